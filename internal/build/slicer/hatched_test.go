package slicer

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// oneLayer is a build of one layer.
type oneLayer struct {
	scanpath.Reader
	marks []core.Mark
}

func (o oneLayer) Files() []string { return []string{"a.cli"} }

func (o oneLayer) Layers() int { return 1 }

func (o oneLayer) Warnings() []string { return []string{"from the file"} }

func (o oneLayer) Layer(number int) (*core.Layer, error) {
	return &core.Layer{Number: number, Marks: slices.Clone(o.marks), Source: core.Source{Format: "cli"}}, nil
}

func squareOutline(kind core.Kind, tag string, x, y, size float64) []core.Mark {
	style := &core.Style{Kind: kind, Tag: tag, Laser: "2", SpeedMMS: 300}
	corners := []core.Point{{X: x, Y: y}, {X: x + size, Y: y}, {X: x + size, Y: y + size}, {X: x, Y: y + size}}
	var marks []core.Mark
	for i, from := range corners {
		marks = append(marks, core.Mark{From: from, To: corners[(i+1)%4], PowerW: 80, Style: style, StartsPath: i == 0, Joined: i > 0})
	}
	return marks
}

func TestHatchedFillsClosedOutlines(t *testing.T) {
	outlines := slices.Concat(
		squareOutline(core.Contour, "a", 0, 0, 10),
		squareOutline(core.Support, "a", 3, 3, 1), // a thin wall in the hole
		squareOutline(core.Contour, "a", 2, 2, 6),
		squareOutline(core.Contour, "a", 5, 5, 2),
		squareOutline(core.Contour, "b", 20, 0, 3),
		squareOutline(core.Track, "track", 30, 0, 3),
		squareOutline(core.Contour, "open", 40, 0, 3)[:3],
	)
	r := Hatched(oneLayer{marks: outlines}, settings(func(s *Settings) { s.HatchOffsetMM, s.HatchMM, s.PowerW = 0, 0.1, 150 }), alloy, Outlines{})
	layer, err := r.Layer(1)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(outlines, layer.Marks[:len(outlines)]); diff != "" {
		t.Errorf("the outlines changed: %s", diff)
	}
	areas := map[string]float64{}
	for _, m := range layer.Marks[len(outlines):] {
		if m.PowerW != 150 || m.Style.SpeedMMS != 1000 || m.Style.Laser != "2" || m.Joined {
			t.Fatalf("got the hatch %+v in the style %+v", m, m.Style)
		}
		areas[string(m.Style.Kind)+" "+m.Style.Tag] += m.LengthMM() * m.Style.HatchMM
	}
	want := map[string]float64{"hatch a": 100 - 36 + 4, "hatch b": 9}
	if diff := cmp.Diff(want, areas, cmp.Comparer(func(a, b float64) bool { return math.Abs(a-b) < 1e-6 })); diff != "" {
		t.Error(diff)
	}
	if layer.Source.Format != "" {
		t.Error("the source was kept, though it lacks the hatch")
	}
	if notes := scanpath.NotesOf(r); len(notes) != 1 || !strings.Contains(notes[0], "written from their vectors alone") {
		t.Errorf("got the notes %q", notes)
	}
	wantWarning(t, r, "from the file\na.cli: a contour in layer 1 ends 3 mm from its start at (40.00, 0.00)")
}

func TestHatchingASlicedOutlineGivesTheSlicersHatch(t *testing.T) {
	direct := open(t, bottle(t), DefaultSettings())
	contoured := open(t, bottle(t), settings(func(s *Settings) { s.Contours, s.ContourOffsetMM = 1, 0 }))
	for _, number := range []int{1, 120, 200, 375} {
		outlines := slices.DeleteFunc(marksOf(t, contoured, number), func(m core.Mark) bool { return m.Style.Kind != core.Contour })
		got := marksOf(t, Hatched(oneLayer{marks: outlines}, DefaultSettings(), alloy, Outlines{}), number)
		near(t, "the hatched area", hatchedMM2(got), hatchedMM2(marksOf(t, direct, number)), 0.05)
	}
}

func TestHatchedRefusesBadSettings(t *testing.T) {
	_, err := Hatched(oneLayer{}, Settings{}, alloy, Outlines{}).Layer(1)
	wantError(t, err, "slicing.hatch_mm")
}
