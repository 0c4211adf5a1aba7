package mesh

import (
	"errors"
	"slices"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// NewSheets builds a mesh of surfaces that have no inside, and so nothing to mend. [Mesh.Paths] cuts it.
func NewSheets(triangles []stl.Triangle, scale float64) (*Mesh, error) {
	m := new(Mesh)
	if err := m.measure(triangles, scale); err != nil {
		return nil, err
	}
	m.share(triangles, nil, scale)
	if len(m.faces) == 0 {
		return nil, errors.New("its triangles have no size; check its unit")
	}
	m.indexAllHeights()
	return m, nil
}

// Paths cuts the surfaces at a height above their lowest point, whichever way they face.
// A path ends where its surface does, and where surfaces branch.
func (m *Mesh) Paths(heightMM float64) (paths [][]polygon.Point) {
	z := int32(polygon.Steps(heightMM))
	c := m.cut(m.heights.facesAt(z), z)
	// ends holds the two nodes of each segment, and at the segments of each node.
	var ends [][2]int
	at, known := make([][]int, len(c.nodes)), map[[2]int]bool{}
	for from := range c.nodes {
		for s := c.nodes[from].leaving; s >= 0; s = c.segments[s].sibling {
			if pair := [2]int{min(from, c.segments[s].to), max(from, c.segments[s].to)}; !known[pair] {
				at[pair[0]], at[pair[1]] = append(at[pair[0]], len(ends)), append(at[pair[1]], len(ends))
				ends, known[pair] = append(ends, pair), true
			}
		}
	}
	used, passed := make([]bool, len(ends)), make([]int, len(at))
	leave := func(node int) (to int, found bool) {
		for ; passed[node] < len(at[node]); passed[node]++ {
			if s := at[node][passed[node]]; !used[s] {
				used[s] = true
				return ends[s][0] + ends[s][1] - node, true
			}
		}
		return 0, false
	}
	walk := func(node int) {
		path := []polygon.Point{c.nodes[node].at}
		for to, found := leave(node); found; to, found = leave(to) {
			path = append(path, c.nodes[to].at)
			if len(at[to]) != 2 {
				paths, path = append(paths, path), []polygon.Point{c.nodes[to].at}
			}
		}
		if len(path) > 1 {
			paths = append(paths, path)
		}
	}
	// Loose ends go first, so that no path begins in the middle of a wall. A ring begins at its least point, which is a corner.
	for _, node := range c.inOrder(func(node int) bool { return len(at[node])%2 == 1 }) {
		for passed[node] < len(at[node]) {
			walk(node)
		}
	}
	return paths
}

// inOrder lists the nodes by place, and those that are first before the others.
func (c cutting) inOrder(first func(node int) bool) []int {
	var firsts, others []int
	for node := range c.nodes {
		if first(node) {
			firsts = append(firsts, node)
		} else {
			others = append(others, node)
		}
	}
	byPlace := func(a, b int) int { return c.nodes[a].at.Compare(c.nodes[b].at) }
	slices.SortStableFunc(firsts, byPlace)
	slices.SortStableFunc(others, byPlace)
	return append(firsts, others...)
}
