package target

import (
	"context"
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
)

// formula is a model whose rise is a function of power and line length.
type formula struct {
	riseK  func(powerW, lengthMM float64) float64
	layer  *core.Layer
	snakes int
}

func (f *formula) Begin(context.Context, core.ThermalRequest) error { return nil }

func (f *formula) BeginLayer(_ context.Context, req core.LayerRequest) error {
	f.layer = req.Layer
	f.snakes++
	return nil
}

// Scan takes a third of the snake to warm up.
func (f *formula) Scan(context.Context, *control.Plan) (decisions []control.Decision, _ error) {
	for i, m := range f.layer.Marks {
		warmth := min(1, 3*float64(i)/float64(len(f.layer.Marks)))
		decisions = append(decisions, control.Decision{SubsurfaceK: 300 + warmth*f.riseK(m.PowerW, m.LengthMM())})
	}
	return decisions, nil
}

func newTuner(riseK func(powerW, lengthMM float64) float64) (*Tuner, *formula) {
	model := &formula{riseK: riseK}
	return &Tuner{Thermal: model, Request: core.ThermalRequest{PlateTemperatureK: 300}, MeltingK: 1300}, model
}

func set(powerW, medianMM float64) survey.Set {
	return survey.Set{Parameters: survey.Parameters{PowerW: powerW, SpeedMMS: 1000, HatchMM: 0.1}, MedianMM: medianMM}
}

func TestTune(t *testing.T) {
	linear := func(powerW, lengthMM float64) float64 { return 30 * powerW / lengthMM }
	curved := func(powerW, _ float64) float64 { return 50 * math.Sqrt(powerW) }
	for name, c := range map[string]struct {
		riseK                 func(powerW, lengthMM float64) float64
		set                   survey.Set
		calibrated            bool
		lengthMM, tbK, scaled float64
	}{
		"the median line":          {linear, set(200, 20), false, 20, 600, 1},
		"at least the test cube":   {linear, set(200, 3), false, 10, 900, 1},
		"too hot":                  {linear, set(400, 3), false, 10, 1100, 800.0 / 1200},
		"too hot, but calibrated":  {linear, set(400, 3), true, 10, 1500, 1},
		"too hot, and not linear ": {curved, set(400, 3), false, 10, 1100, 0.64},
	} {
		tuner, _ := newTuner(c.riseK)
		tuner.HeatScaling = !c.calibrated
		got, err := tuner.Tune(t.Context(), c.set, 1)
		if err != nil || got.ReferenceLengthMM != c.lengthMM || math.Abs(got.SubsurfaceK-c.tbK) > 2 || math.Abs(got.HeatScale-c.scaled) > 0.004 {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestManyPowersCostFewSnakesOnlyIfTheModelIsLinear(t *testing.T) {
	for exponent, few := range map[float64]bool{1: true, 0.7: false} {
		riseK := func(powerW, _ float64) float64 { return 2 * math.Pow(powerW, exponent) }
		tuner, model := newTuner(riseK)
		for powerW := 100.0; powerW < 300; powerW++ {
			if got, err := tuner.Tune(t.Context(), set(powerW, 10), 1); err != nil || math.Abs((got.SubsurfaceK-300)/riseK(powerW, 10)-1) > 0.002 {
				t.Fatalf("exponent %g, %g W: got %+v, %v", exponent, powerW, got, err)
			}
		}
		if model.snakes < 100 != few {
			t.Errorf("exponent %g: %d snakes", exponent, model.snakes)
		}
	}
}
