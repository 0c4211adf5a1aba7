package resolved

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
)

// scan is a request made ready for many views. It is not changed by them.
type scan struct {
	alloy  keyhole.Alloy
	tracks []core.ScannedTrack
	pieces []piece
	// firstPiece has the index in pieces of each track's first piece, and at its end their number.
	firstPiece []int
	// groups is a binary tree over the pieces: the children of group i are 2i+1 and 2i+2.
	groups []group
	// toMeltK is the rise that melts the metal.
	toMeltK float64
	// spreadMM2S is 2α, the rate at which the variance of heat grows.
	spreadMM2S float64
	// spreadKMM3J is that of [keyhole.Alloy.SpreadKMM3J].
	spreadKMM3J float64
}

// piece is a stretch of a track at one power.
type piece struct {
	from, to               core.Point
	startS, endS, speedMMS float64
	absorbedW              float64
	// flatMM2 and deepMM2 are σ² and h², the variances with which its heat is laid down.
	flatMM2, deepMM2 float64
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

func newScan(alloy keyhole.Alloy, req core.ResolveRequest) *scan {
	s := &scan{
		alloy: alloy, tracks: req.Tracks, toMeltK: alloy.MeltingPointK - req.BaseK,
		spreadMM2S: 2 * alloy.DiffusivityMM2S(), spreadKMM3J: alloy.SpreadKMM3J(),
	}
	for _, t := range req.Tracks {
		s.firstPiece = append(s.firstPiece, len(s.pieces))
		startS, sigmaMM := t.StartS, t.SpotUM/4000
		for _, p := range t.Pieces {
			beam, endS := alloy.Beam(p.PowerW, t.SpeedMMS, t.SpotUM, keyhole.RoomK), startS+p.From.DistanceMM(p.To)/t.SpeedMMS
			s.pieces = append(s.pieces, piece{p.From, p.To, startS, endS, t.SpeedMMS, beam.Absorptivity * p.PowerW, sigmaMM * sigmaMM, beam.DepthMM * beam.DepthMM})
			startS = endS
		}
	}
	s.firstPiece = append(s.firstPiece, len(s.pieces))
	if len(s.pieces) > 0 {
		size := 1
		for size < len(s.pieces) {
			size *= 2
		}
		s.groups = make([]group, 2*size-1)
		s.sumUp(0, 0, len(s.pieces))
	}
	return s
}

// sumUp fills group i, which holds the pieces from first up to end.
func (s *scan) sumUp(i, first, end int) group {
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
	a, b := s.sumUp(2*i+1, first, middle), s.sumUp(2*i+2, middle, end)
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
