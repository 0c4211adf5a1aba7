package mesh

import (
	"cmp"
	"slices"

	"github.com/meltplan/meltplan/internal/build/runs"
)

// edge names its two vertices, the one with the lower number first.
type edge [2]int32

func edgeBetween(a, b int32) edge { return edge{min(a, b), max(a, b)} }

// edgeUse is one side of one face.
type edgeUse struct {
	edge edge
	face int32
	// forward is set if the face runs from the edge's first vertex to its second.
	forward bool
}

// edgeList is sorted by edge.
type edgeList []edgeUse

func (m *Mesh) listEdges() edgeList {
	uses := make(edgeList, 0, 3*len(m.faces))
	for i, f := range m.faces {
		for k, from := range f {
			to := f[(k+1)%3]
			uses = append(uses, edgeUse{edgeBetween(from, to), int32(i), from < to})
		}
	}
	slices.SortFunc(uses, func(u, v edgeUse) int {
		return cmp.Compare(int64(u.edge[0])<<32|int64(u.edge[1]), int64(v.edge[0])<<32|int64(v.edge[1]))
	})
	return uses
}

func sameEdge(a, b *edgeUse) bool { return a.edge == b.edge }

// openEdges returns a use of each edge that has an odd number of faces, in
// the direction that most of them take.
func openEdges(edges edgeList) []edgeUse {
	var open []edgeUse
	for _, uses := range runs.Of(edges, sameEdge) {
		if len(uses)%2 == 0 {
			continue
		}
		forward := 0
		for _, use := range uses {
			if use.forward {
				forward++
			}
		}
		open = append(open, edgeUse{uses[0].edge, uses[0].face, 2*forward > len(uses)})
	}
	return open
}
