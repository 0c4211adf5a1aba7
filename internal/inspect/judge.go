package inspect

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/resolved"
)

// doubt is why the resolved pool cannot judge a place.
type doubt string

// The doubts, which are the words of the column not_judged.
const (
	overPowder doubt = "powder"
	nearEdge   doubt = "edge"
	otherBeam  doubt = "beam"
)

const (
	// edgeS is the time within which heat that an edge holds back still matters to a pool. It is that of several vectors.
	edgeS = 0.03
	// mostPowder is the share of powder beneath a piece above which it is not judged.
	mostPowder = 0.1
	// neighbourSpacings is how many hatch spacings apart two vectors may lie to be neighbours.
	neighbourSpacings = 1.75
	// mergedPools is the area, in pools of a lone track at nominal power, from which a pool counts as merged.
	// The last vector of a hot pillar has about five.
	mergedPools = 10
)

// judge gives each station its doubt and its overlap depths, and the area from which its pools have merged.
func (l *layer) judge(bodies []*body) {
	index, loneMM2 := newIndex(l.vectors), map[core.Exposure]float64{}
	for _, b := range bodies {
		for _, v := range b.vectors {
			for i := range v.stations {
				s := &v.stations[i]
				s.thicknessMM = b.thicknessMM(v.From.Toward(v.To, s.share))
				s.doubt = l.doubtAt(b, v, s)
				v.overlap(s, index)
				e := core.Exposure{PowerW: math.Ceil(v.PowerW), SpeedMMS: v.Style.SpeedMMS, SpotUM: v.Style.SpotUM, SubsurfaceK: l.baseK}
				if _, known := loneMM2[e]; !known {
					loneMM2[e] = max(l.alloy.Pool(e).AreaMM2, e.SpotUM*e.SpotUM/1e6)
				}
				s.mergedMM2 = mergedPools * loneMM2[e]
			}
		}
	}
}

func (l *layer) doubtAt(b *body, v *vector, s *station) doubt {
	// A resolver that knows only the plate is right where the metal goes on as far as heat spreads.
	const roundingMM = 0.002
	sawMetal, reachMM := l.onPlate || s.pools[scheduled].inMetal, math.Sqrt(2*l.alloy.DiffusivityMM2S()*edgeS)
	leastMM := l.VectorThicknessMM(v.Mark) + roundingMM
	if !sawMetal {
		leastMM = reachMM
	}
	switch {
	case v.rowAt(s.share).OverPowder > mostPowder || 0 < s.thicknessMM && s.thicknessMM < leastMM:
		return overPowder
	case v.Style.Wobble != core.Wobble{} || len(v.Style.Followers) > 0:
		return otherBeam
	case !sawMetal && !b.surrounds(v.From.Toward(v.To, s.share), reachMM):
		return nearEdge
	}
	return ""
}

// surrounds reports whether the body's top has metal all around a point, at a distance and at half of it.
func (b *body) surrounds(p core.Point, distanceMM float64) bool {
	const directions = 16
	for i := range directions {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / directions)
		reachMM := distanceMM / float64(1+i%2)
		if len(b.slabs) == 0 || !b.slabs[0].holds(core.Point{X: p.X + reachMM*cos, Y: p.Y + reachMM*sin}) {
			return false
		}
	}
	return true
}

// doubt is that of the vector as a whole. Nearly every vector ends at an edge, so that takes half of its length.
func (v *vector) doubt() doubt {
	shares := map[doubt]float64{}
	for _, s := range v.stations {
		shares[s.doubt] += s.weight
	}
	switch {
	case shares[overPowder] > mostPowder:
		return overPowder
	case shares[otherBeam] > 0:
		return otherBeam
	case shares[nearEdge] > 0.5:
		return nearEdge
	}
	return ""
}

// neighbour is a parallel vector beside a station.
type neighbour struct {
	*vector
	// share is how far along it the station lies, and apartMM how far it lies to the station's left.
	share, apartMM float64
	opposed        bool
}

// overlap sets a station's overlap depths: with the neighbour that is scanned next, as a cross-section
// is read, or else with an earlier one. Of two alike, the shallower counts.
func (v *vector) overlap(s *station, index index) {
	sides := v.neighbours(s.share, index)
	isLater := func(n neighbour) bool { return n.vector != nil && n.order > v.order }
	for _, n := range sides {
		if n.vector == nil || !isLater(n) && (isLater(sides[0]) || isLater(sides[1])) {
			continue
		}
		for _, at := range bothPowers {
			depthUM := resolved.OverlapDepthUM(v.sectionAt(s.share, at), n.sectionAt(n.share, at), 1000*n.apartMM, n.opposed)
			if p := &s.pools[at]; !(p.overlapUM < depthUM) {
				p.overlapUM = depthUM
			}
		}
	}
}

// neighbours returns the nearest inspected vector on each side, if there is one.
func (v *vector) neighbours(share float64, index index) (sides [2]neighbour) {
	const parallel, sameTrackMM = 0.95, 0.005
	place := v.From.Toward(v.To, share)
	for _, other := range index[cellOf(place.X, place.Y)] {
		cos := ((v.To.X-v.From.X)*(other.To.X-other.From.X) + (v.To.Y-v.From.Y)*(other.To.Y-other.From.Y)) / (v.LengthMM() * other.LengthMM())
		n := neighbour{vector: other, opposed: cos < 0}
		n.share, n.apartMM = other.locate(place)
		if !n.opposed {
			n.apartMM = -n.apartMM
		}
		distanceMM := math.Abs(n.apartMM)
		beside := n.share >= 0 && n.share <= 1 && distanceMM >= sameTrackMM && distanceMM <= neighbourSpacings*v.Style.HatchMM
		if !beside || math.Abs(cos) < parallel || len(other.stations) == 0 {
			continue
		}
		side := &sides[0]
		if n.apartMM > 0 {
			side = &sides[1]
		}
		if side.vector == nil || distanceMM < math.Abs(side.apartMM) {
			*side = n
		}
	}
	return sides
}

// locate returns how far along a vector a point lies, as a share of its length, and how far to its left.
func (v *vector) locate(p core.Point) (share, leftMM float64) {
	dx, dy, x, y, lengthMM := v.To.X-v.From.X, v.To.Y-v.From.Y, p.X-v.From.X, p.Y-v.From.Y, v.LengthMM()
	return (x*dx + y*dy) / (lengthMM * lengthMM), (y*dx - x*dy) / lengthMM
}

// index lists, for each cell of a grid, the vectors that may be neighbours of a point in it.
type index map[[2]int32][]*vector

const cellMM = 1.0

func cellOf(x, y float64) [2]int32 {
	return [2]int32{int32(math.Floor(x / cellMM)), int32(math.Floor(y / cellMM))}
}

func newIndex(vectors []*vector) index {
	cells := index{}
	for _, v := range vectors {
		steps, reachMM := math.Ceil(v.LengthMM()/cellMM), neighbourSpacings*spacingMM(v.Mark)
		for step := range int(steps) {
			a, b := v.From.Toward(v.To, float64(step)/steps), v.From.Toward(v.To, float64(step+1)/steps)
			low, high := cellOf(min(a.X, b.X)-reachMM, min(a.Y, b.Y)-reachMM), cellOf(max(a.X, b.X)+reachMM, max(a.Y, b.Y)+reachMM)
			for x := low[0]; x <= high[0]; x++ {
				for y := low[1]; y <= high[1]; y++ {
					if list := cells[[2]int32{x, y}]; len(list) == 0 || list[len(list)-1] != v {
						cells[[2]int32{x, y}] = append(list, v)
					}
				}
			}
		}
	}
	return cells
}
