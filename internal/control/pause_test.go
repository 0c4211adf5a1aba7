package control

import (
	"context"
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// cooling is a model whose rise falls as riseK·ageS/(ageS + pause), as that of a line does.
type cooling struct {
	riseK, ageS, overPowder float64
	delayedS                float64
}

func (c *cooling) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	return []core.Sample{{SubsurfaceK: 300 + c.riseK*c.ageS/(c.ageS+req.LagS), OverPowder: c.overPowder}}, nil
}

func (c *cooling) Advance(context.Context, core.AdvanceRequest) error { return nil }

func (c *cooling) Delay(pauseS float64) error {
	c.delayedS += pauseS
	return nil
}

func TestAVectorWaitsUntilItIsCoolEnough(t *testing.T) {
	for name, c := range map[string]struct {
		model        cooling
		maxS, pauseS float64
	}{
		"cool already":                   {cooling{riseK: 500, ageS: 0.004}, 0.01, 0},
		"twice too hot":                  {cooling{riseK: 1000, ageS: 0.004}, 0.01, 0.004},
		"a little too hot":               {cooling{riseK: 525, ageS: 0.004}, 0.01, 0.0002},
		"longer than it may":             {cooling{riseK: 2500, ageS: 0.004}, 0.01, 0.01},
		"a limit between two steps":      {cooling{riseK: 2500, ageS: 0.004}, 0.00357, 0.0035},
		"over powder":                    {cooling{riseK: 1000, ageS: 0.004, overPowder: 0.6}, 0.01, 0},
		"a roof, which hardly cools":     {cooling{riseK: 1000, ageS: 0.1}, 0.01, 0},
		"slow to cool, but nearly there": {cooling{riseK: 600, ageS: 0.1}, 0.01, 0.01},
		"not allowed":                    {cooling{riseK: 1000, ageS: 0.004}, 0, 0},
	} {
		layer := &core.Layer{Marks: []core.Mark{{To: core.Point{X: 1}, PowerW: 200, Style: &core.Style{SpeedMMS: 1000}}}}
		plan := &Plan{
			Lines: []Line{{Spans: []Span{{End: 1, Rule: Keep}}, HeatScale: 1}}, PlateK: 300, Pauses: []Pause{{MaxS: c.maxS, CoolK: 500}},
			Beams: []Beam{{PowerW: []float64{200}, Share: []float64{0.5}, DepthUM: []float64{50}}},
		}
		decisions, err := Scan(t.Context(), &c.model, layer, plan)
		if err == nil {
			err = Verify(layer, plan, decisions)
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if gotS := decisions[0].PauseS; math.Abs(gotS-c.pauseS) > 1e-9 || c.model.delayedS != gotS {
			t.Errorf("%s: it waits %g s and the model %g s, want %g", name, gotS, c.model.delayedS, c.pauseS)
		}
		if decisions[0].PauseS = c.maxS + PauseStepS; Verify(layer, plan, decisions) == nil {
			t.Errorf("%s: a pause beyond the limit passed", name)
		}
	}
}
