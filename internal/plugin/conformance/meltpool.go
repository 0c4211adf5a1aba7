package conformance

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

var meltPoolChecks = []check{
	{"finite", "sizes are finite and not negative", (*trial).finitePools},
	{"units", "the pool at nominal power has a plausible size", (*trial).poolUnits},
	{"power", "the area rises with power", (*trial).risesWithPower},
	{"temperature", "the area rises with the temperature beneath", (*trial).risesWithTemperature},
	{"repeat", "it gives the same answer twice, in any order", (*trial).samePools},
	{"beams", "its beam is plausible, and the same twice", (*trial).soundBeams},
	resolvedCheck,
}

const (
	usualSpotUM = 80
	roomK       = 293.15
	// roundOff is the share by which answers that should be equal may differ.
	roundOff = 1e-9
)

func (t *trial) nominal() core.Exposure {
	return core.Exposure{
		PowerW: t.Material.NominalPowerW, SpeedMMS: t.Material.NominalSpeedMMS, SpotUM: usualSpotUM, SubsurfaceK: t.towardMeltingK(0.25),
	}
}

func (t *trial) towardMeltingK(share float64) float64 {
	return roomK + share*(t.Material.MeltingPointK-roomK)
}

func (t *trial) predict(exposures []core.Exposure) []core.Pool {
	pools, err := t.plugin.MeltPool().Predict(t.ctx, core.PredictRequest{Exposures: exposures})
	t.must(err)
	return pools
}

func (t *trial) predictAfresh(exposures []core.Exposure) []core.Pool {
	t.prepare()
	return t.predict(exposures)
}

func describe(e core.Exposure) string {
	return fmt.Sprintf("%.4g W, %g mm/s, a %g µm spot and %.0f K", e.PowerW, e.SpeedMMS, e.SpotUM, e.SubsurfaceK)
}

// corners are exposures from too weak to melt to almost molten already.
func (t *trial) corners() []core.Exposure {
	var exposures []core.Exposure
	for _, powerW := range []float64{1, 200, 1000} {
		for _, speedMMS := range []float64{100, 3000} {
			for _, spotUM := range []float64{40, 300} {
				for _, k := range []float64{roomK, t.towardMeltingK(0.5), t.Material.MeltingPointK - 1} {
					exposures = append(exposures, core.Exposure{PowerW: powerW, SpeedMMS: speedMMS, SpotUM: spotUM, SubsurfaceK: k})
				}
			}
		}
	}
	return exposures
}

// finitePools needs only to ask: the host refuses the answers that are not.
func (t *trial) finitePools() { t.predictAfresh(t.corners()) }

// poolUnits has bounds so wide that only a slip of a thousand or more falls outside.
func (t *trial) poolUnits() {
	pools := t.predictAfresh([]core.Exposure{t.nominal()})
	for _, size := range []struct {
		name               string
		value, least, most float64
	}{
		{"area_mm2", pools[0].AreaMM2, 1e-4, 10},
		{"width_um", pools[0].WidthUM, 5, 5000},
		{"length_um", pools[0].LengthUM, 5, 50000},
	} {
		if size.value < size.least || size.value > size.most {
			t.failf("%s is %.4g at %s, outside %g to %g; check its unit", size.name, size.value, describe(t.nominal()), size.least, size.most)
		}
	}
}

func (t *trial) risesWithPower() {
	t.rises(func(e *core.Exposure, share float64) { e.PowerW *= 0.1 + 2.4*share })
}

func (t *trial) risesWithTemperature() {
	t.rises(func(e *core.Exposure, share float64) { e.SubsurfaceK = t.towardMeltingK(0.97 * share) })
}

// rises sweeps one quantity at three speeds. The area may stay level for a stretch, as where nothing melts.
func (t *trial) rises(set func(e *core.Exposure, share float64)) {
	const steps = 24
	for _, speedFactor := range []float64{1, 0.5, 1.5} {
		sweep := slices.Repeat([]core.Exposure{t.nominal()}, steps+1)
		for i := range sweep {
			sweep[i].SpeedMMS *= speedFactor
			set(&sweep[i], float64(i)/steps)
		}
		pools := t.predictAfresh(sweep)
		between := func(verb string, i, j int) {
			t.failf("the area %s from %.6g mm² at %s to %.6g mm² at %s",
				verb, pools[i].AreaMM2, describe(sweep[i]), pools[j].AreaMM2, describe(sweep[j]))
		}
		for i := range steps {
			if pools[i+1].AreaMM2 < pools[i].AreaMM2*(1-roundOff) {
				between("falls", i, i+1)
			}
		}
		if pools[steps].AreaMM2 <= pools[0].AreaMM2 {
			between("does not rise", 0, steps)
		}
	}
}

