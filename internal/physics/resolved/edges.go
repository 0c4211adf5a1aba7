package resolved

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
)

// slab is a [core.Slab] with a box around each outline.
type slab struct {
	core.Slab
	boxes []core.Box
}

func newSlab(given core.Slab) slab {
	s := slab{Slab: core.Slab{BottomMM: given.BottomMM}}
	for _, outline := range given.Outlines {
		s.Outlines = append(s.Outlines, slices.Clone(outline))
		s.boxes = append(s.boxes, bounds.OfPoints(outline))
	}
	return s
}

// edge runs from (x, y) by (dx, dy), counted from some origin. The metal is on its left.
type edge struct{ x, y, dx, dy float64 }

type edges []edge

// edgesAround appends the edges of all outlines that come within reach of a place, or lie around it.
func (s *slab) edgesAround(into edges, at core.Point, reachMM float64) edges {
	for i, box := range s.boxes {
		if max(box.Min.X-at.X, at.X-box.Max.X, box.Min.Y-at.Y, at.Y-box.Max.Y) > reachMM {
			continue
		}
		from := s.Outlines[i][len(s.Outlines[i])-1]
		for _, to := range s.Outlines[i] {
			if to != from {
				into = append(into, edge{from.X - at.X, from.Y - at.Y, to.X - from.X, to.Y - from.Y})
			}
			from = to
		}
	}
	return into
}

// nearest returns how far along the edge it comes nearest to the origin, and how near.
func (e edge) nearest() (share, distanceMM float64) {
	share = min(max(-(e.x*e.dx+e.y*e.dy)/(e.dx*e.dx+e.dy*e.dy), 0), 1)
	x, y := e.x+share*e.dx, e.y+share*e.dy
	return share, math.Sqrt(x*x + y*y)
}

// meets returns how many steps from a place a ray meets the edge, or infinity.
func (e edge) meets(from, step core.Point) float64 {
	left := func(x, y float64) float64 { return step.X*(y-from.Y) - step.Y*(x-from.X) }
	// A corner on the ray counts as left of it, even after rounding, so that just one of its edges is met.
	const onRay = -1e-12
	if (left(e.x, e.y) > onRay) != (left(e.x+e.dx, e.y+e.dy) > onRay) {
		if steps := ((e.x-from.X)*e.dy - (e.y-from.Y)*e.dx) / (step.X*e.dy - step.Y*e.dx); steps >= 0 {
			return steps
		}
	}
	return math.Inf(1)
}

// first returns the edge that a ray meets first, and after how many steps.
func (all edges) first(from, step core.Point) (met edge, steps float64) {
	steps = math.Inf(1)
	for _, e := range all {
		if at := e.meets(from, step); at < steps {
			met, steps = e, at
		}
	}
	return met, steps
}

// part reports whether a ray from the origin has passed from metal to powder, or back, within some steps.
func (all edges) part(step core.Point, steps float64) (parted bool) {
	for _, e := range all {
		parted = parted != (e.meets(core.Point{}, step) < steps)
	}
	return parted
}

// holdOrigin needs whole outlines.
func (all edges) holdOrigin() bool { return all.part(core.Point{X: 1}, math.Inf(1)) }

// scaleCount variances, each twice the one before, run from that of a fine spot to that of heat some seconds old.
const scaleCount, finestMM2, widestMM2 = 16, 0.025 * 0.025, finestMM2 * (1 << (scaleCount - 1))

func varianceMM2(scale int) float64 { return math.Ldexp(finestMM2, scale) }

// byScale has a value for each of those variances.
type byScale [scaleCount]float64

func (b *byScale) at(flatMM2 float64) float64 {
	fraction, power := math.Frexp(max(flatMM2/finestMM2, 1))
	if power >= scaleCount {
		return b[scaleCount-1]
	}
	return b[power-1] + (2*fraction-1)*(b[power]-b[power-1])
}

// cover returns the share of a Gaussian about the origin that lies on the metal, which is ∮ (1 − exp(−r²/2s²)) dθ/2π.
// It is meant for an s from leastMM up, whose heat ends within reachMM. It also returns the edge that looms largest, by ∫ dθ/r.
func (all edges) cover(leastMM, reachMM float64) (shares byScale, looming edge) {
	// Gauss's two nodes are good to 1e-3 in steps of this share of the distance from the origin, and one node in a third of it.
	const stride, node = 0.7, 0.2113248654
	most, farTurns := 0.0, 0.0
	for _, e := range all {
		// Of a short edge beyond reach, only the angle counts. Most edges of a lattice are such.
		if x, y := e.x+e.dx/2, e.y+e.dy/2; x*x+y*y > max(reachMM*reachMM, 50*(e.dx*e.dx+e.dy*e.dy)) {
			tangent := (e.x*e.dy - e.y*e.dx) / (e.x*(e.x+e.dx) + e.y*(e.y+e.dy))
			farTurns += tangent * (1 - tangent*tangent/3) * (1 / (2 * math.Pi))
			continue
		}
		nearest, distanceMM := e.nearest()
		distanceMM = max(distanceMM, leastMM)
		lengthMM, looms := math.Sqrt(e.dx*e.dx+e.dy*e.dy), 0.0
		if lengthMM < stride/3*distanceMM {
			looms = shares.add(e, 0.5, 1)
		} else {
			for _, whole := range [2]float64{-nearest, 1 - nearest} {
				for done := 0.0; done < math.Abs(whole); {
					step := min(stride*max(distanceMM/lengthMM, done), math.Abs(whole)-done)
					looms += shares.add(e, nearest+math.Copysign(done+node*step, whole), step/2)
					looms += shares.add(e, nearest+math.Copysign(done+(1-node)*step, whole), step/2)
					done += step + 1e-12
				}
			}
		}
		if looms > most {
			looming, most = e, looms
		}
	}
	for i := range shares {
		shares[i] += farTurns
	}
	return shares, looming
}

// add takes in the wedge between the origin and a part of an edge, and returns its angle over its length.
func (b *byScale) add(e edge, middle, part float64) float64 {
	x, y := e.x+middle*e.dx, e.y+middle*e.dy
	square := x*x + y*y + 1e-12
	turns, beyond := (e.x*e.dy-e.y*e.dx)*part/(2*math.Pi*square), math.Exp(-square/(2*widestMM2))
	i := scaleCount - 1
	for ; i >= 0 && beyond > 1e-5; i-- {
		b[i] += turns * (1 - beyond)
		beyond *= beyond
	}
	for ; i >= 0; i-- {
		b[i] += turns
	}
	return math.Abs(turns) / math.Sqrt(square)
}
