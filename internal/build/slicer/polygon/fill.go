package polygon

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// Loops that are given to [Fill] may cross so often. A build has hundreds of layers,
// so these lie far below what one operation could bear.
const (
	maxCrossings = 50_000
	// Crossings within the area leave no trace in it, and a sound part has few.
	maxBuriedCrossings = 5000
	// Each limit grows by this much for an edge: enough for the struts at the nodes of a lattice.
	crossingsPerEdge = 16
)

// Fill returns the area that the loops wind around: where the counter-clockwise
// and the clockwise ones do not cancel.
func Fill(loops []Loop) (Region, error) {
	return fill(loops, func(winding int) bool { return winding != 0 })
}

// FillPositive returns the area where more loops run counter-clockwise than clockwise.
func FillPositive(loops []Loop) (Region, error) { return fill(loops, positive) }

func fill(loops []Loop, inside func(winding int) bool) (Region, error) {
	edges := appendLoops(nil, loops, 1)
	pieces, err := snapGiven(edges)
	if err != nil {
		return nil, err
	}
	crossings := (len(pieces) - len(edges)) / 2
	arrows := boundary(merge(pieces), inside)
	if crossings-len(arrows) > maxBuriedCrossings+crossingsPerEdge*len(edges) {
		return nil, ErrTangled
	}
	return link(arrows), nil
}

// snapGiven is snap for the edges of a caller's own loops. A crossing cuts two of them.
func snapGiven(edges []edge) ([]edge, error) {
	return snap(edges, 2*(maxCrossings+crossingsPerEdge*len(edges)))
}

// Minus returns the part of r that lies outside s.
func (r Region) Minus(s Region) (Region, error) {
	return resolve(appendLoops(appendLoops(nil, r, 1), s, -1), positive)
}

// Intersect returns the part of r that lies inside s.
func (r Region) Intersect(s Region) (Region, error) {
	return resolve(appendLoops(appendLoops(nil, r, 1), s, 1), func(winding int) bool { return winding > 1 })
}

func positive(winding int) bool { return winding > 0 }

// resolve returns the area whose winding numbers count as inside.
func resolve(edges []edge, inside func(winding int) bool) (Region, error) {
	edges, err := snap(edges, math.MaxInt)
	if err != nil {
		return nil, err
	}
	return link(boundary(merge(edges), inside)), nil
}

// merge sorts edges by their start and then counter-clockwise, and sums those that coincide.
func merge(edges []edge) []edge {
	sortBy(edges, func(e *edge) int64 { return e.a.packed() }, func(e, f edge) int { return cmp.Compare(0, side(e.a, e.b, f.b)) })
	merged := edges[:0]
	for _, e := range edges {
		if last := len(merged) - 1; last >= 0 && merged[last].a == e.a && merged[last].b == e.b {
			merged[last].weight += e.weight
		} else {
			merged = append(merged, e)
		}
	}
	return slices.DeleteFunc(merged, func(e edge) bool { return e.weight == 0 })
}

// arrow is an edge with the inside on its left.
type arrow struct{ from, to Point }

// boundary sweeps from left to right over merged edges, and returns those that
// part inside from outside. An upright edge counts as leaning slightly to the right.
func boundary(edges []edge, inside func(winding int) bool) []arrow {
	vertices := make([]int64, 0, 2*len(edges))
	for i, e := range edges {
		vertices = append(vertices, e.b.packed())
		if i == 0 || e.a != edges[i-1].a {
			vertices = append(vertices, e.a.packed())
		}
	}
	slices.Sort(vertices)

	arrows := make([]arrow, 0, len(edges))
	windingAbove := make([]int, len(edges))
	var swept, starting []int32 // from the bottom up
	next := 0
	for _, vertex := range slices.Compact(vertices) {
		p := unpacked(vertex)
		low := sort.Search(len(swept), func(i int) bool { return side(edges[swept[i]].a, edges[swept[i]].b, p) <= 0 })
		high := low
		for high < len(swept) && edges[swept[high]].b == p {
			high++
		}
		winding := 0
		if low > 0 {
			winding = windingAbove[swept[low-1]]
		}
		for starting = starting[:0]; next < len(edges) && edges[next].a == p; next++ {
			e := edges[next]
			below, above := inside(winding), inside(winding+e.weight)
			if above && !below {
				arrows = append(arrows, arrow{e.a, e.b})
			} else if below && !above {
				arrows = append(arrows, arrow{e.b, e.a})
			}
			winding += e.weight
			windingAbove[next] = winding
			starting = append(starting, int32(next))
		}
		if high-low == len(starting) {
			copy(swept[low:], starting)
		} else {
			swept = slices.Replace(swept, low, high, starting...)
		}
	}
	return arrows
}

// link joins arrows into loops. Where areas touch at a point, it turns as far
// left as it can, so that each keeps a loop of its own.
func link(arrows []arrow) Region {
	sortBy(arrows, func(a *arrow) int64 { return a.from.packed() }, func(a, b arrow) int { return a.to.Compare(b.to) })
	var region Region
	used := make([]bool, len(arrows))
	for first := range arrows {
		var loop Loop
		for i := first; !used[i]; {
			used[i] = true
			next := successor(arrows, arrows[i])
			if side(arrows[i].from, arrows[i].to, arrows[next].to) != 0 {
				loop = append(loop, arrows[i].to)
			}
			i = next
		}
		if len(loop) > 0 {
			region = append(region, loop)
		}
	}
	return region
}

func successor(arrows []arrow, in arrow) int {
	best := sort.Search(len(arrows), func(i int) bool { return arrows[i].from.Compare(in.to) >= 0 })
	for i := best + 1; i < len(arrows) && arrows[i].from == in.to; i++ {
		turnsLeft, bestTurnsLeft := side(in.from, in.to, arrows[i].to) > 0, side(in.from, in.to, arrows[best].to) > 0
		if turnsLeft && !bestTurnsLeft || turnsLeft == bestTurnsLeft && side(in.to, arrows[best].to, arrows[i].to) > 0 {
			best = i
		}
	}
	return best
}
