package input

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer"
)

// added returns the vectors that the slicer gave layer 1.
func added(t *testing.T, r scanpath.Reader) (vectors [][2]core.Point) {
	t.Helper()
	for _, m := range layerOf(t, r, 1).Marks {
		if m.Style.HatchMM > 0 {
			vectors = append(vectors, [2]core.Point{m.From, m.To})
		}
	}
	return vectors
}

func faultFile(t *testing.T, name string) scanpath.Reader {
	t.Helper()
	return opened(t, "testdata/"+name, slicer.DefaultSettings())
}

func TestAHoleStaysAHole(t *testing.T) {
	want := added(t, faultFile(t, "ring-one-id.cli"))
	lengthMM := 0.0
	for _, v := range want {
		lengthMM += v[0].DistanceMM(v[1])
	}
	if wantMM2 := 5.82*5.82 - 2.18*2.18; math.Abs(lengthMM*0.09/wantMM2-1) > 0.02 {
		t.Errorf("the ring's hatch covers %g mm², not %g", lengthMM*0.09, wantMM2)
	}
	for name, warning := range map[string]string{"ring.cli": "are filled", "unclosedhole.cli": "ends 2 mm from its start at (2.00, 4.00); such gaps are closed"} {
		if r := faultFile(t, name); !slices.Equal(added(t, r), want) || !told(r, warning) || told(r, "not filled") {
			t.Errorf("%s is not the ring, or has the warnings %q", name, r.Warnings())
		}
	}
	const outer = "$$LAYER/0.04\n$$POLYLINE/1,1,5,0,0,6,0,6,6,0,6,0,0\n"
	for geometry, warning := range map[string]string{
		outer + "$$POLYLINE/7,0,5,2,2,4,2,4,4,2,4,2,2\n":                                         "taken as a hole",
		outer + "$$POLYLINE/1,0,3,2,2,2,4,4,4\n$$POWER/90\n$$POLYLINE/1,0,3,4,4,4,2,2,2\n":       "are filled",
		"$$LAYER/0.04\n$$POLYLINE/2,0,5,2,4,4,4,4,2,2,2,2,4\n$$POLYLINE/1,1,4,0,0,6,0,6,6,0,6\n": "gaps are closed",
	} {
		if r := opened(t, save(t, "a.cli", cliText(geometry)), slicer.DefaultSettings()); !slices.Equal(added(t, r), want) || !told(r, warning) {
			t.Errorf("%s is not the ring, or has the warnings %q", geometry, r.Warnings())
		}
	}
}

func TestOutlinesThatCannotBeFilledAreRefused(t *testing.T) {
	const header = "$$LABEL/1,bracket\n$$LABEL/3,cube\n$$HEADEREND"
	for geometry, want := range map[string]string{
		"$$POLYLINE/3,1,5,4,4,8,4,8,8,4,8,4,4":         `layer 1: the part "cube" overlaps the part "bracket" at (`,
		"$$POLYLINE/3,1,5,2,2,4,2,4,4,2,4,2,2":         `"cube" overlaps the part "bracket"`,
		"$$POLYLINE/3,1,5,0,0,6,0,6,6,0,6,0,0":         `"cube" overlaps the part "bracket"`,
		"$$POLYLINE/1,0,7,2,2,2,3,2,4,3,4,4,4,4,3,4,2": "starts at (2.00, 2.00) has a gap of 2 mm, too wide to mend",
	} {
		content := strings.Replace(cliText("$$LAYER/0.04\n$$POLYLINE/1,1,5,0,0,6,0,6,6,0,6,0,0\n"+geometry+"\n"), "$$HEADEREND", header, 1)
		if _, err := opened(t, save(t, "a.cli", content), slicer.DefaultSettings()).Layer(1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", geometry, err, want)
		}
	}
}

func TestASupportGivesWayToItsPart(t *testing.T) {
	r := opened(t, save(t, "a.cli", cliText("$$LAYER/0.04\n$$POLYLINE/2,1,5,1,0,5,0,5,2,1,2,1,0\n$$POLYLINE/2,1,4,0.2,0.2,0.9,0.2,0.9,0.9,0.2,0.2\n"+square)), slicer.DefaultSettings())
	counts := map[string]int{}
	for _, m := range layerOf(t, r, 1).Marks {
		if m.Style.Kind != core.Hatch {
			continue
		}
		if counts[m.Style.Tag]++; (m.From.X > 2) != (m.Style.Tag == "support") || m.Style.Tag != "support" && math.Abs(m.LengthMM()-1.82) > 1e-9 {
			t.Fatalf("%q has the vector %+v", m.Style.Tag, m)
		}
	}
	if counts["support"] != 20 || counts["part1"] != 20 {
		t.Errorf("got the vectors %v", counts)
	}
}

func TestABarePartBesideAHatchedOneIsNamed(t *testing.T) {
	if len(added(t, faultFile(t, "part-only.cli"))) == 0 {
		t.Error("the part alone is not filled")
	}
	for name, tag := range map[string]string{"two-parts.cli": "bracket", "part-and-support.cli": "part"} {
		if r := faultFile(t, name); len(added(t, r)) > 0 || !told(r, fmt.Sprintf("stay hollow, in the part %q (first in layer 1, at x = 0.00, y = 0.00);", tag)) || told(r, "cube") {
			t.Errorf("%s has %d vectors added, with the warnings %q", name, len(added(t, r)), r.Warnings())
		}
	}
}

