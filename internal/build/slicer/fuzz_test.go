package slicer

import (
	"bytes"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// sliceSome checks that a mesh is either refused or gives sound marks.
func sliceSome(t *testing.T, triangles []stl.Triangle, s Settings) {
	r, err := tryOpen(triangles, s)
	if err != nil {
		return
	}
	for _, number := range []int{1, (r.Layers() + 1) / 2, r.Layers()} {
		layer, err := r.Layer(number)
		if err != nil {
			continue
		}
		for i, m := range layer.Marks {
			if scanpath.CheckPoint(m.From) != nil || scanpath.CheckPoint(m.To) != nil || m.From == m.To || m.Joined && layer.Marks[i-1].To != m.From {
				t.Fatalf("layer %d has the mark %+v", number, m)
			}
		}
	}
}

// FuzzSTL parses a file, and slices what it holds.
func FuzzSTL(f *testing.F) {
	for _, triangles := range [][]stl.Triangle{cube(0, 3), octahedron(2), slices.Concat(cube(0, 4), flipped(cube(1, 2)))} {
		var data bytes.Buffer
		if err := stl.Write(&data, "solid", triangles); err != nil {
			f.Fatal(err)
		}
		f.Add(data.Bytes())
	}
	facet := func(a, b, c string) string {
		return "facet normal 0 0 0\nouter loop\nvertex " + a + "\nvertex " + b + "\nvertex " + c + "\nendloop\nendfacet\n"
	}
	f.Add([]byte("solid t\n" + facet("0 0 0", "4 0 0", "0 0 4") + facet("0 0 0", "0 0 4", "0 4 0") + facet("4 0 0", "0 4 0", "0 0 4") + "endsolid\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if triangles, err := stl.Parse(data); err == nil {
			sliceSome(t, triangles, settings(func(s *Settings) { s.LayerMM, s.HatchMM, s.Contours = 0.5, 0.5, 1 }))
		}
	})
}

// FuzzSoup slices triangles whose corners lie on a small lattice. They share edges
// in ways that changing the bytes of a file rarely finds.
func FuzzSoup(f *testing.F) {
	f.Add([]byte{0, 3, 48, 0, 48, 12, 3, 12, 48, 0, 12, 3}, uint8(100))
	f.Fuzz(func(t *testing.T, corners []byte, step uint8) {
		triangles := make([]stl.Triangle, min(len(corners)/3, 200))
		for i := range 3 * len(triangles) {
			c, mm := corners[i], float32(step)*float32(step)/10_000
			triangles[i/3][i%3] = stl.Vertex{float32(c&3) * mm, float32(c>>2&3) * mm, float32(c >> 4 & 3)}
		}
		sliceSome(t, triangles, settings(func(s *Settings) { s.LayerMM, s.MaxGapMM, s.Contours = 0.4, 5, 1 }))
	})
}
