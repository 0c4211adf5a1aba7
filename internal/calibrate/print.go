package calibrate

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/text"
)

// The files that lie beside a print's machine files.
const (
	printFile = "print.json"
	areasFile = "areas.csv"
	// areasWorkbook is what a user may have saved areasFile as.
	areasWorkbook = "areas.xlsx"
)

const (
	printVersion  = 1
	maxPrintBytes = 4 << 20
	maxStepLines  = 2000
	maxSteps      = 10
	maxHeatFactor = 100
)

// Pyramid is the stepped pyramid and its process: one back-and-forth hatch, whose vectors change length in steps.
type Pyramid struct {
	Material     string    `json:"material"`
	LengthsMM    []float64 `json:"lengths_mm"`
	LinesPerStep int       `json:"lines_per_step"`
	HatchMM      float64   `json:"hatch_mm"`
	LayerMM      float64   `json:"layer_mm"`
	PowerW       float64   `json:"power_w"`
	SpeedMMS     float64   `json:"speed_mm_s"`
	SpotUM       float64   `json:"spot_um"`
	PlateK       float64   `json:"plate_temperature_k"`
	Skywriting   int       `json:"skywriting"`
	// TurnaroundMS is nil for the pipeline's auto.
	TurnaroundMS *float64 `json:"turnaround_ms,omitempty"`
}

// Print records what one set of machine files holds, so that it can be simulated as it was printed.
type Print struct {
	Version int     `json:"version"`
	Pyramid Pyramid `json:"pyramid"`
	// HeatFactor and TargetAreaMM2 are zero for the print at nominal power.
	HeatFactor    float64   `json:"heat_factor"`
	TargetAreaMM2 float64   `json:"target_area_mm2"`
	PowersW       []float64 `json:"powers_w"`
	// Reading is the control.reading that the heat factor is for. Where a scheduled print has none, it is subsurface.
	Reading string `json:"reading,omitempty"`
}

// newPyramid takes the process from a pipeline.
func newPyramid(p *pipeline.Pipeline, lengthsMM []float64, linesPerStep, skywriting int) (Pyramid, error) {
	y := Pyramid{
		Material: p.Material.Name, LengthsMM: lengthsMM, LinesPerStep: linesPerStep, HatchMM: p.Slicing.HatchMM, LayerMM: p.Slicing.LayerMM,
		PowerW: cmp.Or(p.Slicing.PowerW, p.Material.NominalPowerW), SpeedMMS: cmp.Or(p.Slicing.SpeedMMS, p.Material.NominalSpeedMMS),
		SpotUM: p.Machine.SpotUM, PlateK: p.Machine.PlateTemperatureK, Skywriting: skywriting,
	}
	if turn := p.Machine.TurnaroundMS; turn.Given {
		y.TurnaroundMS = &turn.Value
	}
	if y.PowerW == 0 || y.SpeedMMS == 0 {
		return y, engine.Mistakef("%s has no nominal power or speed; give --power and --speed", y.Material)
	}
	return y, y.check()
}

func (y *Pyramid) check() error {
	return cmp.Or(
		within("a vector's length in mm", 0.5, 1000, y.LengthsMM...), within("the number of steps", 1, maxSteps, float64(len(y.LengthsMM))),
		within("the number of vectors in a step", 10, maxStepLines, float64(y.LinesPerStep)),
		within("the hatch spacing in mm", 0.005, 10, y.HatchMM), within("the layer thickness in mm", 0.001, 5, y.LayerMM),
		within("the power in W", 1, 100_000, y.PowerW), within("the speed in mm/s", 10, 100_000, y.SpeedMMS),
		within("the spot in µm", 1, 5000, y.SpotUM), within("the plate's temperature in K", 200, 3000, y.PlateK),
		within("the skywriting mode", 0, 3, float64(y.Skywriting)), within("the turnaround in ms", 0, 1e8, *cmp.Or(y.TurnaroundMS, new(0.0))))
}

func (y *Pyramid) lines() int { return len(y.LengthsMM) * y.LinesPerStep }

func (y *Pyramid) sizeMM() core.Point {
	return core.Point{X: float64(y.lines()-1) * y.HatchMM, Y: slices.Max(y.LengthsMM)}
}

