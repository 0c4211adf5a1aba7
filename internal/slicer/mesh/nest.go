package mesh

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/internal/slicer/polygon"
)

const (
	// shellProbes is the number of faces tried, besides the outermost, to see if a shell lies in another.
	shellProbes = 24
	// maxShellsForWarning bounds the search for buried shells where it can change nothing.
	maxShellsForWarning = 2000
)

// turnShells makes every outermost shell face outward, and turns what lies in it
// along with it. A cavity is then the only shell that faces inward.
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
}

func (m *Mesh) nest(shells []*shell) {
	slices.SortStableFunc(shells, func(a, b *shell) int { return cmp.Compare(math.Abs(b.volume), math.Abs(a.volume)) })
	owners := make([]*shell, len(m.faces))
	for i, s := range shells {
		if outer := m.enclosing(s, shells[:i], owners); outer != nil {
			s.turned = outer.turned
			if (s.volume < 0) == (outer.volume < 0) {
				m.Repairs.Buried++
			}
		}
		for _, f := range s.faces {
			owners[f] = s
		}
	}
}

// enclosing returns the smallest of the larger shells that holds all of s, or nil.
// owners gives the shell of each of their faces.
func (m *Mesh) enclosing(s *shell, larger []*shell, owners []*shell) *shell {
	var candidates []*shell
	for _, outer := range larger {
		if outer.boxHolds(s) {
			candidates = append(candidates, outer)
		}
	}
	if len(candidates) == 0 {
		return nil
	}
	for _, probe := range m.probes(s) {
		around := map[*shell]*rays{}
		for _, outer := range candidates {
			around[outer] = &rays{}
		}
		z, p := probe[2], polygon.Point{X: int64(probe[0]), Y: int64(probe[1])}
		for f := range m.facesAt(z) {
			if r := around[owners[f]]; r != nil {
				down, up := m.cutEdges(m.faces[f], z)
				r.count(m.pointOn(down, z), m.pointOn(up, z), p)
			}
		}
		if candidates = slices.DeleteFunc(candidates, func(outer *shell) bool { return !around[outer].inside() }); len(candidates) == 0 {
			return nil
		}
	}
	return candidates[len(candidates)-1]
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

func (s *shell) boxHolds(inner *shell) bool {
	for axis := range s.low {
		if inner.low[axis] <= s.low[axis] || inner.high[axis] >= s.high[axis] {
			return false
		}
	}
	return true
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
