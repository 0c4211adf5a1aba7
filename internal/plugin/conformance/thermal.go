package conformance

import (
	"fmt"
	"math"

	"github.com/meltplan/meltplan/internal/control"
)

var thermalChecks = []check{
	{"finite", "temperatures are finite, also with an overhang, an empty layer and a bare plate", (*trial).finiteTemperatures},
	{"cold", "a cold part reads the plate's temperature", (*trial).cold},
	{"heating", "scanning heats the part, and more power heats it more", (*trial).heating},
	{"cooling", "the part cools in a pause and between layers", (*trial).cooling},
	{"repeat", "it gives the same answer twice", (*trial).sameTemperatures},
	{"begin", "Begin forgets the build before", (*trial).beginForgets},
	{"threads", "the answer does not depend on the threads", (*trial).anyThreads},
	{"whole-layer", "the answer is the same asked vector by vector or a layer at a time", (*trial).bothWays},
	{"layerwise", "a layer's own heat does not depend on the powers below it", (*trial).layersStartCold},
	{"side-by-side", "the answer is the same with several layers at once", (*trial).sideBySide},
	{"lasers", "lasers that scan at the same time keep to one clock", (*trial).lasersOnOneClock},
	{"surface", "the surface is read with its lag, and shows the earlier vectors' heat alone", (*trial).readsSurface},
	resolvedCheck,
}

const (
	// baseLayers keep the plate from drawing off the heat that a check looks for.
	baseLayers = 10
	// noticeableK is the least change that counts as one.
	noticeableK = 0.1
)

// finiteTemperatures needs only to ask: the host refuses the answers that are not.
func (t *trial) finiteTemperatures() {
	fromPlate, onBase, bare := newScene(t.awkward(0)), t.controlledScene(), newScene(t.block(0, 1))
	fromPlate.field, onBase.byLine, bare.request.BarePlate = true, true, true
	t.simulate(fromPlate)
	t.simulate(onBase)
	t.simulate(bare)
}

func (t *trial) cold() {
	t.coldOn(plateK, 0)
	t.coldOn(573.15, baseLayers)
}

func (t *trial) coldOn(plateK float64, prebuilt int) {
	s := newScene(t.block(prebuilt, 2))
	s.request.PlateTemperatureK, s.powerFactor = plateK, 0
	toleranceK := t.coldToleranceK(plateK)
	for _, r := range t.simulate(s) {
		if math.Abs(r.SubsurfaceK-plateK) > toleranceK {
			t.failf("at 0 W on a plate at %.2f K, %s reads %.2f K; it must be within %.1f K", plateK, r.place(), r.SubsurfaceK, toleranceK)
		}
	}
}

// coldToleranceK lets the gas cool the top a little.
func (t *trial) coldToleranceK(plateK float64) float64 {
	return 1 + 0.02*math.Abs(plateK-t.Material.AmbientK)
}

func lastK(readings []reading) float64 { return readings[len(readings)-1].SubsurfaceK }

func (t *trial) heating() {
	full, half := newScene(t.block(baseLayers, 1)), newScene(t.block(baseLayers, 1))
	half.powerFactor = 0.5
	readings := t.simulate(full)
	powerW, firstK, fullK, halfK := t.Material.NominalPowerW, readings[0].SubsurfaceK, lastK(readings), lastK(t.simulate(half))
	if fullK < firstK+noticeableK {
		t.failf("the first vector reads %.2f K, and after %d vectors at %g W the next reads %.2f K; it must be warmer",
			firstK, lines-1, powerW, fullK)
	}
	if fullK < halfK+noticeableK {
		t.failf("vector %d reads %.2f K after vectors at %g W, and %.2f K after vectors at %g W; more power must leave it warmer",
			lines, halfK, powerW/2, fullK, powerW)
	}
}

func (t *trial) cooling() {
	const pauseS = 1
	paused, marks := t.block(baseLayers, 0), t.raster(0)
	marks[lines-1].WaitS, marks[lines-1].PauseS = pauseS, pauseS+turnS
	paused.add(marks)
	// The next layer's one vector lies on the last to be scanned, where the part is hottest.
	covered := t.block(baseLayers, 1)
	probe := t.raster(0)[lines-1:]
	probe[0].StartsPath = true
	covered.add(probe)
	dwelling := newScene(covered)
	hotK := lastK(t.simulate(newScene(t.block(baseLayers, 1))))
	coldestK := min(plateK, t.Material.AmbientK) - 1
	cools := func(s scene, when string) {
		switch cooledK := lastK(t.simulate(s)); {
		case cooledK > hotK-noticeableK:
			t.failf("vector %d reads %.2f K, and %s it reads %.2f K; it must be cooler", lines, hotK, when, cooledK)
		case cooledK < coldestK:
			t.failf("%s vector %d reads %.2f K, colder than both the plate at %.2f K and the gas at %.2f K",
				when, lines, cooledK, plateK, t.Material.AmbientK)
		}
	}
	cools(newScene(paused), fmt.Sprintf("after a pause of %d s", pauseS))
	cools(dwelling, fmt.Sprintf("on the next layer, after a dwell of %g s,", dwelling.request.DwellS))
}

// controlledScene has a dwell so short that each layer's heat reaches the next.
func (t *trial) controlledScene() scene {
	s := newScene(t.awkward(baseLayers))
	s.controlled, s.request.DwellS = true, 0.01
	return s
}

func (t *trial) sameReadings(first, again []reading, when string) {
	// Both end on the same vector, so if the counts differ then a piece does.
	for i, r := range first[:min(len(first), len(again))] {
		if other := again[i]; r != other {
			t.failf("%s reads %v K with %v over powder, and %s %v K with %v",
				r.place(), r.SubsurfaceK, r.OverPowder, when, other.SubsurfaceK, other.OverPowder)
		}
	}
}

func (t *trial) sameTemperatures() {
	first := t.simulate(t.controlledScene())
	t.restart()
	t.sameReadings(first, t.build(t.controlledScene()), "after a new start")
}

func (t *trial) beginForgets() {
	first, other := t.simulate(t.controlledScene()), newScene(t.block(0, 3))
	other.request.PlateTemperatureK, other.request.DwellS, other.abandoned = 500, 0.001, true
	t.build(other)
	t.sameReadings(first, t.build(t.controlledScene()), "after another build and a new Begin")
}

func (t *trial) anyThreads() {
	threaded := t.controlledScene()
	threaded.request.Threads = 3
	t.sameReadings(t.simulate(t.controlledScene()), t.simulate(threaded), "with 3 threads in place of 1")
}

func (t *trial) bothWays() {
	t.prepare()
	if t.plugin.WholeLayerRevision != control.Revision {
		t.must(skip("it is only ever asked vector by vector"))
	}
	byLine := t.controlledScene()
	byLine.byLine = true
	t.sameReadings(t.simulate(t.controlledScene()), t.simulate(byLine), "asked vector by vector")
}
