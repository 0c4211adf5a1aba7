package engine

import (
	"context"
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/planner"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// halfSphere is a pool whose sizes all go as the root of P/(Tm − Tb).
type halfSphere struct{}

func (halfSphere) Predict(_ context.Context, req core.PredictRequest) (pools []core.Pool, _ error) {
	for _, e := range req.Exposures {
		widthUM := 300 * math.Sqrt(e.PowerW/(1610-e.SubsurfaceK))
		pools = append(pools, core.Pool{WidthUM: widthUM, LengthUM: widthUM, DepthUM: widthUM / 2, AreaMM2: math.Pi * widthUM * widthUM / 4e6})
	}
	return pools, nil
}

// warmer is a thermal model under which each of a hundred vectors in turn is 5 K warmer than the last.
type warmer struct{ sample [1]core.Sample }

func (w *warmer) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	w.sample[0].SubsurfaceK = 293 + 5*float64(req.Mark%100)
	return w.sample[:], nil
}

func (*warmer) Advance(context.Context, core.AdvanceRequest) error { return nil }

// scheduledHatch returns a hatch that has been through the loop, with the newest defaults.
func scheduledHatch(t testing.TB, vectors int) (*Simulated, *planner.Planner, *rowMaker) {
	t.Helper()
	p, err := pipeline.Parse("", []byte("material: IN718\ncontrol: {target_area_mm2: 0.013}"))
	if err != nil {
		t.Fatal(err)
	}
	p.ResolveAids(false)
	tables := pooltable.New(halfSphere{}, pooltable.Domain{LowestW: 110, HighestW: 242, ColdestK: 273, MeltingK: 1610, PlateK: 293})
	l, plans := &Simulated{Layer: &core.Layer{Number: 1, ThicknessMM: 0.04}}, planner.New(p, tables, nil)
	style := &core.Style{Kind: core.Hatch, SpeedMMS: 1000, SpotUM: 78, HatchMM: 0.1}
	for i := range vectors {
		x, y := float64(i%2*5), float64(i%1000)/10
		l.Layer.Marks = append(l.Layer.Marks, core.Mark{From: core.Point{X: x, Y: y}, To: core.Point{X: 5 - x, Y: y}, PowerW: 220, Style: style})
	}
	if l.plan, err = plans.Controlled(t.Context(), l.Layer); err == nil {
		l.decisions, err = control.Scan(t.Context(), &warmer{}, l.Layer, &l.plan.Plan)
	}
	if err != nil {
		t.Fatal(err)
	}
	return l, plans, &rowMaker{tables: tables, swingTest: swingTestOf(false, false)}
}

func TestRiskRatiosAreRelativeToNominalPowerOnAColdPlate(t *testing.T) {
	l, _, maker := scheduledHatch(t, 100)
	rows, _, err := maker.make(t.Context(), l)
	if err != nil || len(rows) != 100 {
		t.Fatal(len(rows), err)
	}
	for _, r := range rows {
		// The index goes as 1/W², and the pool keeps its shape. The tables are good to 0.03%.
		want := 220 / (1610 - 293.0) * (1610 - r.SubsurfaceK) / r.PowerW
		if math.Abs(r.FusionRatio/want-1) > 1e-3 || math.Abs(r.KeyholeRatio-1) > 1e-3 {
			t.Fatalf("want ratios of %g and 1 in %+v", want, r)
		}
	}
}

// BenchmarkAroundTheSolver times each step on a layer of 1000 vectors, so µs an operation are ns a vector.
func BenchmarkAroundTheSolver(b *testing.B) {
	l, plans, maker := scheduledHatch(b, 1000)
	for name, step := range map[string]func() error{
		"plan": func() error { _, err := plans.Controlled(b.Context(), l.Layer); return err },
		"loop": func() error { _, err := control.Scan(b.Context(), &warmer{}, l.Layer, &l.plan.Plan); return err },
		"rows": func() error { _, _, err := maker.make(b.Context(), l); return err },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := step(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
