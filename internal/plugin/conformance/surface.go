package conformance

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

const (
	shortLagS, longLagS = 0.0005, 0.02
	// faintShare of the power is absorbed: so little that a model whose properties change with temperature is linear too.
	faintShare = 0.02
)

// readsSurface tries each way in which the plugin may be driven.
func (t *trial) readsSurface() {
	t.prepareFor(wire.Surface)
	t.surfaceReadings(false)
	if t.plugin.Can(wire.Layerwise) {
		t.surfaceReadings(true)
	}
}

func (t *trial) surfaceReadings(layerwise bool) {
	surface := func(lagS, share float64) scene {
		s := newScene(t.block(baseLayers, 1))
		s.request.Surface, s.request.Layerwise, s.byLine = true, layerwise, true
		s.beams = []control.Beam{{LagS: lagS, PowerW: []float64{t.Material.NominalPowerW}, Share: []float64{share}, DepthUM: []float64{40}}}
		return s
	}
	first := surface(shortLagS, faintShare)
	twice, whole := first, first
	twice.wrapLines, whole.byLine = func(m control.Model) control.Model { return rereader{m} }, false
	faint := t.simulate(first)
	t.sameReadings(faint, t.simulate(twice), "when each vector is read twice")
	t.sameReadings(faint, t.simulate(whole), "asked a layer at a time")
	late := t.simulate(surface(longLagS, faintShare))
	doubled, unheated := t.simulate(surface(shortLagS, 2*faintShare)), t.simulate(surface(shortLagS, 0))
	riseK, doubledK := lastK(faint)-lastK(unheated), lastK(doubled)-lastK(unheated)
	absorbedW := faintShare * t.Material.NominalPowerW
	switch firstK := doubled[0].SubsurfaceK; {
	case math.Abs(firstK-plateK) > t.coldToleranceK(plateK):
		t.failf("the first vector reads %.2f K on a plate at %.2f K; a vector's own heat must not be in its reading", firstK, plateK)
	case riseK < noticeableK || math.Abs(doubledK/riseK-2) > 0.1:
		t.failf("vector %d reads a rise of %.2f K after vectors that absorb %g W, and %.2f K after %g W; it must double, within 5%%",
			lines, riseK, absorbedW, doubledK, 2*absorbedW)
	case lastK(late) > lastK(faint)-noticeableK:
		t.failf("vector %d reads %.2f K with a lag of %g s, and %.2f K with one of %g s; the later reading must be cooler",
			lines, lastK(faint), shortLagS, lastK(late), longLagS)
	}
}

// rereader reads each vector twice, and gives the second answer.
type rereader struct{ control.Model }

func (r rereader) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	if _, err := r.Model.Subsurface(ctx, req); err != nil {
		return nil, err
	}
	return r.Model.Subsurface(ctx, req)
}
