package mesh

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

const (
	// shellProbes is the number of faces tried, besides the outermost, to see if a shell lies in another.
	shellProbes = 24
	// maxShellsForWarning bounds the search for buried shells where it can change nothing.
	maxShellsForWarning = 2000
)

// turnShells makes every outermost shell face outward, and turns what lies in it
// along with it. Only cavities, and notches in 3MF, then face inward.
func (m *Mesh) turnShells(shells []*shell) {
	for _, s := range shells {
		s.turned = s.volume < 0
	}
	mixed := slices.ContainsFunc(shells, func(s *shell) bool { return s.turned != shells[0].turned })
	if mixed || len(shells) <= maxShellsForWarning {
		m.nest(shells)
	}
	for _, s := range shells {
		if s.turned {
			m.Repairs.InsideOut++
			for _, f := range s.faces {
				m.faces[f].flip()
			}
		}
	}
	m.markCarved(shells)
}

func (m *Mesh) markCarved(shells []*shell) {
	carved := map[int]bool{}
	for _, s := range shells {
		if m.objectEnds != nil && s.volume < 0 != s.turned {
			carved[s.object] = true
		}
	}
	if len(carved) > 0 {
		m.carved = make([]int32, len(m.faces))
	}
	for _, s := range shells {
		for i := 0; i < len(s.faces) && carved[s.object]; i++ {
			m.carved[s.faces[i]] = int32(s.object + 1)
		}
	}
}

// cuts reports whether a shell that faces inward may take something from one that faces outward.
// One that lies all within it is the cavity of a solid that is inside out.
func (s *shell) cuts(other *shell) bool {
	for axis := range s.low {
		if s.low[axis] >= other.high[axis] || other.low[axis] >= s.high[axis] {
			return false
		}
	}
	return s.object == other.object && other.volume > 0 && !s.holds(&other.box)
}

// nest finds the smallest shell around each, from the largest down.
func (m *Mesh) nest(shells []*shell) {
	slices.SortStableFunc(shells, func(a, b *shell) int { return cmp.Compare(math.Abs(b.volume), math.Abs(a.volume)) })
	boxes := make([]box, len(shells)) // side by side in memory, because each pair is compared
	for i, s := range shells {
		boxes[i] = s.box
		var probes []vertex
		enclosed := false
		for j := i - 1; j >= 0; j-- {
			if !boxes[j].holds(&boxes[i]) || shells[j].object != s.object {
				continue
			}
			if probes == nil {
				probes = m.probes(s)
			}
			if outer := shells[j]; m.encloses(outer, probes) {
				s.turned, enclosed = outer.turned, true
				if (s.volume < 0) == (outer.volume < 0) {
					m.Repairs.Buried++
				}
				break
			}
		}
		if m.objectEnds != nil && !enclosed && s.volume < 0 && slices.ContainsFunc(shells, s.cuts) {
			s.turned = false
			m.Repairs.Notches++
		}
	}
}

func (m *Mesh) encloses(s *shell, probes []vertex) bool {
	if s.heights == nil {
		s.heights = m.indexHeights(s.faces)
	}
	for _, probe := range probes {
		var r rays
		z, p := probe[2], polygon.Point{X: int64(probe[0]), Y: int64(probe[1])}
		for f := range s.heights.facesAt(z) {
			down, up := m.cutEdges(m.faces[f], z)
			r.count(m.pointOn(down, z), m.pointOn(up, z), p)
		}
		if !r.inside() {
			return false
		}
	}
	return true
}

// rays holds a point's winding number as seen in four directions, because a ray
// may leave through a hole in the mesh.
type rays [4]int

func (r *rays) count(a, b, p polygon.Point) {
	left := func(p polygon.Point) polygon.Point { return polygon.Point{X: -p.Y, Y: p.X} }
	for i := range r {
		r[i] += polygon.Winding(a, b, p)
		a, b, p = left(a), left(b), left(p)
	}
}

func (r *rays) inside() bool {
	votes := 0
	for _, winding := range r {
		if winding != 0 {
			votes++
		}
	}
	return votes >= 2
}

type box struct{ low, high vertex }

// holds is false if the boxes touch: a shell that reaches the surface is no cavity.
func (b *box) holds(inner *box) bool {
	return b.low[0] < inner.low[0] && inner.high[0] < b.high[0] &&
		b.low[1] < inner.low[1] && inner.high[1] < b.high[1] &&
		b.low[2] < inner.low[2] && inner.high[2] < b.high[2]
}

// probes returns a shell's six outermost vertices, and some spread over it.
func (m *Mesh) probes(s *shell) []vertex {
	var outermost [6]vertex
	for _, f := range s.faces {
		for _, number := range m.faces[f] {
			v := m.vertices[number]
			for axis := range v {
				if v[axis] == s.low[axis] {
					outermost[axis] = v
				}
				if v[axis] == s.high[axis] {
					outermost[3+axis] = v
				}
			}
		}
	}
	probes := outermost[:]
	for i := 0; i < len(s.faces); i += 1 + len(s.faces)/shellProbes {
		if v := m.vertices[m.faces[s.faces[i]][i%3]]; !slices.Contains(probes, v) {
			probes = append(probes, v)
		}
	}
	return probes
}
