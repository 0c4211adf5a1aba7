package fdm

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/testenv"
)

var partCount = flag.Int("parts", 20, "how many random parts to hold the fast solver to the reference on")

type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// A shape is built up to topMM. Only its last layers, above baseMM, are scanned.
type shape func(d dice, baseMM, topMM float64) [][]stl.Triangle

var shapes = []struct {
	name string
	make shape
}{
	{"block", func(d dice, _, topMM float64) [][]stl.Triangle {
		return [][]stl.Triangle{sample.Box(0, 0, 0, d.between(4, 7), d.between(3, 4.5), topMM)}
	}},
	{"walls", func(d dice, _, topMM float64) (boxes [][]stl.Triangle) {
		for x := 0.0; x < 2.5; x += d.between(0.2, 0.8) {
			thickMM := pick(d, 0.1, 0.1, 0.2, 0.5)
			boxes, x = append(boxes, sample.Box(x, 0, 0, x+thickMM, 3, topMM)), x+thickMM
		}
		return boxes
	}},
	{"gaps", func(d dice, _, topMM float64) [][]stl.Triangle {
		x, y, gapMM := d.between(1, 2), d.between(1, 2), d.between(0.2, 0.4)
		return [][]stl.Triangle{sample.Box(0, 0, 0, x, 3, topMM), sample.Box(x+gapMM, 0, 0, 3.5, y, topMM), sample.Box(x+gapMM, y+gapMM, 0, 3.5, 3, topMM)}
	}},
	{"overhang", func(d dice, baseMM, topMM float64) [][]stl.Triangle {
		x := d.between(1, 2)
		return [][]stl.Triangle{sample.Box(0, 0, 0, x, 2.5, topMM), sample.Box(0, 0, baseMM*pick(d, 1, 1, 0.9), x+d.between(0.7, 2.5), 2.5, topMM)}
	}},
	{"pillars", func(d dice, _, topMM float64) (boxes [][]stl.Triangle) {
		for i := range 4 {
			x, y := 2*float64(i%2), 2*float64(i/2)
			boxes = append(boxes, sample.Box(x, y, 0, x+d.between(0.6, 1.7), y+d.between(0.6, 1.7), topMM))
		}
		return boxes
	}},
}

// randomBuild slices a random small part with a random process.
func randomBuild(t *testing.T, seed int) (b build, about string) {
	d := dice{rand.New(rand.NewPCG(uint64(seed), 1))}
	b = build{material: alloy(pick(d, "IN718", "IN718", "316L", "Ti-6Al-4V", "AlSi10Mg")), controlled: true, prebuilt: 31}
	b.plateK, b.dwellS, b.maxPieceMM = pick(d, 293.0, 473), pick(d, 10, 10, 1, 0.2), pick(d, 0.0, 0, 0, 1)
	settings := slicer.DefaultSettings()
	settings.LayerMM, settings.HatchMM = pick(d, 0.04, 0.04, 0.03, 0.06, 0.1), pick(d, 0.09, 0.09, 0.07, 0.11, 0.14)
	settings.FirstAngleDeg, settings.HatchOffsetMM = d.between(0, 180), 0
	switch b.material.Name {
	case "AlSi10Mg": // its reference steps are ten times as short, so it gets larger cells
		b.material.HeatFactor, settings.LayerMM, settings.HatchMM = 5, max(settings.LayerMM, 0.06), pick(d, 0.14, 0.19)
	case "Ti-6Al-4V":
		b.material.HeatFactor = 2.5
	}
	strategy := pick(d, "snake", "one way", "stripes", "shuffled islands", "contours")
	switch strategy {
	case "one way":
		settings.Pattern = "one_way"
	case "stripes":
		settings.StripeMM = d.between(1, 3)
	case "shuffled islands":
		settings.IslandMM = d.between(1, 2)
	case "contours":
		settings.Contours, settings.ContourOffsetMM, settings.HatchOffsetMM, settings.ContourPowerW = 1, 0.02, 0.04, b.material.NominalPowerW/2
	}
	form := shapes[seed%len(shapes)]
	baseMM := float64(b.prebuilt) * settings.LayerMM
	b.layers = slice(t, slices.Concat(form.make(d, baseMM, baseMM+2*settings.LayerMM)...), settings, b.material)
	if strategy == "shuffled islands" {
		for _, layer := range b.layers {
			shufflePaths(d, layer)
		}
	}
	return b, fmt.Sprintf("%s, %s, %s, layer %g, hatch %g, dwell %g, piece %g", form.name, b.material.Name, strategy, settings.LayerMM, settings.HatchMM, b.dwellS, b.maxPieceMM)
}

func slice(t testing.TB, mesh []stl.Triangle, settings slicer.Settings, material core.Material) []*core.Layer {
	file, err := os.Create(filepath.Join(t.TempDir(), "part.stl"))
	must(t, err)
	must(t, stl.Write(file, "part", mesh))
	must(t, file.Close())
	return sliceFile(t, file.Name(), settings, material)
}

func sliceFile(t testing.TB, path string, settings slicer.Settings, material core.Material) (layers []*core.Layer) {
	reader, err := slicer.OpenMesh(path, settings, material)
	must(t, err)
	surveyed, err := survey.Request{Machine: pipeline.Machine{SpotUM: 78}, First: 1, Last: reader.Layers()}.Take(t.Context(), reader)
	must(t, err)
	for number := 1; number <= reader.Layers(); number++ {
		layer, err := surveyed.Layer(number)
		must(t, err)
		layers = append(layers, layer)
	}
	return layers
}

