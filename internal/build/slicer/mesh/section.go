package mesh

import (
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// Section is a mesh's outline at one height.
type Section struct {
	// Loops may cross and overlap. The part is where they wind.
	Loops []polygon.Loop
	// GapMM is the widest small gap that was closed, and HoleMM the widest flat hole.
	GapMM, HoleMM float64
	// Sheets counts surfaces without thickness, which have no loop.
	Sheets int
}

// Section cuts the mesh at a height above its lowest point. It closes cracks, and
// holes with a flat rim. Any other gap gives a [*GapError].
func (m *Mesh) Section(heightMM float64) (Section, error) {
	z := int32(polygon.Steps(heightMM))
	if m.carved == nil {
		return m.outline(m.cut(m.heights.facesAt(z), z))
	}
	byObject := map[int32][]int32{}
	for f := range m.heights.facesAt(z) {
		byObject[m.carved[f]] = append(byObject[m.carved[f]], f)
	}
	var all Section
	for _, object := range slices.Sorted(maps.Keys(byObject)) {
		one, err := m.outline(m.cut(slices.Values(byObject[object]), z))
		if err == nil && object > 0 {
			one.Loops, err = polygon.FillPositive(one.Loops)
		}
		if err != nil {
			return Section{}, err
		}
		all = Section{append(all.Loops, one.Loops...), max(all.GapMM, one.GapMM), max(all.HoleMM, one.HoleMM), all.Sheets + one.Sheets}
	}
	return all, nil
}

func (m *Mesh) outline(c cutting) (Section, error) {
	var chains []chain
	for start := range c.nodes {
		for c.nodes[start].surplus > 0 {
			points, last := c.walk(start)
			c.nodes[start].surplus--
			c.nodes[last].surplus++
			chains = append(chains, chain{
				points: append(points, c.nodes[last].at),
				rims:   [2]int32{m.flatRims[c.nodes[start].edge[0]], m.flatRims[c.nodes[last].edge[0]]},
			})
		}
	}
	section, err := closeChains(chains, m.maxGapMM)
	if err != nil {
		return Section{}, err
	}
	for start := range c.nodes {
		if loop, _ := c.walk(start); len(loop) > 0 {
			section.Loops = append(section.Loops, loop)
		}
	}
	return section, nil
}

// Upright reports whether the mesh has only upright walls between two heights, so that its sections there are alike.
func (m *Mesh) Upright(lowMM, highMM float64) bool {
	low, high := int32(polygon.Steps(lowMM)), int32(polygon.Steps(highMM))
	for _, z := range [...]int32{low, high} {
		for i := range m.heights.facesAt(z) {
			f := m.faces[i]
			a, b, c := m.vertices[f[0]][2], m.vertices[f[1]][2], m.vertices[f[2]][2]
			if min(a, b, c) > low || max(a, b, c) <= high || m.normal(f)[2] != 0 {
				return false
			}
		}
	}
	return true
}

// cutting holds a segment for each face that a plane cuts. Segments are linked by
// the mesh's edges, not by their coordinates, so rounding cannot open a gap.
type cutting struct {
	nodes    []node
	segments []segment
}

// node is where the plane cuts an edge.
type node struct {
	edge edge
	at   polygon.Point
	// leaving is the first segment not yet walked that starts here, or -1.
	leaving int
	// surplus is how many more segments start here than end.
	surplus int
}

// segment leads to a node. Its sibling is the next with the same start, or -1.
type segment struct{ to, sibling int }

func (m *Mesh) cut(faces iter.Seq[int32], z int32) cutting {
	var c cutting
	numbers := map[edge]int{}
	nodeOn := func(e edge) int {
		number, known := numbers[e]
		if !known {
			number = len(c.nodes)
			numbers[e] = number
			c.nodes = append(c.nodes, node{edge: e, at: m.pointOn(e, z), leaving: -1})
		}
		return number
	}
	for f := range faces {
		down, up := m.cutEdges(m.faces[f], z)
		from, to := nodeOn(down), nodeOn(up)
		c.segments = append(c.segments, segment{to, c.nodes[from].leaving})
		c.nodes[from].leaving = len(c.segments) - 1
		c.nodes[from].surplus++
		c.nodes[to].surplus--
	}
	return c
}

// walk uses up segments until there is no way on. It returns where each began,
// and the node that it reached.
func (c cutting) walk(from int) (points []polygon.Point, last int) {
	for c.nodes[from].leaving >= 0 {
		s := c.segments[c.nodes[from].leaving]
		points = append(points, c.nodes[from].at)
		c.nodes[from].leaving, from = s.sibling, s.to
	}
	return points, from
}

// cutEdges returns the edges on which a face goes down through a plane, and up.
// The inside lies to the left of the way from the first to the second.
func (m *Mesh) cutEdges(f face, z int32) (down, up edge) {
	for k, from := range f {
		to := f[(k+1)%3]
		fromAbove, toAbove := m.vertices[from][2] > z, m.vertices[to][2] > z
		if fromAbove && !toAbove {
			down = edgeBetween(from, to)
		} else if toAbove && !fromAbove {
			up = edgeBetween(from, to)
		}
	}
	return down, up
}

func (m *Mesh) pointOn(e edge, z int32) polygon.Point {
	a, b := m.vertices[e[0]], m.vertices[e[1]]
	if a[2] > b[2] {
		a, b = b, a
	}
	d := a.to(b)
	rise := float64(z - a[2])
	return polygon.Point{X: int64(a[0]) + int64(math.Round(d[0]*rise/d[2])), Y: int64(a[1]) + int64(math.Round(d[1]*rise/d[2]))}
}
