package mesh

import (
	"cmp"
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
	neighbours, unwalked := make([][]int, len(c.nodes)), map[[2]int]bool{}
	for from := range c.nodes {
		for s := c.nodes[from].leaving; s >= 0; s = c.segments[s].sibling {
			if to := c.segments[s].to; !unwalked[[2]int{from, to}] {
				neighbours[from], neighbours[to] = append(neighbours[from], to), append(neighbours[to], from)
				unwalked[[2]int{from, to}], unwalked[[2]int{to, from}] = true, true
			}
		}
	}
	untried := slices.Clone(neighbours)
	leave := func(node int) (to int, found bool) {
		for len(untried[node]) > 0 && !found {
			to, untried[node] = untried[node][0], untried[node][1:]
			found = unwalked[[2]int{node, to}]
			unwalked[[2]int{to, node}] = false
		}
		return to, found
	}
	walk := func(node int) {
		path := []polygon.Point{c.nodes[node].at}
		for to, found := leave(node); found; to, found = leave(to) {
			path = append(path, c.nodes[to].at)
			if len(neighbours[to]) != 2 {
				paths, path = append(paths, path), []polygon.Point{c.nodes[to].at}
			}
		}
		if len(path) > 1 {
			paths = append(paths, path)
		}
	}
	// Loose ends go first, so that no path begins in the middle of a wall. A ring begins at its least point, which is a corner.
	order := make([]int, len(c.nodes))
	for node := range order {
		order[node] = node
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(len(neighbours[b])%2-len(neighbours[a])%2, c.nodes[a].at.Compare(c.nodes[b].at))
	})
	for _, node := range order {
		for len(untried[node]) > 0 {
			walk(node)
		}
	}
	return paths
}
