package slicer

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
)

func ends(marks []core.Mark) [][4]float64 {
	var all [][4]float64
	for _, m := range marks {
		all = append(all, [4]float64{m.From.X, m.From.Y, m.To.X, m.To.Y})
	}
	return all
}

func TestASmallBlockByHand(t *testing.T) {
	s := settings(func(s *Settings) {
		s.LayerMM, s.HatchMM, s.HatchOffsetMM, s.RotationDeg = 1, 1, 0.25, 90
		s.Contours, s.ContourOffsetMM, s.ContourPowerW = 1, 0.1, 100
	})
	r := open(t, sample.Box(0, 0, 5, 3, 2, 7), s)
	layer, err := r.Layer(2)
	if err != nil {
		t.Fatal(err)
	}
	hatch := &core.Style{Kind: core.Hatch, Tag: "part", Laser: "1", SpeedMMS: 1000, HatchMM: 1}
	contour := &core.Style{Kind: core.Contour, Tag: "part", Laser: "1", SpeedMMS: 1000}
	at := func(x, y float64) core.Point { return core.Point{X: x, Y: y} }
	want := &core.Layer{Number: 2, ThicknessMM: 1, HeightMM: 2, Marks: []core.Mark{
		{From: at(2.5, 0.25), To: at(2.5, 1.75), PowerW: 220, Style: hatch, StartsPath: true},
		{From: at(1.5, 1.75), To: at(1.5, 0.25), PowerW: 220, Style: hatch},
		{From: at(0.5, 0.25), To: at(0.5, 1.75), PowerW: 220, Style: hatch},
		{From: at(0.1, 0.1), To: at(2.9, 0.1), PowerW: 100, Style: contour, StartsPath: true},
		{From: at(2.9, 0.1), To: at(2.9, 1.9), PowerW: 100, Style: contour, Joined: true},
		{From: at(2.9, 1.9), To: at(0.1, 1.9), PowerW: 100, Style: contour, Joined: true},
		{From: at(0.1, 1.9), To: at(0.1, 0.1), PowerW: 100, Style: contour, Joined: true},
	}}
	if diff := cmp.Diff(want, layer); diff != "" {
		t.Error(diff)
	}
	_, err = r.Layer(3)
	wantError(t, err, "no layer 3")
}

