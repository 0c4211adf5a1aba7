// Package resolved reads the melt pool from the summed heat of a whole scan.
// Each moment of the scan leaves a Gaussian of heat, which after a time t adds, at a distance d
// in the plane and a depth z,
//
//	2ηP·dt / (C·(2π)^1.5·s²·sz) · exp(−d²/2s² − z²/2sz²),   s² = σ² + 2αt,   sz² = h² + 2αt
//
// with η and h from package keyhole. h follows the temperature that earlier tracks leave at the
// keyhole's tip. The pool is the isotherm at melting. Lengths are in mm.
//
// Powder takes no heat, so a flat face of the metal is a mirror. The walls and the floor around
// a place make a block, in which the heat is summed over its images. That is exact for a true block.
// For any other shape, the heat of each age is scaled by how much metal it has had to spread into.
package resolved

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/parallel"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
)

// Resolver is meltplan's own [core.PoolResolver].
type Resolver struct {
	Alloy keyhole.Alloy
	// Beams, if set, lays the heat down in place of the alloy's beam.
	Beams core.BeamModel
}

// ResolvePools implements [core.PoolResolver].
func (r Resolver) ResolvePools(ctx context.Context, req core.ResolveRequest) ([]core.ResolvedPool, error) {
	if err := check(req, r.Alloy.MeltingPointK); err != nil {
		return nil, err
	}
	s, err := r.scanOf(ctx, req)
	if err != nil {
		return nil, err
	}
	pools, viewers := make([]core.ResolvedPool, len(req.Probes)), s.viewers(req.Threads)
	parallel.For(len(pools), len(viewers), func(worker, i int) {
		if ctx.Err() == nil {
			pools[i] = viewers[worker].resolve(req.Probes[i], req.Sections)
		}
	})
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
	topMM := 0.0
	for i, slab := range req.Metal {
		if !(slab.BottomMM > topMM) || slices.ContainsFunc(slab.Outlines, isBroken) {
			return fmt.Errorf("slab %d needs a bottom below its top, and outlines of three or more finite points", i+1)
		}
		topMM = slab.BottomMM
	}
	for i, p := range req.Probes {
		if p.Track < 0 || p.Track >= len(req.Tracks) || !(p.Share >= 0 && p.Share <= 1) {
			return fmt.Errorf("probe %d lies on none of the %d tracks", i+1, len(req.Tracks))
		}
	}
	return nil
}

func isBroken(outline []core.Point) bool {
	const farMM = 1e9
	return len(outline) < 3 || slices.ContainsFunc(outline, func(p core.Point) bool { return !(math.Abs(p.X)+math.Abs(p.Y) < farMM) })
}

// viewer looks at a scan from one probe after another, and keeps its buffers between them.
type viewer struct {
	*scan
	frame
	// heading is the beam's, in the frame.
	heading core.Point
	surroundings
	// u and w are the axes of the frame. z runs from the floor's image in the surface down to the floor.
	u, w, z axis
	// peaksK has a value for each puff that varies within the view, and the axes have its factors. far is the sum of the rest.
	peaksK []float64
	far    smooth
	lattice
}

// viewers returns one for each thread.
func (s *scan) viewers(threads int) []viewer {
	return slices.Repeat([]viewer{{scan: s}}, max(1, min(threads, runtime.NumCPU())))
}

// frame has its origin at a probe. u runs along, and w to the left of that.
type frame struct {
	origin, along core.Point
}

func (f frame) local(p core.Point) (u, w float64) {
	x, y := p.X-f.origin.X, p.Y-f.origin.Y
	return x*f.along.X + y*f.along.Y, y*f.along.X - x*f.along.Y
}

// offset returns a place in the machine's axes, counted from the probe.
func (f frame) offset(u, w float64) core.Point {
	return core.Point{X: u*f.along.X - w*f.along.Y, Y: u*f.along.Y + w*f.along.X}
}

func (f frame) global(u, w float64) core.Point {
	p := f.offset(u, w)
	return core.Point{X: f.origin.X + p.X, Y: f.origin.Y + p.Y}
}

func (v *viewer) resolve(probe core.Probe, section bool) (pool core.ResolvedPool) {
	track := v.tracks[probe.Track]
	from, to := track.Pieces[0].From, track.Pieces[len(track.Pieces)-1].To
	lengthMM := from.DistanceMM(to)
	if lengthMM == 0 {
		return pool
	}
	nowS := track.StartS + probe.Share*lengthMM/track.SpeedMMS
	under := v.firstPiece[probe.Track]
	for under+1 < v.firstPiece[probe.Track+1] && v.pieces[under].endS < nowS {
		under++
	}
	p := &v.pieces[under]
	heading := core.Point{X: (to.X - from.X) / lengthMM, Y: (to.Y - from.Y) / lengthMM}
	v.standAt(from.Toward(to, probe.Share), heading, nowS, p.deepMM2)
	pool.InMetal = v.block != nil
	if p.absorbedW == 0 {
		return pool
	}
	v.rim = v.rim[:0]
	if pool.InMetal {
		v.rim = v.slabs[0].edgesAround(v.rim, v.origin, reachSigmas*math.Sqrt(widestMM2))
	}
	pool.Outline = v.outline(nowS, p)
	if section {
		pool.Section = v.section(nowS, p, v.firstPiece[probe.Track+1])
	}
	return pool
}
