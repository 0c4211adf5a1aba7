package inspect

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
	"github.com/meltplan/meltplan/internal/engine"
)

// resolve fills in and judges the stations of the chosen vectors, a body at a time.
func (l *layer) resolve(ctx context.Context, s *engine.Session, below *stack, progress func(share float64)) error {
	bodies := []*body{{vectors: l.vectors}}
	if !l.onPlate {
		slabs, err := below.slabsFrom(l.Layer)
		switch l.tangled = errors.Is(err, polygon.ErrTangled); {
		case err == nil:
			bodies = bodiesOf(slabs, l.vectors)
		case !l.tangled:
			return err
		}
	}
	powers, done, all := l.powers(), 0, 0
	for _, v := range l.chosen {
		all += len(powers) * len(v.stations)
	}
	for _, b := range bodies {
		for _, at := range powers {
			req, stations := b.request(at)
			req.BaseK, req.Threads = l.baseK, s.Threads
			// A batch takes about a second, and its outlines are thinned before the next, to bound the memory.
			for probes := range slices.Chunk(req.Probes, 1024*s.Threads) {
				progress(float64(done) / float64(all))
				req.Probes = probes
				pools, err := s.Source.Resolver.ResolvePools(ctx, req)
				if err != nil {
					return err
				}
				for i, probe := range probes {
					p := newPool(pools[i], req.Tracks[probe.Track], probe.Share)
					// Until nominal has pools of its own, it has those of the schedule.
					stations[i].pools[at], stations[i].pools[nominal] = p, p
				}
				stations, done = stations[len(probes):], done+len(probes)
			}
		}
	}
	l.judge(bodies)
	return nil
}

// request has a probe for each station. It leaves out the vectors that begin after the last of them.
func (b *body) request(at power) (req core.ResolveRequest, stations []*station) {
	endS := 0.0
	for _, v := range b.vectors {
		if len(v.stations) > 0 {
			endS = max(endS, v.startS(at)+v.DurationS())
		}
	}
	vectors := slices.DeleteFunc(slices.Clone(b.vectors), func(v *vector) bool { return v.startS(at) > endS })
	slices.SortStableFunc(vectors, func(a, b *vector) int { return cmp.Compare(a.startS(at), b.startS(at)) })
	req = core.ResolveRequest{Sections: true, Metal: b.metal()}
	for track, v := range vectors {
		req.Tracks = append(req.Tracks, v.track(at))
		for i := range v.stations {
			req.Probes, stations = append(req.Probes, core.Probe{Track: track, Share: v.stations[i].share}), append(stations, &v.stations[i])
		}
	}
	return req, stations
}
