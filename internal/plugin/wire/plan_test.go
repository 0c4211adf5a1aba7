package wire

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meltplan/meltplan/internal/control"
)

func TestAPlanKeepsItsCurvesAndBackground(t *testing.T) {
	curve := func(powerW float64) control.Curve {
		return control.Curve{SubsurfaceK: []float64{300, 1600}, PowerW: []float64{powerW, 1}}
	}
	whole := []control.Span{{End: 1}}
	want := &control.Plan{
		Damping: 0.5, SwingTolerance: 0.04, PlateK: 300, Pauses: []control.Pause{{}, {MaxS: 0.01, CoolK: 500}, {}, {}},
		Beams: []control.Beam{{}, {LagS: 0.001, PowerW: []float64{100}, Share: []float64{0.5}, DepthUM: []float64{80}}},
		Rules: []control.Rule{{FusionFloor: curve(2), DampingFloor: curve(3), DampingCeiling: curve(4)}, {}},
		Lines: []control.Line{{Spans: whole}, {Spans: whole, BackgroundK: []float32{1, 2}}, {Spans: whole, BackgroundK: []float32{3}}, {Spans: whole, Beam: 1}},
	}
	message := EncodePlan(want)
	got, err := DecodePlan(message)
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); err != nil || diff != "" {
		t.Errorf("%v: %s", err, diff)
	}
	message.BackgroundK = message.BackgroundK[1:]
	if _, err := DecodePlan(message); err == nil {
		t.Error("a plan with too few rises passed")
	}
}
