package mesh

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"
	"sort"
)

// span is the range of heights of a face.
type span struct{ low, high, face int32 }

// level number n holds the faces less than 2ⁿ steps tall, and at least half that,
// from the bottom up. Those that a plane can cut lie together in it.
type level []span

// heightIndex finds faces by height.
type heightIndex []level

func (m *Mesh) indexHeights(faces []int32) heightIndex {
	levels := make(heightIndex, 31)
	for _, i := range faces {
		f := m.faces[i]
		a, b, c := m.vertices[f[0]][2], m.vertices[f[1]][2], m.vertices[f[2]][2]
		if s := (span{min(a, b, c), max(a, b, c), i}); s.high > s.low {
			n := bits.Len32(uint32(s.high - s.low))
			levels[n] = append(levels[n], s)
		}
	}
	for _, l := range levels {
		slices.SortFunc(l, func(s, t span) int { return cmp.Or(cmp.Compare(s.low, t.low), cmp.Compare(s.face, t.face)) })
	}
	return levels
}

// facesAt yields the faces that the plane at z cuts. A vertex on the plane counts
// as below it, so the plane never touches a vertex or lies in a face.
func (h heightIndex) facesAt(z int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for n, l := range h {
			for i := sort.Search(len(l), func(i int) bool { return l[i].low > z-1<<n }); i < len(l) && l[i].low <= z; i++ {
				if l[i].high > z && !yield(l[i].face) {
					return
				}
			}
		}
	}
}
