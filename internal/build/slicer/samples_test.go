package slicer

import (
	"path"
	"testing"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/testenv"
)

func readSample(t testing.TB, name string) []stl.Triangle {
	t.Helper()
	triangles, err := stl.Read(testenv.Shared(t, "data/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return triangles
}

func TestSampleMeshes(t *testing.T) {
	testenv.Long(t)
	for _, c := range []struct {
		name               string
		triangles          int
		layerMM, volumeMM3 float64
		warning            string
	}{
		{"stl/oasis/NIST_Test_Artifact_ver3b.stl", 7392, 0.1, 100981.049, ""},
		{"stl/oasis/Parameter_quality_nut_1.stl", 414, 0.04, 4427.929, ""},
		{"stl/oasis/Spiral_lattice_cone_1.stl", 56458, 0.2, 910.049, ""},
		{"stl/oasis/Subminiature_Tensile_Bar_Blank_1.stl", 20, 0.04, 1099.214, ""},
		{"stl/pyslm/frameGuide.stl", 1432, 0.04, 76134.390, ""},
		{"stl/pyslm/inversePyramid.stl", 22, 0.04, 913.315, ""},
		{"stl/pyslm/cube_rounds.stl", 300, 0.04, 991.375, ""},
		{"stl/myna/P5_part.stl", 25000, 0.2, 11833.467, ""},
		{"oasis/example1/stl/cube.stl", 12, 0.04, 1, ""},
		{"oasis/example1/stl/BlockWithHole.stl", 100, 0.04, 0.807, ""},
		{"oasis/example3/stl/column.stl", 12, 0.1, 13500, "mended flat holes"}, // the volume that was intended
		{"oasis/example3/stl/inclined_pyramid.stl", 12, 0.1, 21500, ""},
		{"oasis/example3/stl/coupon_box.stl", 32, 0.04, 776, ""},
		{"oasis/example3/stl/trapezoid.stl", 12, 0.04, 562.5, ""},
		{"oasis/example4/stl/SingleStripe_markings.stl", 10048, 0.025, 8.875, ""},
	} {
		t.Run(path.Base(c.name), func(t *testing.T) {
			triangles := readSample(t, c.name)
			if len(triangles) != c.triangles {
				t.Errorf("%d triangles, want %d", len(triangles), c.triangles)
			}
			r := open(t, triangles, settings(func(s *Settings) { s.LayerMM = c.layerMM }))
			wantWarning(t, r, c.warning)
			volume := volumeMM3(t, r)
			t.Logf("the volume is off by %.3f%%", 100*(volume/c.volumeMM3-1))
			near(t, "the volume", volume, c.volumeMM3, 0.01*c.volumeMM3)
			if c.warning != "" {
				return
			}
			checked := 0
			for number := 1; number <= r.Layers(); number += 1 + r.Layers()/20 {
				section := cutRaw(triangles, planeMM(number, c.layerMM))
				for _, mark := range marksOf(t, r, number) {
					if checked++; !section.holds(mark) {
						t.Fatalf("layer %d: %v leaves the part", number, mark)
					}
				}
			}
			if checked == 0 {
				t.Error("no hatch")
			}
		})
	}
}

func BenchmarkNISTArtifact(b *testing.B) {
	benchmarkAllLayers(b, readSample(b, "stl/oasis/NIST_Test_Artifact_ver3b.stl"))
}

func BenchmarkLattice(b *testing.B) {
	benchmarkAllLayers(b, readSample(b, "stl/oasis/Spiral_lattice_cone_1.stl"))
}
