// Package mesh mends triangle meshes and cuts them into closed loops.
package mesh

import (
	"errors"
	"fmt"
	"math"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// The largest part. X and Y are also held to the limits of every build.
const (
	maxWidthMM  = 5000
	maxHeightMM = 2500
)

// vertex is x, y and z in the grid steps of package polygon, from the mesh's lowest corner.
type vertex [3]int32

// face runs counter-clockwise as seen from outside.
type face [3]int32

// Mesh is a surface whose bounding box begins at the origin.
type Mesh struct {
	// CornerMM is where the box began in the file, and SizeMM is its size.
	CornerMM, SizeMM [3]float64
	// Repairs says what was wrong with the triangles.
	Repairs Repairs

	maxGapMM float64
	vertices []vertex
	faces    []face
	heights  heightIndex
	// flatRims gives each vertex on the rim of a flat hole that rim's number, from 1.
	flatRims map[int32]int32
	// objectEnds holds, for each object of a 3MF mesh, the number of vertices up to its last.
	objectEnds []int32
	// carved gives each face its object's number from 1 if that has a shell that faces inward, and else 0. It may be nil.
	carved []int32
}

// Repairs counts what [New] found and did.
type Repairs struct {
	// Welded vertices were moved onto a neighbour across a crack.
	Welded int
	// Flipped triangles faced the other way from their neighbours.
	Flipped int
	// InsideOut shells faced inward without being cavities, or the reverse.
	InsideOut int
	// Notches are shells of a 3MF object that face inward and break through its surface.
	Notches int
	// Buried shells lie within another that faces the same way, and add nothing.
	Buried int
	// OpenEdges lack a triangle on one side. [Mesh.Section] closes the gaps.
	OpenEdges int
}

// New builds a mesh from triangles whose unit is scale millimetres. Gaps up to
// maxGapMM wide count as cracks.
//
// For 3MF, objectEnds holds the number of triangles up to the end of each object. Its fill rule then
// holds (core specification, 4.1.1): an object is where it winds positively, and objects are united.
func New(triangles []stl.Triangle, objectEnds []int, scale, maxGapMM float64) (*Mesh, error) {
	m := &Mesh{maxGapMM: maxGapMM}
	if err := m.measure(triangles, scale); err != nil {
		return nil, err
	}
	m.share(triangles, objectEnds, scale)
	edges := m.listEdges()
	if m.Repairs.Welded = m.weld(edges); m.Repairs.Welded > 0 {
		edges = m.listEdges()
	}
	if len(m.faces) == 0 {
		return nil, errors.New("its triangles have no size; if it is in metres, set slicing.scale to 1000")
	}
	if m.Repairs.Flipped = m.orient(edges); m.Repairs.Flipped > 0 {
		edges = m.listEdges()
	}
	open := openEdges(edges)
	m.Repairs.OpenEdges = len(open)
	m.findFlatRims(open)
	m.indexAllHeights()
	m.turnShells(m.findShells(edges, open, int32(polygon.Steps(maxGapMM))))
	return m, nil
}

// Surface returns the mended mesh, with its lowest corner at the given place.
func (m *Mesh) Surface(cornerMM [3]float64) (verticesMM [][3]float32, triangles [][3]int32) {
	verticesMM, triangles = make([][3]float32, len(m.vertices)), make([][3]int32, len(m.faces))
	for i, v := range m.vertices {
		for axis, steps := range v {
			verticesMM[i][axis] = float32(cornerMM[axis] + float64(steps)/polygon.PerMM)
		}
	}
	for i, f := range m.faces {
		triangles[i] = f
	}
	return verticesMM, triangles
}

// collapsed triangles are left out before anything else, so that a stray one
// does not lift the part off the plate.
func collapsed[Corner comparable](t [3]Corner) bool {
	return t[0] == t[1] || t[1] == t[2] || t[2] == t[0]
}

func (m *Mesh) measure(triangles []stl.Triangle, scale float64) error {
	for axis, limitMM := range [...]float64{maxWidthMM, maxWidthMM, maxHeightMM} {
		low, high := math.Inf(1), math.Inf(-1)
		var lowest, highest int
		for i, triangle := range triangles {
			if collapsed(triangle) {
				continue
			}
			for _, corner := range triangle {
				mm := float64(corner[axis]) * scale
				if mm < low {
					low, lowest = mm, i
				}
				if mm > high {
					high, highest = mm, i
				}
			}
		}
		if high-low > limitMM {
			return fmt.Errorf("it measures %.6g mm in %c, from triangle %d to triangle %d, and the limit is %g mm; "+
				"check its unit, and set slicing.scale",
				high-low, "xyz"[axis], lowest+1, highest+1, limitMM)
		}
		m.CornerMM[axis], m.SizeMM[axis] = low, high-low
	}
	return nil
}

// share rounds the corners to the grid, and makes one vertex of those that are then equal within an object.
func (m *Mesh) share(triangles []stl.Triangle, objectEnds []int, scale float64) {
	numbers := make(map[vertex]int32, len(triangles)/2)
	m.faces = make([]face, 0, len(triangles))
	for i, triangle := range triangles {
		if len(objectEnds) > 0 && i == objectEnds[len(m.objectEnds)] {
			m.objectEnds, numbers = append(m.objectEnds, int32(len(m.vertices))), map[vertex]int32{}
		}
		if collapsed(triangle) {
			continue
		}
		var f face
		for k, corner := range triangle {
			var v vertex
			for axis := range v {
				v[axis] = int32(polygon.Steps(float64(corner[axis])*scale - m.CornerMM[axis]))
			}
			number, known := numbers[v]
			if !known {
				number = int32(len(m.vertices))
				numbers[v] = number
				m.vertices = append(m.vertices, v)
			}
			f[k] = number
		}
		if !collapsed(f) {
			m.faces = append(m.faces, f)
		}
	}
	if len(objectEnds) > 0 {
		m.objectEnds = append(m.objectEnds, int32(len(m.vertices)))
	}
}

func (f *face) flip() { f[1], f[2] = f[2], f[1] }

// normal points outward, and is twice as long as the face's area.
func (m *Mesh) normal(f face) vector {
	a := m.vertices[f[0]]
	return a.to(m.vertices[f[1]]).cross(a.to(m.vertices[f[2]]))
}

type vector [3]float64

func (v vertex) to(w vertex) vector {
	return vector{float64(w[0] - v[0]), float64(w[1] - v[1]), float64(w[2] - v[2])}
}

func (a vector) cross(b vector) vector {
	return vector{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

func (a vector) dot(b vector) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
func (a vector) length() float64      { return math.Sqrt(a.dot(a)) }