func TestHatchedPartsAreOnlyChecked(t *testing.T) {
	// A frame with two contours on each side, whose hatch has an id of its own, as has its hole.
	const frame = "$$POLYLINE/1,1,5,0,0,6,0,6,6,0,6,0,0\n$$POLYLINE/1,1,5,0.1,0.1,5.9,0.1,5.9,5.9,0.1,5.9,0.1,0.1\n" +
		"$$POLYLINE/3,0,5,1,1,1,5,5,5,5,1,1,1\n$$POLYLINE/4,0,5,1.1,1.1,1.1,4.9,4.9,4.9,4.9,1.1,1.1,1.1\n" +
		"$$HATCHES/5,4,0.2,0.4,5.8,0.4,0.2,0.7,5.8,0.7,0.2,5.3,5.8,5.3,0.2,5.6,5.8,5.6\n"
	const second = "$$POLYLINE/%d,1,5,%[2]g,0,9,0,9,2,%[2]g,2,%[2]g,0\n"
	for beside, want := range map[string]string{
		"":                          "",
		fmt.Sprintf(second, 6, 8.8): "", // a thin wall
		fmt.Sprintf(second, 5, 7.0): `stay hollow, in the part "part5" (first in layer 1, at x = 7.00, y = 0.00);`,
		fmt.Sprintf(second, 6, 5.0) + "$$HATCHES/6,2,5,0.5,9,0.5,5,1.5,9,1.5\n": `the part "part1" overlaps the part "part6"`,
	} {
		r := opened(t, save(t, "a.cli", cliText("$$LAYER/0.04\n$$POWER/200\n$$SPEED/900\n"+frame+beside)), slicer.DefaultSettings())
		if len(added(t, r)) > 0 || !told(r, want) || (want == "") != (len(r.Warnings()) == 0) {
			t.Errorf("with %q: %d vectors are added, with the warnings %q", beside, len(added(t, r)), r.Warnings())
		}
	}
}

func TestAPartMayBeHatchedInEveryThirdLayer(t *testing.T) {
	for layers, want := range map[string]bool{"H--H--H": false, "-H-H-": false, "HH---H": true} {
		geometry := ""
		for i, layer := range layers {
			if geometry += fmt.Sprintf("$$LAYER/0.%d\n%s", i+1, square); layer == 'H' {
				geometry += hatches
			}
		}
		r := opened(t, save(t, "a.cli", cliText(geometry)), slicer.DefaultSettings())
		for number := r.Layers(); number > 0; number-- {
			layerOf(t, r, number)
		}
		if told(r, "stay hollow") != want || want && !told(r, "first in layer 3") {
			t.Errorf("%s: got the warnings %q", layers, r.Warnings())
		}
	}
}

func TestAHollowPartInOASISIsNamedAndLeft(t *testing.T) {
	xml := `<Layer><Header><LayerThickness>0.04</LayerThickness></Header>
<VelocityProfileList><VelocityProfile><ID>1</ID><Velocity>1000</Velocity></VelocityProfile></VelocityProfileList>
<SegmentStyleList><SegmentStyle><ID>m</ID><VelocityProfileID>1</VelocityProfileID><Traveler><ID>1</ID><Power>200</Power></Traveler></SegmentStyle></SegmentStyleList>
<TrajectoryList><Trajectory><Path><Type>contour</Type><Tag>tube</Tag><Start><X>0</X><Y>0</Y></Start>`
	for _, p := range [][2]int{{4, 0}, {4, 4}, {0, 4}, {0, 0}} {
		xml += fmt.Sprintf("<Segment><SegStyle>m</SegStyle><End><X>%d</X><Y>%d</Y></End></Segment>", p[0], p[1])
	}
	r := opened(t, save(t, "scan_1.xml", xml+"</Path></Trajectory></TrajectoryList></Layer>"), slicer.DefaultSettings())
	if layer := layerOf(t, r, 1); len(layer.Marks) != 4 || layer.Source.Format != "oasis" || !told(r, `stay hollow, in the part "tube"`) {
		t.Errorf("got %d vectors and the warnings %q", len(layer.Marks), r.Warnings())
	}
}

func TestAMeshInMetresIsToldSo(t *testing.T) {
	_, err := Open("testdata/metres.stl", slicer.DefaultSettings(), alloy)
	if err == nil || !strings.Contains(err.Error(), "in metres, set slicing.scale to 1000") || strings.Contains(err.Error(), "inches") {
		t.Errorf("got %v", err)
	}
}

func TestCompletedReadersStayConcurrent(t *testing.T) {
	content, err := os.ReadFile("testdata/ring.cli")
	noError(t, err)
	if r := opened(t, save(t, "a.cli", strings.Replace(string(content), "$$LAYER/", "$$LAYER/0\n$$LAYER/", 1)), slicer.DefaultSettings()); !scanpath.IsConcurrent(r) {
		t.Error("a wrapper hides that CLI can be read by several threads")
	}
}
