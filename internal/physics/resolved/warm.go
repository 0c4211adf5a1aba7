package resolved

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/parallel"
)

// The tip's temperature changes fastest at a track's ends, so the knots lie closest there.
const (
	leastKnotMM, mostKnotMM = 0.12, 0.7
	// knotGrowth is the distance between knots, as a share of that to the nearer end.
	knotGrowth = 0.6
)

// knot is h² at a time since the start of a piece.
type knot struct {
	sinceS, deepMM2 float64
}

// deepAt returns h² at a time, and the knots that are still needed for earlier times.
func deepAt(knots []knot, sinceS float64) (float64, []knot) {
	last := len(knots) - 1
	for last > 1 && knots[last-1].sinceS > sinceS {
		last--
	}
	a, b := knots[last-1], knots[last]
	return a.deepMM2 + (b.deepMM2-a.deepMM2)*(sinceS-a.sinceS)/(b.sinceS-a.sinceS), knots[:last+1]
}

// tip says which heat is the beam's own: that of its polyline since trailS. A straight track
// does not count its own heat either, so cutting it into joined vectors changes nothing.
type tip struct {
	stroke int
	trailS float64
}

// warm gives each track in turn the source that it has on the heat of those before it. So its knots can be found side by side.
func (s *scan) warm(ctx context.Context, threads int) error {
	type place struct {
		*piece
		knot int
		nowS float64
	}
	viewers := s.viewers(threads)
	team := parallel.NewTeam(len(viewers))
	for track := 1; track < len(s.tracks) && ctx.Err() == nil; track++ {
		first, end := s.firstPiece[track], s.firstPiece[track+1]
		var places []place
		for i := first; i < end; i++ {
			p := &s.pieces[i]
			for k, nowS := range knotTimesS(p, s.tracks[track].StartS, s.pieces[end-1].endS) {
				p.knots, places = append(p.knots, knot{sinceS: nowS - p.startS}), append(places, place{p, k, nowS})
			}
		}
		team.For(len(places), func(worker, i int) {
			at := places[i]
			at.knots[at.knot].deepMM2 = viewers[worker].tipDeepMM2(track, at.piece, at.nowS)
		})
		for i := first; i < end; i++ {
			s.pieces[i].averageKnots()
		}
		s.sumUp(0, 0, len(s.pieces), first, end)
	}
	return ctx.Err()
}

// knotTimesS returns the times of a piece's knots, on a track that lasts from startS to endS. A piece without heat has none.
func knotTimesS(p *piece, startS, endS float64) []float64 {
	if !(p.absorbedW > 0 && p.endS > p.startS) {
		return nil
	}
	timesS := []float64{p.startS}
	for nowS := p.startS; nowS < p.endS; timesS = append(timesS, nowS) {
		fromEndMM := p.speedMMS * min(nowS-startS, (endS-nowS)/(1+knotGrowth))
		stepS := min(max(knotGrowth*fromEndMM, leastKnotMM), mostKnotMM) / p.speedMMS
		if next := nowS + stepS; next > nowS && next+stepS/3 < p.endS {
			nowS = next
		} else {
			nowS = p.endS
		}
	}
	return timesS
}

func (p *piece) averageKnots() {
	if p.knots == nil {
		return
	}
	sum := 0.0
	for i, b := range p.knots[1:] {
		a := p.knots[i]
		sum += (b.sinceS - a.sinceS) * (a.deepMM2 + b.deepMM2) / 2
	}
	p.deepMM2 = sum / (p.endS - p.startS)
}

// tipDeepMM2 returns h² at a moment of a piece. h grows with the temperature at the depth 2h,
// and that falls as h grows, so there is one solution.
func (v *viewer) tipDeepMM2(track int, p *piece, nowS float64) float64 {
	v.standAt(p.from.Toward(p.to, (nowS-p.startS)/(p.endS-p.startS)), core.Point{X: 1}, nowS, p.deepMM2)
	// At this distance behind the beam, its own heat is beyond reach of it.
	trailMM := reachSigmas * (reachSigmas*v.spreadMM2S/p.speedMMS + math.Sqrt(p.flatMM2))
	v.gather(&view{nowS: nowS, endPiece: v.firstPiece[track], tip: &tip{p.stroke, nowS - trailMM/p.speedMMS}})
	v.u.scale(v.peaksK, 0)
	v.w.scale(v.peaksK, 0)
	var depthMM float64
	excessK := func(riseK float64) float64 {
		depthMM = v.beam(p.powerW, p.speedMMS, v.tracks[track].SpotUM, v.baseK+riseK).DepthMM
		v.store = append(v.store[:0], v.peaksK...)
		v.z.scale(v.store, min(2*depthMM, v.z.high))
		return min(floats.Sum(v.store), v.toMeltK) - riseK
	}
	// False position. The rise that the coldest tip meets bounds the solution.
	const closeK, mostSteps = 2, 20
	low, lowExcess := 0.0, excessK(0)
	high, highExcess := lowExcess, excessK(lowExcess)
	for step, excess := 0, highExcess; math.Abs(excess) > closeK && step < mostSteps; step++ {
		riseK := low + (high-low)*lowExcess/(lowExcess-highExcess)
		if excess = excessK(riseK); excess > 0 {
			low, lowExcess = riseK, excess
		} else {
			high, highExcess = riseK, excess
		}
	}
	return depthMM * depthMM
}
