package engine

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
)

// counted is a beam model that counts its calls, and may fail.
type counted struct {
	core.BeamModel
	calls int
	err   error
}

func (c *counted) Beams(ctx context.Context, req core.PredictRequest) ([]core.Beam, error) {
	if c.calls++; c.err != nil {
		return nil, c.err
	}
	return c.BeamModel.Beams(ctx, req)
}

func TestThePartAbsorbsWhatTheBeamModelSays(t *testing.T) {
	p, style := pipelineOf(t, "version: 3"), &core.Style{SpeedMMS: 960, SpotUM: 78}
	alloy, _ := keyhole.Warm.For(p.Material.Core())
	model := &counted{BeamModel: alloy}
	a := newAbsorption(t.Context(), p, &HeatSource{Beams: model})
	for powerW := 16.0; powerW < 1024; powerW += 0.37 {
		want := powerW * alloy.Beam(powerW, style.SpeedMMS, style.SpotUM, 293).Absorptivity
		// The bound is that of a chord across the kink where the keyhole begins to trap light.
		if got := a.absorbedW(powerW, style); math.Abs(got/want-1) > 3e-3 {
			t.Fatalf("of %g W, %g are absorbed, want %g", powerW, got, want)
		}
	}
	if model.calls != 6 || a.err() != nil || a.absorbedW(0, style) != 0 {
		t.Errorf("six doublings of power took %d calls (%v)", model.calls, a.err())
	}
	model.err = errors.New("no such beam")
	if a.absorbedW(2000, style); !errors.Is(a.err(), model.err) {
		t.Errorf("the model's failure is lost: %v", a.err())
	}
}

func TestWhenThePartAbsorbsAFixedShare(t *testing.T) {
	for text, c := range map[string]struct {
		source HeatSource
		want   float64
	}{
		"version: 3\npart_heat: {absorptivity: 0.6}":              {HeatSource{}, 60},
		"version: 3\nmaterial: {base: IN718, absorptivity: 0.25}": {HeatSource{BeamStandsIn: true, origin: keyhole.Theory}, 25},
	} {
		if got := newAbsorption(t.Context(), pipelineOf(t, text), &c.source).absorbedW(100, &core.Style{}); got != c.want {
			t.Errorf("%q: %g W of 100 are absorbed, want %g", text, got, c.want)
		}
	}
}
