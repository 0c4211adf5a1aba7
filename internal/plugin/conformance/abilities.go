package conformance

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

func (t *trial) layersStartCold() {
	t.prepareFor(wire.Layerwise)
	const scanned = 3
	hot := newScene(t.block(baseLayers, scanned))
	hot.request.Layerwise, hot.request.DwellS = true, 0.001
	cold := hot
	cold.part = t.block(baseLayers, scanned)
	for _, layer := range cold.layers[:len(cold.layers)-1] {
		for i := range layer.Marks {
			layer.Marks[i].PowerW = 0
		}
	}
	onHot, onCold := t.simulate(hot)[(scanned-1)*lines:], t.simulate(cold)[(scanned-1)*lines:]
	for i, r := range onHot {
		if math.Abs(r.SubsurfaceK-onCold[i].SubsurfaceK) > noticeableK {
			t.failf("%s reads %.2f K above layers scanned at %g W, and %.2f K above layers at 0 W; "+
				"meltplan adds their heat itself, so it would count twice",
				r.place(), r.SubsurfaceK, t.Material.NominalPowerW, onCold[i].SubsurfaceK)
		}
	}
	if first := onHot[0]; math.Abs(first.SubsurfaceK-plateK) > t.coldToleranceK(plateK) {
		t.failf("%s reads %.2f K; a layer must start at the plate's %.2f K", first.place(), first.SubsurfaceK, plateK)
	}
	if lastK(onHot) < onHot[0].SubsurfaceK+noticeableK {
		t.failf("after %d vectors the next reads %.2f K, no warmer than the first; a layer must keep its own heat", lines-1, lastK(onHot))
	}
}

func (t *trial) sideBySide() {
	t.prepareFor(wire.Layerwise)
	if !t.plugin.Thermal().SideBySide() {
		t.must(skip("it is only ever given one layer at a time"))
	}
	inTurn := t.controlledScene()
	inTurn.request.Layerwise, inTurn.field, inTurn.byLine = true, true, true
	atOnce := inTurn
	atOnce.request.Threads, atOnce.byLine, atOnce.sideBySide = 3, false, true
	t.sameReadings(t.simulate(inTurn), t.simulate(atOnce), "with several layers at once")
}

// lasersOnOneClock tries each way in which the plugin may be driven.
func (t *trial) lasersOnOneClock() {
	t.prepareFor(wire.OneClock)
	t.lasersFarApart(false)
	t.laserAhead(false)
	if t.plugin.Can(wire.Layerwise) {
		t.lasersFarApart(true)
		t.laserAhead(true)
	}
}

// drive simulates a part layerwise, or else vector by vector.
func (t *trial) drive(p part, layerwise bool) []reading {
	s := newScene(p)
	s.request.Layerwise, s.byLine = layerwise, !layerwise
	return t.simulate(s)
}

// lasersFarApart has two lasers scan a block each, too far apart for any heat to cross.
func (t *trial) lasersFarApart(layerwise bool) {
	const apartMM = 20
	// A model may take other time steps with a second laser. One that takes the lasers in turn is out by far more.
	const share = 0.05
	rasters := [][]core.Mark{t.raster(0), bySecondLaser(t.raster(0), core.Point{X: apartMM})}
	for i := range rasters[1] {
		rasters[1][i].PowerW *= 0.7 // or the one could be read for the other
	}
	base, oneS := slices.Concat(rasters...), rasters[0][0].DurationS()
	alone := slices.Concat(t.drive(topped(base, rasters[0]), layerwise), t.drive(topped(base, rasters[1]), layerwise))
	riseK := 0.0
	for _, r := range alone {
		riseK = max(riseK, r.SubsurfaceK-plateK)
	}
	for i, r := range t.drive(toppedAtOnce(base, rasters[0], rasters[1], 0.4*oneS), layerwise) {
		if toleranceK := 1 + share*riseK; math.Abs(r.SubsurfaceK-alone[i].SubsurfaceK) > toleranceK {
			t.failf("%s reads %.2f K while another laser scans %d mm away, and %.2f K without it; they must be within %.1f K",
				r.place(), r.SubsurfaceK, apartMM, alone[i].SubsurfaceK, toleranceK)
		}
	}
}

// laserAhead starts a second laser beside the end of a long vector, which the first has only just begun.
func (t *trial) laserAhead(layerwise bool) {
	const furtherMM = 10
	base := t.raster(furtherMM)
	long, ahead := base[:1], bySecondLaser(t.raster(0)[1:2], core.Point{X: furtherMM})
	aheadK := lastK(t.drive(toppedAtOnce(base, long, ahead, 0.1*long[0].DurationS()), layerwise))
	if math.Abs(aheadK-plateK) > t.coldToleranceK(plateK) {
		t.failf("a vector reads %.2f K on a plate at %.2f K, where the other laser has yet to come; "+
			"it must see only the heat laid down by its start", aheadK, plateK)
	}
}
