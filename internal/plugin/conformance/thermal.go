package conformance

import (
	"context"
	"fmt"
	"math"

	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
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
	{"layerwise", "a layer's own heat does not depend on the powers below it", ifDeclared(wire.Layerwise, (*trial).layersStartCold)},
	{"side-by-side", "the answer is the same with several layers at once", ifDeclared(wire.Layerwise, (*trial).sideBySide)},
	{"lasers", "lasers that scan at the same time keep to one clock", ifDeclared(wire.OneClock, (*trial).lasersOnOneClock)},
	{"surface", "the surface is read with its lag, and shows the earlier vectors' heat alone", ifDeclared(wire.Surface, (*trial).readsSurface)},
	resolvedCheck,
}

const (
	// baseLayers keep the plate from drawing off the heat that a check looks for.
	baseLayers = 10
	// noticeableK is the least change that counts as one.
	noticeableK = 0.1
)

// finiteTemperatures needs only to ask: the host refuses the answers that are not.
func (t *trial) finiteTemperatures(ctx context.Context) error {
	fromPlate, onBase, bare := newScene(t.awkward(0)), t.controlledScene(), newScene(t.block(0, 1))
	fromPlate.field, onBase.byLine, bare.request.BarePlate = true, true, true
	_, err := t.simulateAfresh(ctx, fromPlate, onBase, bare)
	return err
}

func (t *trial) cold(ctx context.Context) error {
	for _, c := range []struct {
		plateK   float64
		prebuilt int
	}{{353.15, 0}, {573.15, baseLayers}} {
		s := newScene(t.block(c.prebuilt, 2))
		s.request.PlateTemperatureK, s.powerFactor = c.plateK, 0
		all, err := t.simulateAfresh(ctx, s)
		if err != nil {
			return err
		}
		toleranceK := t.coldToleranceK(c.plateK)
		for _, r := range all[0] {
			if math.Abs(r.SubsurfaceK-c.plateK) > toleranceK {
				return fmt.Errorf("at 0 W on a plate at %.2f K, %s reads %.2f K; it must be within %.1f K", c.plateK, r.place(), r.SubsurfaceK, toleranceK)
			}
		}
	}
	return nil
}

// coldToleranceK lets the gas cool the top a little.
func (t *trial) coldToleranceK(plateK float64) float64 {
	return 1 + 0.02*math.Abs(plateK-t.Material.AmbientK)
}

func lastK(readings []reading) float64 { return readings[len(readings)-1].SubsurfaceK }

func (t *trial) heating(ctx context.Context) error {
	full, half := newScene(t.block(baseLayers, 1)), newScene(t.block(baseLayers, 1))
	half.powerFactor = 0.5
	all, err := t.simulateAfresh(ctx, full, half)
	if err != nil {
		return err
	}
	powerW, firstK, fullK, halfK := t.Material.NominalPowerW, all[0][0].SubsurfaceK, lastK(all[0]), lastK(all[1])
	if fullK < firstK+noticeableK {
		return fmt.Errorf("the first vector reads %.2f K, and after %d vectors at %g W the next reads %.2f K; it must be warmer",
			firstK, lines-1, powerW, fullK)
	}
	if fullK < halfK+noticeableK {
		return fmt.Errorf("vector %d reads %.2f K after vectors at %g W, and %.2f K after vectors at %g W; more power must leave it warmer",
			lines, halfK, powerW/2, fullK, powerW)
	}
	return nil
}

func (t *trial) cooling(ctx context.Context) error {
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
	all, err := t.simulateAfresh(ctx, newScene(t.block(baseLayers, 1)), newScene(paused), dwelling)
	if err != nil {
		return err
	}
	hotK, plateK := lastK(all[0]), dwelling.request.PlateTemperatureK
	coldestK := min(plateK, t.Material.AmbientK) - 1
	afterDwell := fmt.Sprintf("on the next layer, after a dwell of %g s,", dwelling.request.DwellS)
	for i, when := range []string{fmt.Sprintf("after a pause of %d s", pauseS), afterDwell} {
		switch cooledK := lastK(all[i+1]); {
		case cooledK > hotK-noticeableK:
			return fmt.Errorf("vector %d reads %.2f K, and %s it reads %.2f K; it must be cooler", lines, hotK, when, cooledK)
		case cooledK < coldestK:
			return fmt.Errorf("%s vector %d reads %.2f K, colder than both the plate at %.2f K and the gas at %.2f K",
				when, lines, cooledK, plateK, t.Material.AmbientK)
		}
	}
	return nil
}

// controlledScene has a dwell so short that each layer's heat reaches the next.
func (t *trial) controlledScene() scene {
	s := newScene(t.awkward(baseLayers))
	s.controlled, s.request.DwellS = true, 0.01
	return s
}

// agree simulates the controlled scene on a new model, and then as second does.
func (t *trial) agree(ctx context.Context, when string, second func(scene) ([]reading, error)) error {
	all, err := t.simulateAfresh(ctx, t.controlledScene())
	if err != nil {
		return err
	}
	again, err := second(t.controlledScene())
	if err != nil {
		return err
	}
	return sameReadings(all[0], again, when)
}

func sameReadings(first, again []reading, when string) error {
	// Both end on the same vector, so if the counts differ then a piece does.
	for i, r := range first[:min(len(first), len(again))] {
		if other := again[i]; r != other {
			return fmt.Errorf("%s reads %v K with %v over powder, and %s %v K with %v",
				r.place(), r.SubsurfaceK, r.OverPowder, when, other.SubsurfaceK, other.OverPowder)
		}
	}
	return nil
}

func (t *trial) sameTemperatures(ctx context.Context) error {
	return t.agree(ctx, "after a new start", func(s scene) ([]reading, error) {
		if err := t.restart(ctx); err != nil {
			return nil, err
		}
		return t.simulate(ctx, s)
	})
}

func (t *trial) beginForgets(ctx context.Context) error {
	return t.agree(ctx, "after another build and a new Begin", func(s scene) ([]reading, error) {
		other := newScene(t.block(0, 3))
		other.request.PlateTemperatureK, other.request.DwellS, other.abandoned = 500, 0.001, true
		if _, err := t.simulate(ctx, other); err != nil {
			return nil, err
		}
		return t.simulate(ctx, s)
	})
}

// changed is a second run for agree, on a new model.
func (t *trial) changed(ctx context.Context, change func(*scene)) func(scene) ([]reading, error) {
	return func(s scene) ([]reading, error) {
		if err := t.prepare(ctx); err != nil {
			return nil, err
		}
		change(&s)
		return t.simulate(ctx, s)
	}
}

func (t *trial) anyThreads(ctx context.Context) error {
	return t.agree(ctx, "with 3 threads in place of 1", t.changed(ctx, func(s *scene) { s.request.Threads = 3 }))
}

func (t *trial) bothWays(ctx context.Context) error {
	if err := t.prepare(ctx); err != nil {
		return err
	}
	if t.plugin.WholeLayerRevision != control.Revision {
		return skip("it is only ever asked vector by vector")
	}
	return t.agree(ctx, "asked vector by vector", t.changed(ctx, func(s *scene) { s.byLine = true }))
}