func (t *trial) samePools() {
	exposures := append(t.corners(), t.nominal())
	first := t.predictAfresh(exposures)
	again := func(when string, tolerance float64) {
		for i, got := range t.predict(exposures) {
			if !alike(first[i], got, tolerance) {
				t.failf("at %s it gave %+v, and %s %+v", describe(exposures[i]), first[i], when, got)
			}
		}
	}
	again("when asked again", 0)
	t.restart()
	again("after a new start", 0)
	slices.Reverse(exposures)
	slices.Reverse(first)
	// Vector arithmetic may round by a point's place in the batch.
	again("in another order", roundOff)
}

// soundBeams leaves it to the host to refuse more than the laser's power, and depths that are not finite.
func (t *trial) soundBeams() {
	t.prepareFor(wire.Beams)
	req := core.PredictRequest{Exposures: append([]core.Exposure{t.nominal()}, t.corners()...)}
	beams, err := t.plugin.Beams(nil).Beams(t.ctx, req)
	t.must(err)
	const leastShare, deepestUM = 0.01, 5000
	if b := beams[0]; b.AbsorbedW < leastShare*t.nominal().PowerW || b.DepthUM > deepestUM {
		t.failf("absorbed_w is %.4g and depth_um %.4g at %s; give watts, not a share, and micrometres",
			b.AbsorbedW, b.DepthUM, describe(t.nominal()))
	}
	again, err := t.plugin.Beams(nil).Beams(t.ctx, req)
	t.must(err)
	for i := range again {
		if again[i] != beams[i] {
			t.failf("at %s it gave %+v, and when asked again %+v", describe(req.Exposures[i]), beams[i], again[i])
		}
	}
}

func alike(a, b core.Pool, tolerance float64) bool {
	near := func(x, y float64) bool { return math.Abs(x-y) <= tolerance*x }
	return near(a.AreaMM2, b.AreaMM2) && near(a.WidthUM, b.WidthUM) && near(a.LengthUM, b.LengthUM) && near(a.DepthUM, b.DepthUM)
}

var resolvedCheck = check{"resolved", "it resolves the melt pool of a single track", (*trial).resolvesPools}

func (t *trial) resolvesPools() {
	t.prepareFor(wire.ResolvedPool)
	mark := t.raster(0)[0]
	place := mark.From.Toward(mark.To, 0.75)
	resolve := func(powerW float64, threads int) core.ResolvedPool {
		pools, err := t.plugin.Resolver(nil).ResolvePools(t.ctx, core.ResolveRequest{
			Tracks: []core.ScannedTrack{{
				Pieces: []core.Piece{{From: mark.From, To: mark.To, PowerW: powerW}}, SpeedMMS: mark.Style.SpeedMMS, SpotUM: usualSpotUM,
			}},
			BaseK: roomK, Probes: []core.Probe{{Share: 0.75}}, Sections: true, Threads: threads,
		})
		t.must(err)
		return pools[0]
	}
	pool, again, none := resolve(mark.PowerW, 1), resolve(mark.PowerW, 3), resolve(0, 1)
	near := func(p core.Point) bool { return p.DistanceMM(place) < 1 }
	switch {
	case len(pool.Outline) < 3 || len(pool.Section) == 0:
		t.failf("a track at %g W has an outline of %d points and a section of %d; it must melt", mark.PowerW, len(pool.Outline), len(pool.Section))
	case !slices.ContainsFunc(pool.Outline, near):
		t.failf("the beam is at %v, and the pool's outline begins at %v; give it in the machine's millimetres", place, pool.Outline[0])
	case !reflect.DeepEqual(pool, again):
		t.failf("it gives another pool when asked again with 3 threads")
	case len(none.Outline)+len(none.Section) > 0:
		t.failf("it gives a pool at 0 W")
	}
}
