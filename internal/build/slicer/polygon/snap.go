package polygon

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/meltplan/meltplan/internal/build/runs"
)

// Beyond these, and an allowance for each edge, the input is [ErrTangled].
const (
	maxTests     = 200_000_000
	testsPerEdge = 500
	maxCuts      = 2_000_000
	cutsPerEdge  = 4
)

// edge runs from a to the greater point b. The winding number on its left exceeds
// that on its right by weight.
type edge struct {
	a, b   Point
	weight int
}

func appendEdge(edges []edge, from, to Point, weight int) []edge {
	switch from.Compare(to) {
	case -1:
		return append(edges, edge{from, to, weight})
	case 1:
		return append(edges, edge{to, from, -weight})
	}
	return edges
}

func appendLoops(edges []edge, loops []Loop, weight int) []edge {
	count := 0
	for _, loop := range loops {
		count += len(loop)
	}
	edges = slices.Grow(edges, count)
	for _, loop := range loops {
		for from, to := range loop.Edges {
			edges = appendEdge(edges, from, to, weight)
		}
	}
	return edges
}

func (e edge) box() Box {
	return Box{Point{e.a.X, min(e.a.Y, e.b.Y)}, Point{e.b.X, max(e.a.Y, e.b.Y)}}
}

// cut is a point that an edge must be led through.
type cut struct {
	edge int
	at   Point
}

// snap returns edges that meet only at their ends. A pixel is the unit square
// around a grid point, and is hot if it holds a vertex or a crossing; each edge is
// led through the centre of every hot pixel that it passes. More than mostCuts are [ErrTangled].
func snap(edges []edge, mostCuts int) ([]edge, error) {
	cuts, err := findCuts(edges, mostCuts)
	if err != nil || len(cuts) == 0 {
		return edges, err
	}
	slices.SortFunc(cuts, func(c, d cut) int {
		if c.edge != d.edge {
			return c.edge - d.edge
		}
		if e := edges[c.edge]; c.at.X == d.at.X && e.b.Y < e.a.Y {
			return d.at.Compare(c.at)
		}
		return c.at.Compare(d.at)
	})
	pieces := make([]edge, 0, len(edges)+len(cuts))
	for i, e := range edges {
		from := e.a
		for ; len(cuts) > 0 && cuts[0].edge == i; cuts = cuts[1:] {
			pieces = appendEdge(pieces, from, cuts[0].at, e.weight)
			from = cuts[0].at
		}
		pieces = appendEdge(pieces, from, e.b, e.weight)
	}
	return pieces, nil
}

func findCuts(edges []edge, mostCuts int) ([]cut, error) {
	var cuts []cut
	var hot []Point
	size, testsLeft := cellSize(edges), maxTests+testsPerEdge*len(edges)
	for _, members := range runs.Of(listVisits(edges, size), sameCell) {
		if len(members) == 1 {
			continue
		}
		if testsLeft -= len(members) * len(members) / 2; testsLeft < 0 {
			return nil, ErrTangled
		}
		hot = appendHot(hot[:0], edges, members, cellBox(members[0].cell, size))
		if testsLeft -= len(members) * len(hot); testsLeft < 0 || len(hot) > maxCuts {
			return nil, ErrTangled
		}
		for _, v := range members {
			e := edges[v.edge]
			box := e.box()
			for _, p := range hot {
				if box.holds(p) && p != e.a && p != e.b && e.passes(p) {
					cuts = append(cuts, cut{v.edge, p})
				}
			}
			if len(cuts) > min(mostCuts, maxCuts+cutsPerEdge*len(edges)) {
				return nil, ErrTangled
			}
		}
	}
	return cuts, nil
}

// appendHot adds the hot pixels of a cell, each once. It gives up beyond maxCuts.
func appendHot(hot []Point, edges []edge, members []visit, cell Box) []Point {
	for k, v := range members {
		e := edges[v.edge]
		for _, end := range [...]Point{e.a, e.b} {
			if cell.holds(end) {
				hot = append(hot, end)
			}
		}
		for _, other := range members[:k] {
			if p, found := crossing(e, edges[other.edge]); found && cell.holds(p) {
				hot = append(hot, p)
			}
		}
		if len(hot) > maxCuts {
			return hot
		}
	}
	slices.SortFunc(hot, Point.Compare)
	return slices.Compact(hot)
}

// crossing returns the pixel in which two edges cross. Touching does not count.
func crossing(e, f edge) (Point, bool) {
	before, after := side(f.a, f.b, e.a), side(f.a, f.b, e.b)
	if !opposite(before, after) || !opposite(side(e.a, e.b, f.a), side(e.a, e.b, f.b)) {
		return Point{}, false
	}
	part, whole := uint64(abs(before)), uint64(abs(before)+abs(after))
	return Point{between(e.a.X, e.b.X, part, whole), between(e.a.Y, e.b.Y, part, whole)}, true
}

func opposite(a, b int64) bool { return cmp.Compare(a, 0)*cmp.Compare(b, 0) < 0 }

func abs(v int64) int64 { return max(v, -v) }

// between returns from + (to-from)·part/whole, exactly rounded with halves upward.
func between(from, to int64, part, whole uint64) int64 {
	if to < from {
		from, to, part = to, from, whole-part
	}
	high, low := bits.Mul64(uint64(to-from), part)
	quotient, remainder := bits.Div64(high, low, whole)
	if 2*remainder >= whole {
		quotient++
	}
	return from + int64(quotient)
}

// passes reports whether the edge's line meets the pixel of p. Of its four corners
// a pixel owns only the lower left, as rounding halves upward demands.
func (e edge) passes(p Point) bool {
	d := e.b.minus(e.a)
	away, reach := 2*side(e.a, e.b, p), d.X+abs(d.Y)
	return abs(away) < reach || away == reach && d.Y < 0
}
