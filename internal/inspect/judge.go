package inspect

import (
	"cmp"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/resolved"
)

// doubt is why the resolved pool, which is that of a plain beam on a solid plate, cannot judge a place.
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
	// leastSpacingMM stands for the hatch spacing of a vector that has none.
	leastSpacingMM = 0.1
)

// judge gives each station its doubt and its overlap depths.
func (l *layer) judge() {
	var overhangs []*vector
	for _, row := range l.overhangs {
		overhangs = append(overhangs, &vector{Mark: &core.Mark{From: row.From, To: row.To, Style: &core.Style{}}})
	}
	index, roof := newIndex(l.vectors), newIndex(overhangs)
	for _, v := range l.chosen {
		for i := range v.stations {
			s := &v.stations[i]
			switch place := v.From.Toward(v.To, s.share); {
			case v.rowAt(s.share).OverPowder > mostPowder || roof.isMetal(place):
				s.doubt = overPowder
			case v.Style.Wobble != core.Wobble{} || len(v.Style.Followers) > 0:
				s.doubt = otherBeam
			case !l.onPlate && !index.surrounds(place, l.reachMM):
				s.doubt = nearEdge
			}
			v.overlap(s, index)
		}
	}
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
	isLater := func(n neighbour) bool { return n.vector != nil && n.track > v.track }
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
	for _, other := range index.near(place) {
		cos := ((v.To.X-v.From.X)*(other.To.X-other.From.X) + (v.To.Y-v.From.Y)*(other.To.Y-other.From.Y)) / (v.LengthMM() * other.LengthMM())
		n := neighbour{vector: other, opposed: cos < 0}
		n.share, n.apartMM = other.locate(place)
		if !n.opposed {
			n.apartMM = -n.apartMM
		}
		distanceMM := math.Abs(n.apartMM)
		if math.Abs(cos) < parallel || n.share < 0 || n.share > 1 || distanceMM < sameTrackMM || distanceMM > neighbourSpacings*v.Style.HatchMM || len(other.stations) == 0 {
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

func (v *vector) spacingMM() float64 { return cmp.Or(v.Style.HatchMM, leastSpacingMM) }

// index lists, for each cell of a grid, the vectors that may be neighbours of a point in it.
type index map[[2]int32][]*vector

const cellMM = 1.0

func cellOf(x, y float64) [2]int32 {
	return [2]int32{int32(math.Floor(x / cellMM)), int32(math.Floor(y / cellMM))}
}

func newIndex(vectors []*vector) index {
	cells := index{}
	for _, v := range vectors {
		steps, reachMM := math.Ceil(v.LengthMM()/cellMM), neighbourSpacings*v.spacingMM()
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

func (cells index) near(p core.Point) []*vector { return cells[cellOf(p.X, p.Y)] }

// surrounds reports whether the layer has metal all around a point, at a distance and at half of it.
func (cells index) surrounds(p core.Point, distanceMM float64) bool {
	const directions = 16
	for i := range directions {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / directions)
		if reachMM := distanceMM / float64(1+i%2); !cells.isMetal(core.Point{X: p.X + reachMM*cos, Y: p.Y + reachMM*sin}) {
			return false
		}
	}
	return true
}

func (cells index) isMetal(p core.Point) bool {
	for _, v := range cells.near(p) {
		if share, _ := v.locate(p); p.DistanceMM(v.From.Toward(v.To, min(max(share, 0), 1))) <= v.spacingMM() {
			return true
		}
	}
	return false
}