func shufflePaths(d dice, layer *core.Layer) {
	var paths [][]core.Mark
	for _, mark := range layer.Marks {
		if mark.StartsPath {
			paths = append(paths, nil)
		}
		mark.PauseS = max(mark.PauseS, 0.0018)
		paths[len(paths)-1] = append(paths[len(paths)-1], mark)
	}
	d.Shuffle(len(paths), func(i, j int) { paths[i], paths[j] = paths[j], paths[i] })
	layer.Marks = slices.Concat(paths...)
	layer.Marks[0].PauseS = 0
}

// powerErrors compares two schedules at 16 places along each vector, in per cent of nominal power.
func powerErrors(want, got [][]control.Decision, nominalW float64) (rms, p99 float64) {
	powerAt := func(line []control.Decision, share float64) float64 {
		return line[slices.IndexFunc(line, func(d control.Decision) bool { return share <= d.End })].PowerW
	}
	var errs []float64
	for i := range want {
		for share := 0.5 / 16; share < 1; share += 1.0 / 16 {
			errs = append(errs, 100*math.Abs(powerAt(got[i], share)-powerAt(want[i], share))/nominalW)
			rms += errs[len(errs)-1] * errs[len(errs)-1]
		}
	}
	slices.Sort(errs)
	return math.Sqrt(rms / float64(len(errs))), errs[len(errs)*99/100]
}

// powerError returns the fast solver's RMS difference from the reference, in per cent of nominal power.
func (b *build) powerError(t *testing.T) float64 {
	t.Helper()
	_, want := b.run(t, "reference", 1)
	_, got := b.run(t, "fast", 1)
	rms, _ := powerErrors(want, got, b.material.NominalPowerW)
	return rms
}

// The solver must be within 1%, and is held to less over all the parts together.
// One alone may reach twice that, where its walls or overhang are a cell or two wide.
func TestFastFollowsReferenceOnRandomParts(t *testing.T) {
	testenv.Long(t)
	errs := make([]float64, *partCount)
	t.Run("seed", func(t *testing.T) {
		for seed := range errs {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				errs[seed] = comparePart(t, seed)
			})
		}
	})
	rms := floats.Norm(errs, 2) / math.Sqrt(float64(len(errs)))
	t.Logf("%.2f%% RMS over all parts; the worst has %.2f%%, and %d have over 1%%", rms, floats.Max(errs), floats.Count(func(e float64) bool { return e > 1 }, errs))
	if rms > 0.7 {
		t.Error("that is more than 0.7%")
	}
}

// Version 2 simulates each layer on a cold part, with a heat factor of 1 to 2. There every part must be within 1%.
func TestFastFollowsReferenceOnRandomPartsLayerwise(t *testing.T) {
	testenv.Long(t)
	errs := make([]float64, *partCount/2)
	for seed := range errs {
		b, about := randomBuild(t, seed)
		b.layerwise, b.prebuilt = true, len(b.layers)-1
		b.material.HeatFactor *= 0.45
		if seed%2 == 0 {
			b.shortenPauses(0.5 / 1.8)
		}
		errs[seed] = b.powerError(t)
		if t.Logf("%.2f%% RMS: %s", errs[seed], about); errs[seed] > 1 {
			t.Error("that is more than 1%")
		}
	}
	t.Logf("%.2f%% RMS over all parts; the worst has %.2f%%", floats.Norm(errs, 2)/math.Sqrt(float64(len(errs))), floats.Max(errs))
}

func comparePart(t *testing.T, seed int) float64 {
	b, about := randomBuild(t, seed)
	_, want := b.run(t, "reference", 1)
	_, got := b.run(t, "fast", 1)
	rms, p99 := powerErrors(want, got, b.material.NominalPowerW)
	t.Logf("%.2f%% RMS, %.2f%% at the 99th percentile: %s", rms, p99, about)
	if rms > 2.25 || p99 > 12 {
		t.Error("that is more than 2.25% and 12%")
	}
	if _, threaded := b.run(t, "fast", 3); !cmp.Equal(got, threaded) {
		t.Error("three threads give other numbers than one")
	}
	return rms
}

// A contour's corner is read while the top layer is thousands of kelvin hotter than the next. Such
// heat is younger than one of the fast solver's steps, so it is only roughly right.
func TestFastFollowsReferenceAtACorner(t *testing.T) {
	testenv.Long(t)
	style := &core.Style{Kind: core.Contour, SpeedMMS: 1300, SpotUM: 78}
	marks := snake(8, 2)
	for _, side := range [][2]core.Point{{{X: 0.7, Y: -1}, {X: 0.7, Y: 1}}, {{X: 0.7, Y: 1}, {X: 0.4, Y: 1}}} {
		marks = append(marks, core.Mark{From: side[0], To: side[1], PowerW: 200, Style: style, Joined: true})
	}
	b := stacked(marks, marks, marks)
	b.prebuilt, b.material = 2, alloy("AlSi10Mg")
	_, want := b.run(t, "reference", 1)
	_, got := b.run(t, "fast", 1)
	if gotK, wantK := got[9][0].SubsurfaceK-293, want[9][0].SubsurfaceK-293; !near(gotK, wantK, 0.25) {
		t.Errorf("a rise of %g K, want %g", gotK, wantK)
	}
}
