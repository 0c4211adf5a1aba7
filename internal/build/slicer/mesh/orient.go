package mesh

import (
	"github.com/meltplan/meltplan/internal/build/runs"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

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
