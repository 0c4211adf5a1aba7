package conformance

import (
	"context"
	"fmt"
	"math"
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
	{"beams", "its beam is plausible, and the same twice", ifDeclared(wire.Beams, (*trial).soundBeams)},
	resolvedCheck,
}

const (
	usualSpotUM = 80
	roomK       = 293.15
	// roundOff is the share by which answers that should be equal may differ.
	roundOff = 1e-9
)

func (t *trial) nominal() core.Exposure {
	return core.Exposure{PowerW: t.Material.NominalPowerW, SpeedMMS: t.Material.NominalSpeedMMS, SpotUM: usualSpotUM, SubsurfaceK: t.towardMeltingK(0.25)}
}

func (t *trial) towardMeltingK(share float64) float64 {
	return roomK + share*(t.Material.MeltingPointK-roomK)
}

func (t *trial) predict(ctx context.Context, exposures []core.Exposure) ([]core.Pool, error) {
	return t.plugin.MeltPool().Predict(ctx, core.PredictRequest{Exposures: exposures})
}

func (t *trial) predictAfresh(ctx context.Context, exposures []core.Exposure) ([]core.Pool, error) {
	if err := t.prepare(ctx); err != nil {
		return nil, err
	}
	return t.predict(ctx, exposures)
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
func (t *trial) finitePools(ctx context.Context) error {
	_, err := t.predictAfresh(ctx, t.corners())
	return err
}

// poolUnits has bounds so wide that only a slip of a thousand or more falls outside.
func (t *trial) poolUnits(ctx context.Context) error {
	pools, err := t.predictAfresh(ctx, []core.Exposure{t.nominal()})
	if err != nil {
		return err
	}
	for _, size := range []struct {
		name               string
		value, least, most float64
	}{
		{"area_mm2", pools[0].AreaMM2, 1e-4, 10},
		{"width_um", pools[0].WidthUM, 5, 5000},
		{"length_um", pools[0].LengthUM, 5, 50000},
	} {
		if size.value < size.least || size.value > size.most {
			return fmt.Errorf("%s is %.4g at %s, outside %g to %g; check its unit", size.name, size.value, describe(t.nominal()), size.least, size.most)
		}
	}
	return nil
}

func (t *trial) risesWithPower(ctx context.Context) error {
	return t.rises(ctx, func(e *core.Exposure, share float64) { e.PowerW *= 0.1 + 2.4*share })
}

func (t *trial) risesWithTemperature(ctx context.Context) error {
	return t.rises(ctx, func(e *core.Exposure, share float64) { e.SubsurfaceK = t.towardMeltingK(0.97 * share) })
}

// rises sweeps one quantity at three speeds. The area may stay level for a stretch, as where nothing melts.
func (t *trial) rises(ctx context.Context, set func(e *core.Exposure, share float64)) error {
	const steps = 24
	for _, speedFactor := range []float64{1, 0.5, 1.5} {
		sweep := slices.Repeat([]core.Exposure{t.nominal()}, steps+1)
		for i := range sweep {
			sweep[i].SpeedMMS *= speedFactor
			set(&sweep[i], float64(i)/steps)
		}
		pools, err := t.predictAfresh(ctx, sweep)
		if err != nil {
			return err
		}
		between := func(verb string, i, j int) error {
			return fmt.Errorf("the area %s from %.6g mm² at %s to %.6g mm² at %s",
				verb, pools[i].AreaMM2, describe(sweep[i]), pools[j].AreaMM2, describe(sweep[j]))
		}
		for i := range steps {
			if pools[i+1].AreaMM2 < pools[i].AreaMM2*(1-roundOff) {
				return between("falls", i, i+1)
			}
		}
		if pools[steps].AreaMM2 <= pools[0].AreaMM2 {
			return between("does not rise", 0, steps)
		}
	}
	return nil
}

func (t *trial) samePools(ctx context.Context) error {
	exposures := append(t.corners(), t.nominal())
	first, err := t.predictAfresh(ctx, exposures)
	if err != nil {
		return err
	}
	again := func(when string, tolerance float64) error {
		pools, err := t.predict(ctx, exposures)
		for i, got := range pools {
			if !alike(first[i], got, tolerance) {
				return fmt.Errorf("at %s it gave %+v, and %s %+v", describe(exposures[i]), first[i], when, got)
			}
		}
		return err
	}
	if err := again("when asked again", 0); err != nil {
		return err
	}
	if err := t.restart(ctx); err != nil {
		return err
	}
	if err := again("after a new start", 0); err != nil {
		return err
	}
	slices.Reverse(exposures)
	slices.Reverse(first)
	// Vector arithmetic may round by a point's place in the batch.
	return again("in another order", roundOff)
}

// soundBeams leaves it to the host to refuse more than the laser's power, and depths that are not finite.
func (t *trial) soundBeams(ctx context.Context) error {
	req := core.PredictRequest{Exposures: append([]core.Exposure{t.nominal()}, t.corners()...)}
	beams, err := t.plugin.Beams(nil).Beams(ctx, req)
	if err != nil {
		return err
	}
	const leastShare, deepestUM = 0.01, 5000
	if b := beams[0]; b.AbsorbedW < leastShare*t.nominal().PowerW || b.DepthUM > deepestUM {
		return fmt.Errorf("absorbed_w is %.4g and depth_um %.4g at %s; give watts, not a share, and micrometres", b.AbsorbedW, b.DepthUM, describe(t.nominal()))
	}
	again, err := t.plugin.Beams(nil).Beams(ctx, req)
	for i := range again {
		if again[i] != beams[i] {
			return fmt.Errorf("at %s it gave %+v, and when asked again %+v", describe(req.Exposures[i]), beams[i], again[i])
		}
	}
	return err
}

func alike(a, b core.Pool, tolerance float64) bool {
	near := func(x, y float64) bool { return math.Abs(x-y) <= tolerance*x }
	return near(a.AreaMM2, b.AreaMM2) && near(a.WidthUM, b.WidthUM) && near(a.LengthUM, b.LengthUM) && near(a.DepthUM, b.DepthUM)
}
