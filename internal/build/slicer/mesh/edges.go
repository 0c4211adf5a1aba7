package mesh

import (
	"cmp"
	"slices"

	"github.com/meltplan/meltplan/internal/build/runs"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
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

// orient makes faces agree with their neighbours, and counts those that it
// flipped. In each connected patch the greater area decides which side is out.
func (m *Mesh) orient(edges edgeList) int {
	// Face i as it stands is 2i, and flipped 2i+1. A set holds choices that go together.
	choices := polygon.NewSets(2 * len(m.faces))
	for _, uses := range runs.Of(edges, sameEdge) {
		if len(uses) != 2 {
			continue
		}
		a, b := 2*uses[0].face, 2*uses[1].face
		if uses[0].forward == uses[1].forward {
			b++
		}
		// A one-sided surface cannot agree all round. The sections mend its seam.
		if choices.Find(a) != choices.Find(b^1) {
			choices.Join(a, b)
			choices.Join(a^1, b^1)
		}
	}
	unflippedArea := make([]float64, len(choices))
	for i, f := range m.faces {
		unflippedArea[choices.Find(int32(2*i))] += m.normal(f).length()
	}
	flipped := 0
	for i := range m.faces {
		stay, flip := choices.Find(int32(2*i)), choices.Find(int32(2*i+1))
		if unflippedArea[flip] > unflippedArea[stay] || unflippedArea[flip] == unflippedArea[stay] && flip < stay {
			m.faces[i].flip()
			flipped++
		}
	}
	return flipped
}
