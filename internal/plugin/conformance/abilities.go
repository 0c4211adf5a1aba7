package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// ifDeclared skips a check for a plugin that does not claim the ability.
func ifDeclared(ability wire.Ability, run func(*trial, context.Context) error) func(*trial, context.Context) error {
	return func(t *trial, ctx context.Context) error {
		if err := t.prepare(ctx); err != nil {
			return err
		}
		if !t.plugin.Can(ability) {
			return skip(fmt.Sprintf("it does not declare the ability %s, which is optional", ability))
		}
		return run(t, ctx)
	}
}

func (t *trial) layersStartCold(ctx context.Context) error {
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
	all, err := t.simulateAfresh(ctx, hot, cold)
	if err != nil {
		return err
	}
	onHot, onCold := all[0][(scanned-1)*lines:], all[1][(scanned-1)*lines:]
	for i, r := range onHot {
		if math.Abs(r.SubsurfaceK-onCold[i].SubsurfaceK) > noticeableK {
			return fmt.Errorf("%s reads %.2f K above layers scanned at %g W, and %.2f K above layers at 0 W; "+
				"meltplan adds their heat itself, so it would count twice",
				r.place(), r.SubsurfaceK, t.Material.NominalPowerW, onCold[i].SubsurfaceK)
		}
	}
	plateK := hot.request.PlateTemperatureK
	if first := onHot[0]; math.Abs(first.SubsurfaceK-plateK) > t.coldToleranceK(plateK) {
		return fmt.Errorf("%s reads %.2f K; a layer must start at the plate's %.2f K", first.place(), first.SubsurfaceK, plateK)
	}
	if lastK(onHot) < onHot[0].SubsurfaceK+noticeableK {
		return fmt.Errorf("after %d vectors the next reads %.2f K, no warmer than the first; a layer must keep its own heat", lines-1, lastK(onHot))
	}
	return nil
}

func (t *trial) sideBySide(ctx context.Context) error {
	if !t.plugin.Thermal().SideBySide() {
		return skip("it is only ever given one layer at a time")
	}
	inTurn := t.controlledScene()
	inTurn.request.Layerwise, inTurn.field, inTurn.byLine = true, true, true
	atOnce := inTurn
	atOnce.request.Threads, atOnce.byLine, atOnce.sideBySide = 3, false, true
	all, err := t.simulateAfresh(ctx, inTurn, atOnce)
	if err != nil {
		return err
	}
	return sameReadings(all[0], all[1], "with several layers at once")
}

// lasersOnOneClock tries each way in which the plugin may be driven.
func (t *trial) lasersOnOneClock(ctx context.Context) error {
	ways := []func(*scene){func(s *scene) { s.byLine = true }}
	if t.plugin.Can(wire.Layerwise) {
		ways = append(ways, func(s *scene) { s.request.Layerwise = true })
	}
	for _, way := range ways {
		if err := t.lasersFarApart(ctx, way); err != nil {
			return err
		}
		if err := t.laserAhead(ctx, way); err != nil {
			return err
		}
	}
	return nil
}

// lasersFarApart has two lasers scan a block each, too far apart for any heat to cross.
func (t *trial) lasersFarApart(ctx context.Context, way func(*scene)) error {
	const apartMM = 20
	// A model may take other time steps with a second laser. One that takes the lasers in turn is out by far more.
	const share = 0.05
	rasters := [][]core.Mark{t.raster(0), bySecondLaser(t.raster(0), core.Point{X: apartMM})}
	for i := range rasters[1] {
		rasters[1][i].PowerW *= 0.7 // or the one could be read for the other
	}
	base, oneS := slices.Concat(rasters...), rasters[0][0].DurationS()
	scenes := []scene{newScene(topped(base, rasters[0])), newScene(topped(base, rasters[1])), newScene(toppedAtOnce(base, rasters[0], rasters[1], 0.4*oneS))}
	for i := range scenes {
		way(&scenes[i])
	}
	all, err := t.simulateAfresh(ctx, scenes...)
	if err != nil {
		return err
	}
	alone, riseK := slices.Concat(all[0], all[1]), 0.0
	for _, r := range alone {
		riseK = max(riseK, r.SubsurfaceK-scenes[0].request.PlateTemperatureK)
	}
	for i, r := range all[2] {
		if toleranceK := 1 + share*riseK; math.Abs(r.SubsurfaceK-alone[i].SubsurfaceK) > toleranceK {
			return fmt.Errorf("%s reads %.2f K while another laser scans %d mm away, and %.2f K without it; they must be within %.1f K",
				r.place(), r.SubsurfaceK, apartMM, alone[i].SubsurfaceK, toleranceK)
		}
	}
	return nil
}

