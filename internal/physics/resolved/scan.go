package resolved

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
)

// scan is a request made ready for many views. It is not changed by them.
type scan struct {
	alloy  keyhole.Alloy
	beam   beamFunc
	tracks []core.ScannedTrack
	slabs  []slab
	pieces []piece
	// firstPiece has the index in pieces of each track's first piece, and at its end their number.
	firstPiece []int
	// groups is a binary tree over the pieces: the children of group i are 2i+1 and 2i+2.
	groups []group
	// toMeltK is the rise above baseK that melts the metal.
	baseK, toMeltK float64
	// spreadMM2S is 2α, the rate at which the variance of heat grows.
	spreadMM2S float64
	// spreadKMM3J is that of [keyhole.Alloy.SpreadKMM3J].
	spreadKMM3J float64
}

// piece is a stretch of a track at one power.
type piece struct {
	from, to               core.Point
	startS, endS, speedMMS float64
	powerW, absorbedW      float64
	// flatMM2 and deepMM2 are σ² and h², the variances with which its heat is laid down.
	flatMM2, deepMM2 float64
	// knots has h² along the piece where the beam is warm, and deepMM2 is then its mean.
	knots []knot
	// stroke is the first track of the polyline to which it belongs.
	stroke int
}

// group sums up consecutive pieces, whose heat looks like one Gaussian once it has spread wider than they lie apart.
type group struct {
	energyJ float64
	// centre, meanS and the variances are means weighted by energy. flatMM2 includes the scatter about the centre.
	centre                  core.Point
	meanS, flatMM2, deepMM2 float64
	// radiusMM, startS and endS bound the pieces.
	radiusMM, startS, endS float64
}

// lastScan saves solving the warm beam again when the same scan comes with further probes.
var lastScan atomic.Pointer[scan]

func (r Resolver) scanOf(ctx context.Context, req core.ResolveRequest) (*scan, error) {
	if r.Beams != nil {
		beam, err := tabulate(ctx, r.Beams, req, r.Alloy.MeltingPointK)
		if err != nil {
			return nil, err
		}
		s := newScan(r.Alloy, beam, req)
		return s, s.warm(ctx, req.Threads)
	}
	if s := lastScan.Load(); s != nil && s.alloy == r.Alloy && s.isOf(req) {
		return s, nil
	}
	s := newScan(r.Alloy, r.Alloy.Beam, req)
	if r.Alloy.Warmth != 0 {
		if err := s.warm(ctx, req.Threads); err != nil {
			return nil, err
		}
	}
	lastScan.Store(s)
	return s, nil
}

func (s *scan) isOf(req core.ResolveRequest) bool {
	sameTrack := func(a, b core.ScannedTrack) bool {
		return a.StartS == b.StartS && a.SpeedMMS == b.SpeedMMS && a.SpotUM == b.SpotUM && slices.Equal(a.Pieces, b.Pieces)
	}
	sameSlab := func(a slab, b core.Slab) bool {
		return a.BottomMM == b.BottomMM && slices.EqualFunc(a.Outlines, b.Outlines, slices.Equal)
	}
	return s.baseK == req.BaseK && slices.EqualFunc(s.tracks, req.Tracks, sameTrack) && slices.EqualFunc(s.slabs, req.Metal, sameSlab)
}

// newScan gives each piece the beam that it has on metal at the start temperature.
func newScan(alloy keyhole.Alloy, beam beamFunc, req core.ResolveRequest) *scan {
	s := &scan{
		alloy: alloy, beam: beam, baseK: req.BaseK, toMeltK: alloy.MeltingPointK - req.BaseK,
		spreadMM2S: 2 * alloy.DiffusivityMM2S(), spreadKMM3J: alloy.SpreadKMM3J(),
	}
	for _, given := range req.Metal {
		s.slabs = append(s.slabs, newSlab(given))
	}
	const joinedS = 1e-4           // more than a scanner's delay at a corner, and less than any turnaround
	ending := map[core.Point]int{} // the latest piece to end a track at each place
	for stroke, t := range req.Tracks {
		t.Pieces = slices.Clone(t.Pieces) // lastScan outlives the request
		s.tracks, s.firstPiece = append(s.tracks, t), append(s.firstPiece, len(s.pieces))
		if before, ok := ending[t.Pieces[0].From]; ok && t.StartS < s.pieces[before].endS+joinedS {
			stroke = s.pieces[before].stroke
		}
		startS, sigmaMM := t.StartS, t.SpotUM/4000
		for _, p := range t.Pieces {
			beam, endS := s.beam(p.PowerW, t.SpeedMMS, t.SpotUM, req.BaseK), startS+p.From.DistanceMM(p.To)/t.SpeedMMS
			s.pieces = append(s.pieces, piece{
				from: p.From, to: p.To, startS: startS, endS: endS, speedMMS: t.SpeedMMS, stroke: stroke,
				powerW: p.PowerW, absorbedW: beam.Absorptivity * p.PowerW, flatMM2: sigmaMM * sigmaMM, deepMM2: beam.DepthMM * beam.DepthMM,
			})
			startS = endS
		}
		ending[t.Pieces[len(t.Pieces)-1].To] = len(s.pieces) - 1
	}
	s.firstPiece = append(s.firstPiece, len(s.pieces))
	if len(s.pieces) > 0 {
		s.groups = make([]group, 2<<bits.Len(uint(len(s.pieces)-1)))
		s.sumUp(0, 0, len(s.pieces), 0, len(s.pieces))
	}
	return s
}

// sumUp fills group i, which holds the pieces from first up to end, if any of them lies from changed up to unchanged.
func (s *scan) sumUp(i, first, end, changed, unchanged int) group {
	if end <= changed || first >= unchanged {
		return s.groups[i]
	}
	if end-first == 1 {
		p := s.pieces[first]
		lengthMM := p.from.DistanceMM(p.to)
		s.groups[i] = group{
			p.absorbedW * (p.endS - p.startS), p.from.Toward(p.to, 0.5), (p.startS + p.endS) / 2,
			p.flatMM2 + lengthMM*lengthMM/24, p.deepMM2, lengthMM / 2, p.startS, p.endS,
		}
		return s.groups[i]
	}
	middle := (first + end) / 2
	a, b := s.sumUp(2*i+1, first, middle, changed, unchanged), s.sumUp(2*i+2, middle, end, changed, unchanged)
	share, apartMM := 0.5, a.centre.DistanceMM(b.centre)
	if a.energyJ+b.energyJ > 0 {
		share = b.energyJ / (a.energyJ + b.energyJ)
	}
	mean := func(x, y float64) float64 { return x + share*(y-x) }
	s.groups[i] = group{
		a.energyJ + b.energyJ, a.centre.Toward(b.centre, share), mean(a.meanS, b.meanS),
		mean(a.flatMM2, b.flatMM2) + share*(1-share)*apartMM*apartMM/2, mean(a.deepMM2, b.deepMM2),
		max(a.radiusMM+share*apartMM, b.radiusMM+(1-share)*apartMM), math.Min(a.startS, b.startS), math.Max(a.endS, b.endS),
	}
	return s.groups[i]
}
