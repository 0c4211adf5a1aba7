package mesh

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"
	"sort"

	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// span is the range of heights of a face.
type span struct{ low, high, face int32 }

// level number n holds the faces less than 2ⁿ steps tall, and at least half that,
// from the bottom up. Those that a plane can cut lie together in it.
type level []span

// heightIndex finds faces by height.
type heightIndex []level

func (m *Mesh) indexAllHeights() {
	allFaces := make([]int32, len(m.faces))
	for i := range allFaces {
		allFaces[i] = int32(i)
	}
	m.heights = m.indexHeights(allFaces)
}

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

// Underside is a face that looks down, and is within 15° of flat.
type Underside struct {
	// HeightMM is that of its middle, above the mesh's lowest point.
	HeightMM, AreaMM2 float64
}

// Undersides returns them from the bottom up.
func (m *Mesh) Undersides() (found []Underside) {
	const cos15 = 0.966
	for _, f := range m.faces {
		if n := m.normal(f); -n[2] > cos15*n.length() {
			heights := float64(m.vertices[f[0]][2] + m.vertices[f[1]][2] + m.vertices[f[2]][2])
			found = append(found, Underside{heights / 3 / polygon.PerMM, -n[2] / 2 / polygon.PerMM / polygon.PerMM})
		}
	}
	slices.SortFunc(found, func(a, b Underside) int { return cmp.Compare(a.HeightMM, b.HeightMM) })
	return found
}
