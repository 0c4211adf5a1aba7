package mesh

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/internal/build/runs"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// shell is a surface that hangs together, if only across cracks.
type shell struct {
	box
	faces []int32
	// object counts the objects of a 3MF mesh from 0.
	object int
	// volume is negative if the shell faces inward. It is in grid steps, like area.
	volume, area float64
	// cracked is set if the shell is in several pieces.
	cracked bool
	// turned is set if the shell is to be turned inside out.
	turned bool
	// heights is made when it is first needed.
	heights heightIndex
}

// findShells leaves out sheets, which have no inside.
func (m *Mesh) findShells(edges edgeList, open []edgeUse, maxGap int32) []*shell {
	pieces := polygon.NewSets(len(m.faces))
	for _, uses := range runs.Of(edges, sameEdge) {
		for _, use := range uses[1:] {
			pieces.Join(uses[0].face, use.face)
		}
	}
	joined := m.joinAcrossCracks(slices.Clone(pieces), open, maxGap)

	var shells []*shell
	byFirstFace := map[int32]*shell{}
	for i, f := range m.faces {
		first := joined.Find(int32(i))
		s := byFirstFace[first]
		if s == nil {
			s = &shell{box: box{m.vertices[f[0]], m.vertices[f[0]]}}
			s.object, _ = slices.BinarySearch(m.objectEnds, f[0]+1)
			byFirstFace[first], shells = s, append(shells, s)
		}
		s.faces = append(s.faces, int32(i))
		s.cracked = s.cracked || pieces.Find(int32(i)) != first
		s.area += m.normal(f).length() / 2
		for _, number := range f {
			for axis, v := range m.vertices[number] {
				s.low[axis], s.high[axis] = min(s.low[axis], v), max(s.high[axis], v)
			}
		}
	}
	for _, s := range shells {
		for _, f := range s.faces {
			s.volume += m.cone(s, m.faces[f])
		}
	}
	// Each hole gets a lid of triangles. Across a crack, the other piece is the lid.
	rims := m.joinRims(open)
	for _, use := range open {
		lid := face{use.edge[0], use.edge[1], rims.Find(use.edge[0])}
		if use.forward {
			lid.flip()
		}
		if s := byFirstFace[joined.Find(use.face)]; !s.cracked {
			s.volume += m.cone(s, lid)
		}
	}
	return slices.DeleteFunc(shells, func(s *shell) bool { return math.Abs(s.volume) <= s.area })
}

// cone is the signed volume between a face and the middle of a shell's box.
func (m *Mesh) cone(s *shell, f face) float64 {
	middle := vertex{(s.low[0] + s.high[0]) / 2, (s.low[1] + s.high[1]) / 2, (s.low[2] + s.high[2]) / 2}
	return m.normal(f).dot(middle.to(m.vertices[f[0]])) / 6
}

// joinAcrossCracks joins the sets of faces whose open edges end in neighbouring cubes of side maxGap.
func (m *Mesh) joinAcrossCracks(faces polygon.Sets, open []edgeUse, maxGap int32) polygon.Sets {
	side := max(maxGap, weldSteps)
	firstIn := map[vertex]int32{}
	for _, use := range open {
		for _, number := range use.edge {
			v := m.vertices[number]
			cube := vertex{v[0] / side, v[1] / side, v[2] / side}
			if other, found := firstIn[cube]; found {
				faces.Join(use.face, other)
				continue
			}
			firstIn[cube] = use.face
			for i := range int32(27) {
				if other, found := firstIn[vertex{cube[0] + i%3 - 1, cube[1] + i/3%3 - 1, cube[2] + i/9 - 1}]; found {
					faces.Join(use.face, other)
				}
			}
		}
	}
	return faces
}