// laserAhead starts a second laser beside the end of a long vector, which the first has only just begun.
func (t *trial) laserAhead(ctx context.Context, way func(*scene)) error {
	const furtherMM = 10
	base := t.raster(furtherMM)
	long, ahead := base[:1], bySecondLaser(t.raster(0)[1:2], core.Point{X: furtherMM})
	s := newScene(toppedAtOnce(base, long, ahead, 0.1*long[0].DurationS()))
	way(&s)
	all, err := t.simulateAfresh(ctx, s)
	if err != nil {
		return err
	}
	if plateK := s.request.PlateTemperatureK; math.Abs(lastK(all[0])-plateK) > t.coldToleranceK(plateK) {
		return fmt.Errorf("a vector reads %.2f K on a plate at %.2f K, where the other laser has yet to come; "+
			"it must see only the heat laid down by its start", lastK(all[0]), plateK)
	}
	return nil
}

var resolvedCheck = check{"resolved", "it resolves the melt pool of a single track", ifDeclared(wire.ResolvedPool, (*trial).resolvesPools)}

func (t *trial) resolvesPools(ctx context.Context) error {
	mark := t.raster(0)[0]
	place := mark.From.Toward(mark.To, 0.75)
	resolve := func(powerW float64, threads int) (core.ResolvedPool, error) {
		pools, err := t.plugin.Resolver(nil).ResolvePools(ctx, core.ResolveRequest{
			Tracks: []core.ScannedTrack{{
				Pieces: []core.Piece{{From: mark.From, To: mark.To, PowerW: powerW}}, SpeedMMS: mark.Style.SpeedMMS, SpotUM: usualSpotUM,
			}},
			BaseK: roomK, Probes: []core.Probe{{Share: 0.75}}, Sections: true, Threads: threads,
		})
		if err != nil {
			return core.ResolvedPool{}, err
		}
		return pools[0], nil
	}
	pool, err := resolve(mark.PowerW, 1)
	if err != nil {
		return err
	}
	again, againErr := resolve(mark.PowerW, 3)
	none, noneErr := resolve(0, 1)
	near := func(p core.Point) bool { return p.DistanceMM(place) < 1 }
	switch {
	case againErr != nil || noneErr != nil:
		return errors.Join(againErr, noneErr)
	case len(pool.Outline) < 3 || len(pool.Section) == 0:
		return fmt.Errorf("a track at %g W has an outline of %d points and a section of %d; it must melt", mark.PowerW, len(pool.Outline), len(pool.Section))
	case !slices.ContainsFunc(pool.Outline, near):
		return fmt.Errorf("the beam is at %v, and the pool's outline begins at %v; give it in the machine's millimetres", place, pool.Outline[0])
	case !reflect.DeepEqual(pool, again):
		return errors.New("it gives another pool when asked again with 3 threads")
	case len(none.Outline)+len(none.Section) > 0:
		return errors.New("it gives a pool at 0 W")
	}
	return nil
}

func (t *trial) waitReachesFiles(ctx context.Context) error {
	const waitS = 7
	plain, err := t.export(ctx, nil)
	if err != nil {
		return err
	}
	waiting, err := t.export(ctx, func(requests []core.WriteRequest) { requests[1].WaitS = waitS })
	if err == nil && plain.equal(waiting) {
		return fmt.Errorf("no byte changes when layer 2 is given a wait of %d s; write it, or do not declare the ability", waitS)
	}
	return err
}
