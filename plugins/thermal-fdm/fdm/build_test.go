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
	// layerwise has each layer simulated on a cold part. Then only every so many layers need be scanned.
	layerwise  bool
	every      int
	damping    float64
	maxPieceMM float64
	// surface has the rule and the beam with which Tb is read as the pool meets it, or is nil.
	surface *control.Plan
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

func (b *build) shortenPauses(by float64) {
	for _, layer := range b.layers {
		for i := range layer.Marks {
			layer.Marks[i].PauseS *= by
		}
	}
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
	return core.ThermalRequest{Build: whole, PlateTemperatureK: b.plateK, BarePlate: b.barePlate, DwellS: b.dwellS, Threads: threads, Layerwise: b.layerwise, Surface: b.surface != nil}
}

// plan holds Rosenthal's area constant, with nominal power where the paper's target has it.
func (b *build) plan(layer *core.Layer) *control.Plan {
	const papersShare = 0.38
	meltingK, nominalW := b.material.MeltingPointK, b.material.NominalPowerW
	perK, minW := nominalW/((1-papersShare)*(meltingK-293)), nominalW/4
	plan := &control.Plan{MinPieceMM: 0.5, MaxPieceMM: b.maxPieceMM, Damping: b.damping, Rules: []control.Rule{{
		SubsurfaceK: []float64{1, meltingK - minW/perK, meltingK}, PowerW: []float64{perK * (meltingK - 1), minW, minW}, MinW: minW, MaxW: 3 * nominalW,
	}}}
	if b.surface != nil {
		plan.Rules, plan.Beams = b.surface.Rules, b.surface.Beams
	}
	for _, mark := range layer.Marks {
		span := control.Span{End: 1, Rule: control.Keep}
		if b.controlled && mark.Style.Kind == core.Hatch {
			span.Rule = 0
		}
		plan.Lines = append(plan.Lines, control.Line{Spans: []control.Span{span}, HeatScale: 1})
	}
	return plan
}

func (b *build) begin(t testing.TB, solver string, threads int) *model {
	t.Helper()
	m := newModel(config{HeatFactor: b.material.HeatFactor, Solver: solver}, b.material)
	must(t, m.Begin(t.Context(), b.request(threads)))
	return m
}

// run returns the last layer that was scanned, and the pieces of each scanned vector.
func (b *build) run(t testing.TB, solver string, threads int) (top *layerModel, vectors [][]control.Decision) {
	t.Helper()
	ctx, m := t.Context(), b.begin(t, solver, threads)
	for i, layer := range b.layers {
		req := core.LayerRequest{Layer: layer, Prebuilt: i < b.prebuilt || (i-b.prebuilt)%max(b.every, 1) != 0}
		var scanned control.Model = m
		if b.layerwise {
			opened, err := m.OpenLayer(ctx, req)
			if must(t, err); opened != nil {
				top, scanned = opened.(*layerModel), opened
			}
		} else {
			must(t, m.BeginLayer(ctx, req))
			top = m.top
		}
		if req.Prebuilt {
			continue
		}
		vectors = append(vectors, b.scan(t, scanned, layer)...)
		if i+1 < len(b.layers) && !b.layerwise {
			must(t, m.Dwell(ctx, core.DwellRequest{DwellS: b.dwellS}))
		}
	}
	return top, vectors
}

func (b *build) scan(t testing.TB, m control.Model, layer *core.Layer) [][]control.Decision {
	t.Helper()
	decisions, err := control.Scan(t.Context(), m, layer, b.plan(layer))
	must(t, err)
	vectors := make([][]control.Decision, len(layer.Marks))
	for _, d := range decisions {
		vectors[d.Mark] = append(vectors[d.Mark], d)
	}
	return vectors
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// heatJ returns the heat in a model's window, above the plate's temperature.
func heatJ(m *layerModel) float64 {
	view, cells, sumK := m.solver.View(), m.setup.Plate(), 0.0
	for depth := range method.Window {
		for j := cells.MinJ; j <= cells.MaxJ; j++ {
			for i := cells.MinI; i <= cells.MaxI; i++ {
				if riseK, solid := view(i, j, depth); solid {
					sumK += riseK
				}
			}
		}
	}
	return sumK * m.setup.CellMM * m.setup.CellMM * m.layer.ThicknessMM * 1e-9 * m.setup.Material.DensityKgM3 * m.setup.Material.HeatCapacityJKgK
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*math.Abs(want) }
