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

// shell is a connected surface.
type shell struct {
	faces     []int32
	low, high vertex
	// volume is negative if the shell faces inward. rim is the length of its open edges.
	volume, rim float64
	// turned is set if the shell is to be turned inside out.
	turned bool
}

// turnShells makes every outermost shell face outward, and turns what lies in it
// along with it. A cavity is then the only shell that faces inward.
func (m *Mesh) turnShells(edges edgeList, open []edgeUse) {
	shells := m.closedShells(edges, open)
	anyInward := slices.ContainsFunc(shells, func(s *shell) bool { return s.volume < 0 })
	if !anyInward && len(shells) > maxShellsForWarning {
		return
	}
	slices.SortStableFunc(shells, func(a, b *shell) int { return cmp.Compare(math.Abs(b.volume), math.Abs(a.volume)) })
	owners := make([]*shell, len(m.faces))
	for i, s := range shells {
		s.turned = s.volume < 0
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
	for _, s := range shells {
		if s.turned {
			m.Repairs.InsideOut++
			for _, f := range s.faces {
				m.faces[f].flip()
			}
		}
	}
}

// closedShells leaves out surfaces that are too open to have an inside.
func (m *Mesh) closedShells(edges edgeList, open []edgeUse) []*shell {
	joined := newSets(len(m.faces))
	for uses := range edges.groups() {
		for _, use := range uses[1:] {
			joined.join(uses[0].face, use.face)
		}
	}
	var shells []*shell
	byFirstFace := map[int32]*shell{}
	for i, f := range m.faces {
		first := joined.find(int32(i))
		origin := m.vertices[m.faces[first][0]]
		s := byFirstFace[first]
		if s == nil {
			s = &shell{low: origin, high: origin}
			byFirstFace[first], shells = s, append(shells, s)
		}
		normal := m.normal(f)
		s.faces = append(s.faces, int32(i))
		s.volume += normal.dot(origin.to(m.vertices[f[0]])) / 6
		for _, number := range f {
			for axis, v := range m.vertices[number] {
				s.low[axis], s.high[axis] = min(s.low[axis], v), max(s.high[axis], v)
			}
		}
	}
	for _, use := range open {
		byFirstFace[joined.find(use.face)].rim += m.vertices[use.edge[0]].to(m.vertices[use.edge[1]]).length()
	}
	return slices.DeleteFunc(shells, func(s *shell) bool {
		// A rim of length L spans at most L²/4π, and a hole of area A hides at most A·size/3 of volume.
		holes := s.rim * s.rim / (4 * math.Pi)
		return math.Abs(s.volume) <= holes*s.low.to(s.high).length()/3
	})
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
	windings := map[*shell]int{}
	for _, probe := range m.probes(s) {
		clear(windings)
		p := polygon.Point{X: int64(probe[0]), Y: int64(probe[1])}
		for f := range m.facesAt(probe[2]) {
			if owners[f] != nil {
				down, up := m.cutEdges(m.faces[f], probe[2])
				if w := polygon.Winding(m.pointOn(down, probe[2]), m.pointOn(up, probe[2]), p); w != 0 {
					windings[owners[f]] += w
				}
			}
		}
		if candidates = slices.DeleteFunc(candidates, func(outer *shell) bool { return windings[outer] == 0 }); len(candidates) == 0 {
			return nil
		}
	}
	return candidates[len(candidates)-1]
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
