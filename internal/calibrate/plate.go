package calibrate

import (
	"cmp"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
)

const (
	// DefaultMaxPowerW is the laser of the paper's machine.
	DefaultMaxPowerW = 500

	jumpMMS       = 5000
	zeroCelsiusK  = 273.15
	barePlateNote = "These files are for a bare plate: one layer, with no powder and no recoating."
)

// Plate says where and how an experiment is printed.
type Plate struct {
	// SizeMM is along x and y, and MarginMM is kept clear at every edge.
	SizeMM   core.Point
	MarginMM float64
	// Centre is the plate's middle, in the machine's coordinates.
	Centre core.Point
	// MaxPowerW is zero for DefaultMaxPowerW, or the pipeline's upper limit in watts if that is lower.
	MaxPowerW  float64
	Skywriting int
	// Output is the folder to write.
	Output string
}

// DefaultPlate returns the paper's plate.
func DefaultPlate() Plate {
	return Plate{SizeMM: core.Point{X: 146, Y: 146}, MarginMM: 5, Skywriting: 1}
}

func (p Plate) check() error {
	return cmp.Or(
		within("--plate", 1, 2000, p.SizeMM.X, p.SizeMM.Y), within("--margin", 0, 1000, p.MarginMM),
		within("--centre", -2000, 2000, p.Centre.X, p.Centre.Y),
		within("--max-power", 0, 100_000, p.MaxPowerW), within("--skywriting", 0, 3, float64(p.Skywriting)))
}

func (p Plate) usableMM() core.Point {
	return core.Point{X: p.SizeMM.X - 2*p.MarginMM, Y: p.SizeMM.Y - 2*p.MarginMM}
}

func (p Plate) checkPower(powerW float64, limits *pipeline.Control) error {
	limitW := cmp.Or(p.MaxPowerW, min(DefaultMaxPowerW, cmp.Or(limits.MaxPowerW.W, DefaultMaxPowerW)))
	if powerW > limitW {
		return engine.Mistakef("%g W is above the limit of %g W; lower the power or, if the laser and the plate can take it, raise --max-power",
			powerW, limitW)
	}
	return nil
}

// at returns a point on whole micrometres, which every format can hold.
func at(x, y float64) core.Point {
	return core.Point{X: math.Round(x*1000)/1000 + 0, Y: math.Round(y*1000)/1000 + 0}
}

// newLayer gives each mark the time of the jump and the wait before it.
func newLayer(thicknessMM float64, marks []core.Mark) *core.Layer {
	for i := 1; i < len(marks); i++ {
		marks[i].PauseS = marks[i-1].To.DistanceMM(marks[i].From)/jumpMMS + marks[i].WaitS
	}
	return &core.Layer{Number: 1, ThicknessMM: thicknessMM, HeightMM: thicknessMM, Marks: marks}
}
