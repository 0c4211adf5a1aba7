// Package resolved reads the melt pool from the summed heat of a whole scan on a solid plate.
// Each moment of the scan leaves a Gaussian of heat, which after a time t adds, at a distance d
// in the plane and a depth z,
//
//	2ηP·dt / (C·(2π)^1.5·s²·sz) · exp(−d²/2s² − z²/2sz²),   s² = σ² + 2αt,   sz² = h² + 2αt
//
// with η and h from package keyhole. h follows the temperature that earlier tracks leave at the
// keyhole's tip. The pool is the isotherm at melting. Lengths are in mm.
package resolved

import (
	"context"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
)

// Resolver is meltplan's own [core.PoolResolver].
type Resolver struct {
	Alloy keyhole.Alloy
}

// ResolvePools implements [core.PoolResolver].
func (r Resolver) ResolvePools(ctx context.Context, req core.ResolveRequest) ([]core.ResolvedPool, error) {
	if err := check(req, r.Alloy.MeltingPointK); err != nil {
		return nil, err
	}
	s, err := scanOf(ctx, r.Alloy, req)
	if err != nil {
		return nil, err
	}
	pools := make([]core.ResolvedPool, len(req.Probes))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(max(req.Threads, 1), len(pools)) {
		workers.Go(func() {
			v := &viewer{scan: s}
			for i := int(next.Add(1)) - 1; i < len(pools) && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				pools[i] = v.resolve(req.Probes[i], req.Sections)
			}
		})
	}
	workers.Wait()
	return pools, ctx.Err()
}

// check returns an error for a request that breaks the rules of [core.ResolveRequest].
func check(req core.ResolveRequest, meltingPointK float64) error {
	if !(req.BaseK < meltingPointK) {
		return fmt.Errorf("the scan starts on metal at %g K, which is not below its melting point of %g K", req.BaseK, meltingPointK)
	}
	for i, t := range req.Tracks {
		sum := t.StartS + t.SpeedMMS + t.SpotUM
		for _, p := range t.Pieces {
			sum += p.From.DistanceMM(p.To) + math.Sqrt(p.PowerW)
		}
		switch {
		case len(t.Pieces) == 0 || !(t.SpeedMMS > 0 && t.SpotUM > 0 && math.Abs(sum) <= math.MaxFloat64):
			return fmt.Errorf("track %d needs a piece, a speed and a spot above zero, and finite places and powers that are not negative", i+1)
		case i > 0 && t.StartS < req.Tracks[i-1].StartS:
			return fmt.Errorf("track %d starts before track %d", i+1, i)
		}
	}
	for i, p := range req.Probes {
		if p.Track < 0 || p.Track >= len(req.Tracks) || !(p.Share >= 0 && p.Share <= 1) {
			return fmt.Errorf("probe %d lies on none of the %d tracks", i+1, len(req.Tracks))
		}
	}
	return nil
}

// viewer looks at a scan from one probe after another, and keeps its buffers between them.
type viewer struct {
	*scan
	frame
	// near holds the heat that varies within the view, and far the sum of the rest.
	near []puff
	far  smooth
	lattice
}

// frame has its origin at a probe. u runs with the beam, and w to its left.
type frame struct {
	origin, heading core.Point
}

func (f frame) local(p core.Point) (u, w float64) {
	x, y := p.X-f.origin.X, p.Y-f.origin.Y
	return x*f.heading.X + y*f.heading.Y, y*f.heading.X - x*f.heading.Y
}

func (f frame) global(u, w float64) core.Point {
	return core.Point{X: f.origin.X + u*f.heading.X - w*f.heading.Y, Y: f.origin.Y + u*f.heading.Y + w*f.heading.X}
}

func (v *viewer) resolve(probe core.Probe, section bool) (pool core.ResolvedPool) {
	track := v.tracks[probe.Track]
	from, to := track.Pieces[0].From, track.Pieces[len(track.Pieces)-1].To
	lengthMM := from.DistanceMM(to)
	if lengthMM == 0 {
		return pool
	}
	v.frame = frame{from.Toward(to, probe.Share), core.Point{X: (to.X - from.X) / lengthMM, Y: (to.Y - from.Y) / lengthMM}}
	nowS := track.StartS + probe.Share*lengthMM/track.SpeedMMS
	under := v.firstPiece[probe.Track]
	for under+1 < v.firstPiece[probe.Track+1] && v.pieces[under].endS < nowS {
		under++
	}
	p := &v.pieces[under]
	if p.absorbedW == 0 {
		return pool
	}
	pool.Outline = v.outline(nowS, p)
	if section {
		pool.Section = v.section(nowS, p, v.firstPiece[probe.Track+1])
	}
	return pool
}