func TestPatternsByHand(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*Settings)
		want   [][4]float64
	}{
		"snake":   {func(*Settings) {}, [][4]float64{{0, .5, 4, .5}, {4, 1.5, 0, 1.5}}},
		"one way": {func(s *Settings) { s.Pattern = oneWay }, [][4]float64{{0, .5, 4, .5}, {0, 1.5, 4, 1.5}}},
		"stripes": {func(s *Settings) { s.StripeMM = 3 }, [][4]float64{{0, .5, 3, .5}, {3, 1.5, 0, 1.5}, {3, .5, 4, .5}, {4, 1.5, 3, 1.5}}},
		"no stub": {func(s *Settings) { s.StripeMM = 3.99 }, [][4]float64{{0, .5, 4, .5}, {4, 1.5, 0, 1.5}}},
		"islands": {func(s *Settings) { s.IslandMM = 2 }, [][4]float64{{0, .5, 2, .5}, {2, 1.5, 0, 1.5}, {3.5, 0, 3.5, 2}, {2.5, 2, 2.5, 0}}},
	} {
		s := settings(func(s *Settings) { s.HatchMM, s.HatchOffsetMM = 1, 0 })
		c.change(&s)
		if diff := cmp.Diff(c.want, ends(marksOf(t, open(t, sample.Box(0, 0, 0, 4, 2, 1), s), 1))); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestEveryPatternCoversTheInsetOnce(t *testing.T) {
	frame := slices.Concat(sample.Box(-7, -5, 0, 13, 10, 3), flipped(sample.Box(-2, -1, 1, 4, 3, 2)))
	rapid.Check(t, func(t *rapid.T) {
		s := settings(func(s *Settings) { s.LayerMM, s.HatchOffsetMM, s.MinHatchMM = 1, 0.5, 0.01 })
		s.FirstAngleDeg = float64(rapid.IntRange(-360, 360).Draw(t, "angle"))
		s.Pattern = rapid.SampledFrom([]string{snake, oneWay}).Draw(t, "pattern")
		widthMM := rapid.Float64Range(2, 8).Draw(t, "width")
		*rapid.SampledFrom([]*float64{&s.StripeMM, &s.IslandMM}).Draw(t, "patches") = widthMM
		marks := marksOf(t, open(t, frame, s), 2)
		// Each side of each island may gain or lose half a line.
		want := 19*14 - (24 + 10 + math.Pi/4)
		near(t, "the hatched area", hatchedMM2(marks), want, want*s.HatchMM/widthMM)
		section := cutRaw(frame, 1.5)
		for _, mark := range marks {
			if !section.holds(mark) || mark.LengthMM() > widthMM+2*s.MinHatchMM+0.002 {
				t.Fatalf("%v leaves the part, or is longer than a patch is wide", mark)
			}
		}
	})
}

func TestBottle(t *testing.T) {
	triangles := bottle(t)
	r := open(t, triangles, DefaultSettings())
	if r.Layers() != 562 {
		t.Fatalf("%d layers, want 562", r.Layers())
	}
	const depth, walls = 12.7, 19.48 - 4.28
	profile := 25.4*(4.28+3) + (5+0.5+0.5+5)*walls + 3*(19.48-12.5) - math.Pi*(1.5*1.5+1+0.25)
	// The holes and the dome are polygons, which lose under 1% of their 330 mm³.
	near(t, "the volume", volumeMM3(t, r), profile*depth+2*math.Pi*4.5*4.5*4.5/3, 3)
	slab := (25.4 - 0.18) * (depth - 0.18)
	near(t, "the lid's first layer", hatchedMM2(marksOf(t, r, 488)), slab, 1)
	near(t, "the layer below it", hatchedMM2(marksOf(t, r, 487)), (14-4*0.18)*(depth-0.18), 1)

	// Layers do not depend on what was read before them.
	other := open(t, triangles, DefaultSettings())
	for number := 562; number > 0; number -= 17 {
		marks, section := marksOf(t, r, number), cutRaw(triangles, planeMM(number, 0.04))
		marksOf(t, other, 563-number)
		if !slices.Equal(ends(marks), ends(marksOf(t, other, number))) {
			t.Errorf("layer %d differs between readers", number)
		}
		if i := slices.IndexFunc(marks, func(m core.Mark) bool { return !section.holds(m) }); i >= 0 {
			t.Errorf("layer %d: %v leaves the part", number, marks[i])
		}
	}
	wantWarning(t, r, "")
}

func TestPartsArePlaced(t *testing.T) {
	main := save(t, "Bloc épais.STL", sample.Box(0, 0, -3, 4, 2, -2))
	inches := save(t, "inch.stl", sample.Box(7, 7, 7, 7.5, 7.5, 7.125))
	boxes := func(parts ...Part) map[string]core.Box {
		r, err := OpenMesh(main, settings(func(s *Settings) { s.Parts, s.Contours, s.ContourOffsetMM = parts, 1, 0 }), alloy)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff([]string{main, inches}, r.Files()); diff != "" || r.Layers() != 79 {
			t.Errorf("%d layers, want 79; files: %s", r.Layers(), diff)
		}
		found := map[string]core.Box{}
		marks := marksOf(t, r, 25)
		for i, m := range marks {
			if m.StartsPath && m.Style.Kind == core.Contour {
				found[m.Style.Tag] = core.Box{Min: m.From, Max: marks[i+2].From}
			}
		}
		return found
	}
	box := func(x0, y0, x1, y1 float64) core.Box {
		return core.Box{Min: core.Point{X: x0, Y: y0}, Max: core.Point{X: x1, Y: y1}}
	}
	inch := Part{Path: inches, Scale: 25.4, PositionMM: []float64{-20, 0}}
	want := map[string]core.Box{"Bloc épais": box(0, 0, 4, 2), "inch": box(-26.35, -6.35, -13.65, 6.35)}
	if diff := cmp.Diff(want, boxes(inch)); diff != "" {
		t.Error(diff)
	}
	want = map[string]core.Box{"a": box(8, 9, 12, 11), "b": box(12, 9, 16, 11), "inch": want["inch"]}
	if diff := cmp.Diff(want, boxes(Part{Path: main, Tag: "a", PositionMM: []float64{10, 10}}, Part{Path: main, Tag: "b", PositionMM: []float64{14, 10}}, inch)); diff != "" {
		t.Error(diff)
	}

	_, err := OpenMesh(main, settings(func(s *Settings) { s.Parts = []Part{{Path: filepath.Join(t.TempDir(), "gone.stl")}} }), alloy)
	wantError(t, err, "gone.stl")
}

func TestOverlappingPartsAreRefused(t *testing.T) {
	path := save(t, "block.stl", cube(0, 4))
	r, err := OpenMesh(path, settings(func(s *Settings) {
		s.Parts = []Part{{Path: path}, {Path: path, Tag: "copy", PositionMM: []float64{5, 5}}}
	}), alloy)
	if err == nil {
		_, err = r.Layer(1)
	}
	wantError(t, err, `"copy" overlaps the part "block"`, "layer 1")
}

func TestAWallTooThinToScanIsReported(t *testing.T) {
	finned := slices.Concat(cube(0, 5), sample.Box(4, 2, 0, 8, 2.15, 5))
	r := open(t, finned, DefaultSettings())
	marksOf(t, r, 1)
	wantWarning(t, r, "thinner than 0.18 mm")

	r = open(t, finned, settings(func(s *Settings) { s.Contours = 1 }))
	marksOf(t, r, 1)
	wantWarning(t, r, "")
}

func TestALayerOfTooManyMarksIsRefused(t *testing.T) {
	_, err := open(t, sample.Box(0, 0, 0, 2000, 2000, 1), settings(func(s *Settings) { s.StripeMM = 1 })).Layer(1)
	wantError(t, err, "part.stl: layer 1", "limit of 2000000 vectors")
}

func TestMistakesInSettings(t *testing.T) {
	if mistakes := DefaultSettings().Check(); len(mistakes) > 0 {
		t.Errorf("the defaults have mistakes: %v", mistakes)
	}
	for key, change := range map[string]func(*Settings){
		"island_mm": func(s *Settings) { s.StripeMM, s.IslandMM = 5, 5 },
		"stripe_mm": func(s *Settings) { s.StripeMM = 0.01 },
		"contours":  func(s *Settings) { s.Contours = 2 },
		"parts":     func(s *Settings) { s.Parts = []Part{{Tag: "a"}} },
	} {
		if mistakes := settings(change).Check(); len(mistakes) != 1 || mistakes[key] == "" {
			t.Errorf("got %v, want a mistake in %s", mistakes, key)
		}
		_, err := tryOpen(cube(0, 1), settings(change))
		wantError(t, err, "slicing."+key)
	}
	_, err := OpenMesh("part.stl", DefaultSettings(), core.Material{})
	wantError(t, err, "slicing.power_w")
}

func BenchmarkBottle(b *testing.B) { benchmarkAllLayers(b, bottle(b)) }

func benchmarkAllLayers(b *testing.B, triangles []stl.Triangle) {
	for b.Loop() {
		r := open(b, triangles, DefaultSettings())
		for number := 1; number <= r.Layers(); number++ {
			marksOf(b, r, number)
		}
	}
}
