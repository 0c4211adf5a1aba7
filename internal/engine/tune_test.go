package engine

import (
	"context"
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/planner"
)

// On a plate at 900 K, the nominal vector has the pool of 220 W/(1610 − 900 K). The guard must keep
// that pool, and not the far smaller one of a plate at room temperature.
func TestTheFusionGuardKeepsThePoolOfAPreheatedPlate(t *testing.T) {
	p := pipelineOf(t, "version: 3\nmachine: {plate_temperature_k: 900}\ncontrol: {target_area_mm2: 0.001, min_power_w: 10%, power_step_w: 0}")
	layer := &core.Layer{Number: 1, ThicknessMM: 0.04}
	style := &core.Style{Kind: core.Hatch, SpeedMMS: 1000, SpotUM: 78, HatchMM: 0.1}
	layer.Marks = []core.Mark{{To: core.Point{X: 5}, PowerW: 220, Style: style}}
	plan, err := planner.New(p, newTables(p, halfSphere{}, 220, 220), nil).Controlled(t.Context(), layer)
	if err != nil {
		t.Fatal(err)
	}
	for _, subsurfaceK := range []float64{900, 1100, 1300} {
		decisions, err := control.Scan(t.Context(), &evenMetal{[1]core.Sample{{SubsurfaceK: subsurfaceK}}}, layer, &plan.Plan)
		if err != nil {
			t.Fatal(err)
		}
		// The guard has a margin of 0.05%, and the tables are good to 0.03%.
		want := 220 * (1610 - subsurfaceK) / (1610 - 900)
		if d := decisions[0]; d.Limit != control.AtFusion || math.Abs(d.PowerW/want-1) > 3e-3 {
			t.Errorf("at %g K: got %g W, limited by %q, want %g W from the guard", subsurfaceK, d.PowerW, d.Limit, want)
		}
	}
}

// evenMetal is a thermal model that has one temperature everywhere.
type evenMetal struct{ sample [1]core.Sample }

func (m *evenMetal) Subsurface(context.Context, core.SubsurfaceRequest) ([]core.Sample, error) {
	return m.sample[:], nil
}

func (*evenMetal) Advance(context.Context, core.AdvanceRequest) error { return nil }
