package cli

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/testenv"
)

// The figures were published with the files, and come from another reader.
var samples = []struct {
	name                   string
	layers, filled, marks  int
	lowMM, highMM, stepMM  float64
	lengthMM               float64
	minX, maxX, minY, maxY float64
}{
	{"aachen/frustrum_ASCII.cli", 100, 100, 5594, 0.1, 10, 0.1, 45297.952, 0, 19.920, 0, 19.718},
	{"aachen/Box_support_solid_ascii_with_params.cli", 1012, 910, 4306, 0, 30.33, 0.03, 63066.867, -69.945, -49.945, -95.957, -68.654},
	{"aachen/s_Cylinder_ex.cli", 8, 8, 3906, 0, 1.05, 0.15, 503.141, -4.930, 4.940, -15.930, -6.050},
	{"aachen/s_MiniCooper_ex.cli", 27, 27, 10161, 0, 3.9, 0.15, 10739.589, 47, 63.660, 25.100, 41.750},
	{"aachen/Lanze_bottomdown_20mm_onlyblocksupport_p_s.cli", 82, 82, 5853, 0, 3.24, 0.04, 1314.764, 34.010, 36.980, 5.960, 8.930},
	{"aachen/Vignale_sup_2.cli", 596, 596, 94882, 3.99, 21.84, 0.03, 54216.566, 32.200, 53.070, 39.720, 112.970},
	{"abfab3d/gyroplane.cli", 95, 94, 4321, 0, 9.4, 0.1, 1764.800, 0, 9.440, 0.010, 9.430},
	{"abfab3d/gyroplane_binary.cli", 95, 94, 4321, 0, 9.4, 0.1, 1764.800, 0, 9.440, 0.010, 9.430},
	{"abfab3d/simple.cli", 2, 2, 16, 0, 0.02, 0.02, 88, 0, 10, 0, 12},
	{"cinolib/T_supported.cli", 60, 60, 624, 0, 5.9, 0.1, 412.800, -1, 4, 0, 1},
	{"aachen/testcubeEasy.ilt", 10, 10, 230, 0, 0.9, 0.1, 2261.975, -5, 5, -5, 5},
	{"aachen/Box_blocksupport.ilt", 2524, 2524, 81377, 0, 126.15, 0.05, 595628.861, 201.160, 216.014, 68.653, 222.280},
	{"aachen/magics_Zylinder_Pyramid_TensileBar_with_supports.ilt", 226, 226, 71652, 0, 11.25, 0.05, 51042.951, -29.945, 29.948, -15.949, 15.612},
}

func TestSamplesReadToThePublishedFigures(t *testing.T) {
	for _, want := range samples {
		t.Run(filepath.Base(want.name), func(t *testing.T) {
			b, err := load(testenv.Shared(t, "data/cli/"+want.name))
			check(t, err)
			box := bounds.None()
			filled, marks, lengthMM := 0, 0, 0.0
			for _, layer := range b.layers {
				if layer.ThicknessMM != want.stepMM {
					t.Fatalf("layer %d is %v mm thick", layer.Number, layer.ThicknessMM)
				}
				filled, marks = filled+min(len(layer.Marks), 1), marks+len(layer.Marks)
				for _, m := range layer.Marks {
					lengthMM += m.LengthMM()
					box = bounds.With(bounds.With(box, m.From), m.To)
				}
			}
			if len(b.layers) != want.layers || filled != want.filled || marks != want.marks {
				t.Errorf("got %d layers, %d filled, with %d marks", len(b.layers), filled, marks)
			}
			if low, high := b.layers[0].HeightMM, b.layers[len(b.layers)-1].HeightMM; low != want.lowMM || high != want.highMM {
				t.Errorf("z runs from %v to %v", low, high)
			}
			if math.Abs(lengthMM-want.lengthMM) > max(0.001, 1e-6*want.lengthMM) {
				t.Errorf("the length is %.4f mm", lengthMM)
			}
			if box.Min.DistanceMM(core.Point{X: want.minX, Y: want.minY}) > 0.001 || box.Max.DistanceMM(core.Point{X: want.maxX, Y: want.maxY}) > 0.001 {
				t.Errorf("the box is %v", box)
			}
			if strings.Contains(b.warnings, "DIMENSION") {
				t.Errorf("got the warnings %q", b.warnings)
			}
			t.Log(b.warnings)
		})
	}
}

func TestSampleArchiveFollowsItsParameterFile(t *testing.T) {
	b, err := load(testenv.Shared(t, "data/cli/aachen/testcubeEasy.ilt"))
	check(t, err)
	marks := b.layers[3].Marks
	first, last := marks[0], marks[len(marks)-1]
	if want := (core.Style{Kind: core.Hatch, Tag: "001_s1_vs", Laser: "1", SpeedMMS: 825, FocusShiftMM: 0.1}); first.PowerW != 100 || !shareRecord(first.Style, &want) {
		t.Errorf("the first mark has %v W and %+v", first.PowerW, first.Style)
	}
	if last.Style.Kind != core.Contour || last.Style.SpeedMMS != 500 || !last.Joined {
		t.Errorf("the last mark is %+v with %+v", last, last.Style)
	}
}
