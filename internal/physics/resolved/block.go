package resolved

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

const (
	// wallMM is the size of a pool. A wall that is lower is no mirror to it, nor is a floor with metal that near beside it.
	wallMM = 0.15
	// squareCosine is that of the greatest angle by which a wall may miss being square to an axis, and still be a mirror.
	squareCosine = 0.94
)

// block is the metal as it looks from one place: the walls and the floor around it, and a
// correction for all in which the true shape differs from that.
type block struct {
	// frame has its origin at the place, and lies square to the nearest wall.
	frame
	u, w    span
	floorMM float64
	// gain multiplies heat that has spread to each variance. It is the metal that such heat would fill in the
	// block over that which it fills in truth, so it is 1 for a true block, and keeps the energy in any other shape.
	gain byScale
}

// surveyor finds blocks, and keeps its buffers between them.
type surveyor struct {
	slabs  []slab
	covers []byScale
	edges  edges
}

// blockAt returns nil for a place that is not on the top slab. The frame is within 45° of the heading.
// deepMM2 is the h² of the heat, and the gain holds for heat that has spread up to sigmaMM.
func (s *surveyor) blockAt(place, heading core.Point, deepMM2, sigmaMM float64) *block {
	b := &block{frame: frame{place, heading}, u: endless, w: endless, floorMM: math.Inf(1)}
	reachMM, walled := 4*math.Hypot(max(sigmaMM, youngMM), math.Sqrt(deepMM2)), false
	s.covers = s.covers[:0]
	for i := 0; i == 0 || i < len(s.slabs) && s.slabs[i-1].BottomMM < reachMM/2; i++ {
		leastMM := math.Sqrt(finestMM2)
		if i > 0 && walled {
			leastMM = max(leastMM, s.slabs[i-1].BottomMM/2-math.Sqrt(deepMM2)) // narrower heat does not get down here
		}
		s.edges = s.slabs[i].edgesAround(s.edges[:0], place, reachMM)
		cover, looming := s.edges.cover(leastMM, reachMM)
		s.covers = append(s.covers, cover)
		nearMM2 := max(wallMM*wallMM, leastMM*leastMM)
		switch held := s.edges.holdOrigin(); {
		case i == 0 && !held:
			return nil
		case !math.IsInf(b.floorMM, 1):
		case !held && cover.at(nearMM2) < s.covers[0].at(nearMM2)/3:
			b.floorMM = s.slabs[i-1].BottomMM
		case held && !walled:
			b.findWalls(s.edges, looming, heading)
			walled = s.slabs[i].BottomMM >= wallMM
		}
	}
	if !walled && math.IsInf(b.floorMM, 1) {
		b.u, b.w = endless, endless
	}
	for i := range b.gain {
		flatMM2 := varianceMM2(i)
		sigmaZ := math.Sqrt(flatMM2 + deepMM2)
		b.gain[i] = b.u.share(flatMM2) * b.w.share(flatMM2) * depthShare(b.floorMM, sigmaZ) / s.filled(i, sigmaZ)
	}
	return b
}

// findWalls turns the frame square to an edge, and sets the faces at which its axes meet walls squarely.
func (b *block) findWalls(walls edges, square edge, heading core.Point) {
	if square == (edge{}) { // none is within reach
		b.along, b.u, b.w = heading, endless, endless
		return
	}
	lengthMM := math.Hypot(square.dx, square.dy)
	way := core.Point{X: square.dx / lengthMM, Y: square.dy / lengthMM}
	ways := [4]core.Point{way, {X: -way.Y, Y: way.X}, {X: -way.X, Y: -way.Y}, {X: way.Y, Y: -way.X}}
	var reachMM [4]float64
	ahead := 0
	for i, way := range ways {
		reachMM[i] = math.Inf(1)
		wall, distanceMM := walls.first(core.Point{}, way)
		if way.X*wall.dy-way.Y*wall.dx > squareCosine*math.Hypot(wall.dx, wall.dy) {
			reachMM[i] = distanceMM
		}
		if way.X*heading.X+way.Y*heading.Y > ways[ahead].X*heading.X+ways[ahead].Y*heading.Y {
			ahead = i
		}
	}
	b.along, b.u, b.w = ways[ahead], span{-reachMM[(ahead+2)%4], reachMM[ahead]}, span{-reachMM[(ahead+3)%4], reachMM[(ahead+1)%4]}
}

// depthShare returns the rise at the surface of a deep solid over that of a sheet of some thickness, 1/Σ exp(−2k²D²/sz²).
func depthShare(thicknessMM, sigmaZ float64) float64 {
	ratio := thicknessMM / sigmaZ
	if ratio < 0.7 {
		return ratio * math.Sqrt(2/math.Pi)
	}
	return 1 / (1 + 2*bell(2*ratio*ratio) + 2*bell(8*ratio*ratio))
}

// filled returns the share of a deep solid that heat of one scale fills. The slabs are in series, like lengths of a
// transmission line, whose input admittance is found from the plate up. Their lengths are such that a sheet is exact.
func (s *surveyor) filled(scale int, sigmaZ float64) float64 {
	const unreached, least = 1 - 1e-4, 1e-6
	below, lower := 1.0, depthShare(s.slabs[len(s.covers)-1].BottomMM, sigmaZ)
	for i := range slices.Backward(s.covers) {
		cover, upper := max(s.covers[i][scale], least), 0.0
		if i > 0 {
			upper = depthShare(s.slabs[i-1].BottomMM, sigmaZ)
		}
		length := 1.0 // its hyperbolic tangent
		if upper < unreached {
			length = max(lower-upper, 0) / (1 - lower*upper)
		}
		below, lower = cover*(below+cover*length)/(cover+below*length), upper
	}
	return below
}