func (y *Pyramid) nominalPowersW() []float64 { return slices.Repeat([]float64{y.PowerW}, y.lines()) }

// layer lays the vectors along y, one after another toward +x.
func (y *Pyramid) layer(centre core.Point, powersW []float64) *core.Layer {
	style := &core.Style{
		Kind: core.Hatch, Tag: "pyramid", Laser: "1", SpeedMMS: y.SpeedMMS, SpotUM: y.SpotUM, HatchMM: y.HatchMM,
		Scanner: core.Scanner{JumpSpeedMMS: jumpMMS, Skywriting: y.Skywriting},
	}
	marks := make([]core.Mark, y.lines())
	for i := range marks {
		x, halfMM := centre.X+float64(i-len(marks)/2)*y.HatchMM, y.LengthsMM[i/y.LinesPerStep]/2
		if i%2 == 1 {
			halfMM = -halfMM
		}
		marks[i] = core.Mark{From: at(x, centre.Y-halfMM), To: at(x, centre.Y+halfMM), PowerW: powersW[i], Style: style, StartsPath: i == 0}
	}
	return newLayer(y.LayerMM, marks)
}

// Printed returns the vectors of the print in a folder, with their powers and no predictions, or none if it holds no print.
// The print does not record its place on the plate, so they lie about the origin.
func Printed(dir string) (rows []schedule.Row, scheduled bool, err error) {
	if !exists(filepath.Join(dir, printFile)) {
		return nil, false, nil
	}
	p, err := readPrint(dir)
	if err != nil {
		return nil, false, err
	}
	for i, m := range p.Pyramid.layer(core.Point{}, p.PowersW).Marks {
		rows = append(rows, schedule.Row{
			Layer: 1, Line: i + 1, Piece: 1, Kind: m.Style.Kind, From: m.From, To: m.To, SpeedMMS: m.Style.SpeedMMS, PowerW: m.PowerW,
		})
	}
	return rows, p.HeatFactor > 0, nil
}

// name is that of the print's folder.
func (p *Print) name() string {
	if p.HeatFactor == 0 {
		return "nominal"
	}
	return "f" + plain(p.HeatFactor)
}

var areasHeader = []string{"line", "line_length_mm", "power_w", "area_mm2"}

// blankSheet is the CSV file to fill in.
func (p *Print) blankSheet() []byte {
	rows := [][]string{areasHeader}
	for i, powerW := range p.PowersW {
		rows = append(rows, []string{strconv.Itoa(i + 1), plain(p.Pyramid.LengthsMM[i/p.Pyramid.LinesPerStep]), plain(powerW), ""})
	}
	return csvOf(rows)
}

func (p *Print) write(dir string) error {
	printPath, areasPath := filepath.Join(dir, printFile), filepath.Join(dir, areasFile)
	data, err := json.Marshal(p)
	if err := cmp.Or(err, checkFree(printPath), checkFree(areasPath)); err != nil {
		return err
	}
	return cmp.Or(os.WriteFile(printPath, append(data, '\n'), 0o666), os.WriteFile(areasPath, p.blankSheet(), 0o666))
}

func readPrint(dir string) (*Print, error) {
	path := filepath.Join(dir, printFile)
	data, err := scanpath.DiskFile(path).Read(maxPrintBytes)
	if err != nil {
		return nil, err
	}
	p := &Print{}
	if data, err = text.Decode(data); err == nil {
		err = json.Unmarshal(data, p)
	}
	if err == nil && p.Version != printVersion {
		return nil, fmt.Errorf("%s is of version %d, and this meltplan reads version %d; use the meltplan that wrote it",
			path, p.Version, printVersion)
	}
	if err == nil {
		err = cmp.Or(p.Pyramid.check(), within("the heat factor", 0, maxHeatFactor, p.HeatFactor),
			within("a vector's power in W", 0.001, 100_000, p.PowersW...))
	}
	if err == nil && len(p.PowersW) != p.Pyramid.lines() {
		err = fmt.Errorf("it has %d powers for %d vectors", len(p.PowersW), p.Pyramid.lines())
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not as meltplan calibrate pyramid wrote it (%s); write it again with the same settings", path, err.Error())
	}
	return p, nil
}
