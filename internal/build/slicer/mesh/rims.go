package mesh

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

const (
	// weldSteps is the widest crack that is closed by moving vertices: 5 µm.
	weldSteps = polygon.PerMM / 200
	// flatSteps is how far the rim of a flat hole may leave its plane: 50 µm.
	flatSteps = polygon.PerMM / 20
)

// weld merges the vertices of open edges that nearly coincide, and counts them. A
// crack must be closed in space, because a plane that runs along it would miss the wall.
func (m *Mesh) weld(edges edgeList) int {
	var rim []int32
	for _, use := range openEdges(edges) {
		rim = append(rim, use.edge[:]...)
	}
	slices.Sort(rim)
	kept := map[vertex][]int32{} // by cube of twice weldSteps
	onto := map[int32]int32{}
	for _, i := range slices.Compact(rim) {
		v := m.vertices[i]
		if near, found := m.nearestKept(kept, v); found {
			onto[i] = near
			continue
		}
		cube := vertex{v[0] / (2 * weldSteps), v[1] / (2 * weldSteps), v[2] / (2 * weldSteps)}
		kept[cube] = append(kept[cube], i)
	}
	if len(onto) == 0 {
		return 0
	}
	for i, f := range m.faces {
		for k, number := range f {
			if near, moved := onto[number]; moved {
				m.faces[i][k] = near
			}
		}
	}
	m.faces = slices.DeleteFunc(m.faces, func(f face) bool { return collapsed(f) })
	return len(onto)
}

func (m *Mesh) nearestKept(kept map[vertex][]int32, v vertex) (nearest int32, found bool) {
	least := float64(weldSteps)
	for corner := range int32(8) {
		var cube vertex
		for axis := range cube {
			cube[axis] = (v[axis] - weldSteps + corner>>axis&1*2*weldSteps) / (2 * weldSteps)
		}
		for _, i := range kept[cube] {
			if distance := v.to(m.vertices[i]).length(); distance <= least {
				nearest, found, least = i, true, distance
			}
		}
	}
	return nearest, found
}

// findFlatRims finds the holes whose rim lies in a plane. However large such a
// hole is, there is one plain way to close it.
func (m *Mesh) findFlatRims(open []edgeUse) {
	if len(open) == 0 {
		return
	}
	joined := m.joinRims(open)
	rims := map[int32][]int32{}
	for _, use := range open {
		first := joined.Find(use.edge[0])
		rims[first] = append(rims[first], use.edge[:]...)
	}
	m.flatRims = map[int32]int32{}
	for first, rim := range rims {
		if m.isFlat(rim) {
			for _, i := range rim {
				m.flatRims[i] = first + 1
			}
		}
	}
}

// joinRims returns a set of vertices for each run of open edges.
func (m *Mesh) joinRims(open []edgeUse) polygon.Sets {
	rims := polygon.NewSets(len(m.vertices))
	for _, use := range open {
		rims.Join(use.edge[0], use.edge[1])
	}
	return rims
}

func (m *Mesh) isFlat(rim []int32) bool {
	origin := m.vertices[rim[0]]
	var along, normal vector
	for _, i := range rim {
		if d := origin.to(m.vertices[i]); d.length() > along.length() {
			along = d
		}
	}
	for _, i := range rim {
		if n := along.cross(origin.to(m.vertices[i])); n.length() > normal.length() {
			normal = n
		}
	}
	return !slices.ContainsFunc(rim, func(i int32) bool {
		return math.Abs(normal.dot(origin.to(m.vertices[i]))) > flatSteps*normal.length()
	})
}
