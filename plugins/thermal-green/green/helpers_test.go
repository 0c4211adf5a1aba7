package green

import (
	"context"
	"math"
	"os"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

const (
	plateK      = 293
	thicknessMM = 0.04
	turnaroundS = 0.0018
)

var (
	in718     = core.Material{DensityKgM3: 8260, HeatCapacityJKgK: 543, ConductivityWMK: 14.9, Absorptivity: 0.33, HeatFactor: 4}
	aluminium = core.Material{DensityKgM3: 2670, HeatCapacityJKgK: 900, ConductivityWMK: 150, Absorptivity: 0.2, HeatFactor: 1}
	style     = &core.Style{Kind: core.Hatch, SpeedMMS: 1000, SpotUM: 78, HatchMM: 0.09}
)

// failer is what testing.T and rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func near(t failer, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Fatalf("%s is %.8g, want %.8g within a share of %g", what, got, want, tolerance)
	}
}

func begin(t failer, material core.Material) *model {
	t.Helper()
	m, err := newModel(material, config{HeatFactor: material.HeatFactor})
	must(t, err)
	must(t, m.Begin(context.Background(), core.ThermalRequest{PlateTemperatureK: plateK, Threads: 1}))
	return m.(*model)
}

// snake returns lines side by side, turned about the origin.
func snake(count int, lengthMM, degrees float64) []core.Mark {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	marks := make([]core.Mark, count)
	for i := range marks {
		x, y := float64(i)*style.HatchMM, lengthMM/2*float64(1-i%2*2)
		marks[i] = core.Mark{
			From: core.Point{X: cos*x + sin*y, Y: sin*x - cos*y}, To: core.Point{X: cos*x - sin*y, Y: sin*x + cos*y},
			PowerW: 220, Style: style, PauseS: turnaroundS,
		}
	}
	marks[0].PauseS = 0
	return marks
}

func whole(mark core.Mark) []core.Piece {
	return []core.Piece{{From: mark.From, To: mark.To, PowerW: mark.PowerW}}
}

// scan runs one layer, and returns the rises that each mark read.
func scan(t failer, m *model, marks []core.Mark, cut func(core.Mark) []core.Piece) [][]float64 {
	t.Helper()
	ctx := context.Background()
	must(t, m.BeginLayer(ctx, core.LayerRequest{Layer: &core.Layer{ThicknessMM: thicknessMM, Marks: marks}}))
	risesK := make([][]float64, len(marks))
	for i, mark := range marks {
		samples, err := m.Subsurface(ctx, core.SubsurfaceRequest{Mark: i})
		must(t, err)
		risesK[i] = make([]float64, len(samples))
		for q, sample := range samples {
			if risesK[i][q] = sample.SubsurfaceK - plateK; sample.OverPowder != 0 {
				t.Fatalf("mark %d is over powder", i)
			}
		}
		must(t, m.Advance(ctx, core.AdvanceRequest{Mark: i, Pieces: cut(mark)}))
	}
	return risesK
}

func dwell(t failer, m *model, seconds float64) {
	t.Helper()
	must(t, m.Dwell(context.Background(), core.DwellRequest{DwellS: seconds}))
}

func prebuild(t failer, m *model, layers int) {
	t.Helper()
	for range layers {
		must(t, m.BeginLayer(context.Background(), core.LayerRequest{Layer: &core.Layer{ThicknessMM: thicknessMM, Marks: snake(3, 5, 0)}, Prebuilt: true}))
	}
}

// exactRisesK integrates the Green's function over all the marks before the
// last, in fine steps and with nothing merged or cut off, at count samples of the last.
func exactRisesK(m core.Material, marks []core.Mark, cut func(core.Mark) []core.Piece, count int) []float64 {
	last, alpha := marks[len(marks)-1], m.DiffusivityMM2S()
	risesK := make([]float64, count)
	ageS := 0.0
	for i := len(marks) - 2; i >= 0; i-- {
		ageS += marks[i+1].PauseS
		speedMMS, spotMM2 := marks[i].Style.SpeedMMS, marks[i].Style.SpotUM*marks[i].Style.SpotUM/24e6
		pieces := cut(marks[i])
		for p := len(pieces) - 1; p >= 0; p-- {
			durationS := pieces[p].From.DistanceMM(pieces[p].To) / speedMMS
			for doneS := 0.0; doneS < durationS; {
				variance := spotMM2 + 2*alpha*(ageS+doneS)
				nextS := min(durationS, doneS+min(0.1*math.Sqrt(variance)/speedMMS, 0.01*variance/alpha))
				middleS := (doneS + nextS) / 2
				variance = spotMM2 + 2*alpha*(ageS+middleS)
				beam := pieces[p].To.Toward(pieces[p].From, middleS/durationS)
				heat := m.HeatFactor * m.Absorptivity * pieces[p].PowerW * (nextS - doneS) / (m.DensityKgM3 * m.HeatCapacityJKgK / 1e9)
				peakK := heat / (2 * math.Pi * variance) * (math.Erf(2*thicknessMM/math.Sqrt(2*variance)) - math.Erf(thicknessMM/math.Sqrt(2*variance))) / thicknessMM
				for q := range risesK {
					d := beam.DistanceMM(last.From.Toward(last.To, (float64(q)+0.5)/float64(count)))
					risesK[q] += peakK * math.Exp(-d*d/(2*variance))
				}
				doneS = nextS
			}
			ageS += durationS
		}
	}
	return risesK
}
