package fdm

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

var solvers = []string{"reference", "fast"}

// build is everything that a simulation needs.
type build struct {
	material core.Material
	layers   []*core.Layer
	// prebuilt counts the layers that are not scanned.
	prebuilt       int
	plateK, dwellS float64
	barePlate      bool
	controlled     bool
	maxPieceMM     float64
}

func alloy(name string) core.Material {
	entry, _ := material.Lookup(name)
	return entry.Material
}

// snake returns lines side by side along y, from x = 0.
func snake(count int, lengthMM float64) []core.Mark {
	style := &core.Style{Kind: core.Hatch, SpeedMMS: 1000, SpotUM: 78, HatchMM: 0.09}
	marks := make([]core.Mark, count)
	for i := range marks {
		x, y := 0.09*float64(i), lengthMM/2*float64(1-i%2*2)
		marks[i] = core.Mark{From: core.Point{X: x, Y: -y}, To: core.Point{X: x, Y: y}, PowerW: 220, Style: style, PauseS: 0.0018 * float64(min(i, 1))}
	}
	return marks
}

// stacked returns a build in IN718 of 40 µm layers.
func stacked(layers ...[]core.Mark) build {
	b := build{material: alloy("IN718"), plateK: 293, dwellS: 10}
	for i, marks := range layers {
		b.layers = append(b.layers, &core.Layer{Number: i + 1, ThicknessMM: 0.04, HeightMM: 0.04 * float64(i+1), Marks: marks})
	}
	return b
}

func (b *build) request(threads int) core.ThermalRequest {
	last := b.layers[len(b.layers)-1]
	whole := core.Build{Layers: last.Number, FirstLayer: b.prebuilt + 1, LastLayer: last.Number, HeightMM: last.HeightMM, ThicknessMM: last.ThicknessMM}
	for _, layer := range b.layers {
		for _, m := range layer.Marks {
			box := &whole.Bounds
			box.Min = core.Point{X: min(box.Min.X, m.From.X, m.To.X), Y: min(box.Min.Y, m.From.Y, m.To.Y)}
			box.Max = core.Point{X: max(box.Max.X, m.From.X, m.To.X), Y: max(box.Max.Y, m.From.Y, m.To.Y)}
			whole.HatchMM = max(whole.HatchMM, m.Style.HatchMM)
		}
	}
	return core.ThermalRequest{Build: whole, PlateTemperatureK: b.plateK, BarePlate: b.barePlate, DwellS: b.dwellS, Threads: threads}
}

// plan holds Rosenthal's area constant, with nominal power where the paper's target has it.
func (b *build) plan(layer *core.Layer) *control.Plan {
	const papersShare = 0.38
	meltingK, nominalW := b.material.MeltingPointK, b.material.NominalPowerW
	perK, minW := nominalW/((1-papersShare)*(meltingK-293)), nominalW/4
	plan := &control.Plan{MinPieceMM: 0.5, MaxPieceMM: b.maxPieceMM, Rules: []control.Rule{{
		SubsurfaceK: []float64{1, meltingK - minW/perK, meltingK}, PowerW: []float64{perK * (meltingK - 1), minW, minW}, MinW: minW, MaxW: 3 * nominalW,
	}}}
	for _, mark := range layer.Marks {
		span := control.Span{End: 1, Rule: control.Keep}
		if b.controlled && mark.Style.Kind == core.Hatch {
			span.Rule = 0
		}
		plan.Lines = append(plan.Lines, control.Line{Spans: []control.Span{span}, HeatScale: 1})
	}
	return plan
}

// run returns the model as the last line left it, and the pieces of each scanned line.
func (b *build) run(t testing.TB, solver string, threads int) (*model, [][]control.Decision) {
	t.Helper()
	ctx := t.Context()
	m := &model{config: config{HeatFactor: b.material.HeatFactor, Solver: solver}, material: b.material}
	must(t, m.Begin(ctx, b.request(threads)))
	var lines [][]control.Decision
	for i, layer := range b.layers {
		must(t, m.BeginLayer(ctx, core.LayerRequest{Layer: layer, Prebuilt: i < b.prebuilt}))
		if i < b.prebuilt {
			continue
		}
		decisions, err := control.Scan(ctx, m, layer, b.plan(layer))
		must(t, err)
		first := len(lines)
		lines = append(lines, make([][]control.Decision, len(layer.Marks))...)
		for _, d := range decisions {
			lines[first+d.Mark] = append(lines[first+d.Mark], d)
		}
		if i+1 < len(b.layers) {
			must(t, m.Dwell(ctx, core.DwellRequest{DwellS: b.dwellS}))
		}
	}
	return m, lines
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// heatJ returns the heat in a model's window, above the plate's temperature.
func heatJ(m *model) float64 {
	view, cells, sumK := m.View(), m.setup.Plate(), 0.0
	for depth := range method.Window {
		for j := cells.MinJ; j <= cells.MaxJ; j++ {
			for i := cells.MinI; i <= cells.MaxI; i++ {
				if riseK, solid := view(i, j, depth); solid {
					sumK += riseK
				}
			}
		}
	}
	return sumK * m.setup.CellMM * m.setup.CellMM * m.top.ThicknessMM * 1e-9 * m.material.DensityKgM3 * m.material.HeatCapacityJKgK
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*math.Abs(want) }
