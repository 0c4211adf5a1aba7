package slicer

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
)

func cube(low, high float64) []stl.Triangle { return sample.Box(low, low, low, high, high, high) }

// without leaves out the faces of a box that lie in any of the planes axis = value.
func without(triangles []stl.Triangle, value float32, axes ...int) []stl.Triangle {
	return slices.DeleteFunc(slices.Clone(triangles), func(t stl.Triangle) bool {
		return slices.ContainsFunc(axes, func(axis int) bool { return t[0][axis] == value && t[1][axis] == value && t[2][axis] == value })
	})
}

// shaken moves every corner of every triangle by itself, so that none meet.
func shaken(triangles []stl.Triangle, byMM float32, axes ...int) []stl.Triangle {
	random := rand.New(rand.NewPCG(1, 2))
	triangles = slices.Clone(triangles)
	for i := range triangles {
		for k := range 3 {
			for _, axis := range axes {
				triangles[i][k][axis] += byMM * (2*random.Float32() - 1)
			}
		}
	}
	return triangles
}

func octahedron(radius float32) []stl.Triangle {
	ring := []stl.Vertex{{radius, 0, 0}, {0, radius, 0}, {-radius, 0, 0}, {0, -radius, 0}}
	var triangles []stl.Triangle
	for i, a := range ring {
		b := ring[(i+1)%4]
		triangles = append(triangles, stl.Triangle{a, b, {0, 0, radius}}, stl.Triangle{b, a, {0, 0, -radius}})
	}
	return triangles
}

func TestMeshesGiveTheirVolume(t *testing.T) {
	block := cube(0, 10)
	hollow := slices.Concat(block, flipped(cube(2, 8)))
	someFlipped := func(triangles []stl.Triangle) []stl.Triangle {
		return slices.Concat(flipped(triangles[:3]), triangles[3:])
	}
	for name, c := range map[string]struct {
		triangles []stl.Triangle
		volumeMM3 float64
		warning   string
	}{
		"block":                    {block, 1000, ""},
		"cavity":                   {hollow, 784, ""},
		"island in a cavity":       {slices.Concat(hollow, cube(4, 6)), 792, ""},
		"overlapping shells":       {slices.Concat(block, cube(5, 15)), 1875, ""},
		"the same shell twice":     {slices.Concat(block, block), 1000, ""},
		"shells sharing a face":    {slices.Concat(block, sample.Box(10, 0, 0, 20, 10, 10)), 2000, ""},
		"shells sharing an edge":   {slices.Concat(block, sample.Box(10, 10, 0, 20, 20, 10)), 2000, ""},
		"faces on slice planes":    {slices.Concat(sample.Box(0, 0, 0, 10, 10, 2.25), sample.Box(0, 0, 2.25, 5, 5, 4.25)), 250, ""},
		"a collapsed triangle":     {append(slices.Clone(block), stl.Triangle{{0, 0, -5}, {0, 0, -5}, {1, 1, 1}}), 1000, ""},
		"flipped triangles":        {someFlipped(block), 1000, "flipped triangles (3)"},
		"flips in a cavity":        {slices.Concat(block, someFlipped(flipped(cube(2, 8)))), 784, "flipped triangles (3)"},
		"inside out":               {flipped(block), 1000, "inside out (1)"},
		"hollow and inside out":    {flipped(hollow), 784, "inside out (2)"},
		"overlap, one inside out":  {slices.Concat(block, flipped(cube(5, 15))), 1875, "inside out (1)"},
		"flush, one inside out":    {slices.Concat(block, flipped(sample.Box(2, 2, 5, 4, 4, 12))), 1008, "inside out (1)"},
		"a buried shell":           {slices.Concat(block, cube(2, 8)), 1000, "not cavities"},
		"hairline cracks":          {shaken(hollow, 0.001, 0, 1, 2), 784, "cracks"},
		"gaps":                     {shaken(hollow, 0.02, 0, 1), 784, "mended gaps"},
		"gaps and flips":           {shaken(someFlipped(hollow), 0.02, 0, 1), 784, "mended gaps"},
		"a missing triangle":       {block[:11], 1000, "mended flat holes"},
		"a missing wall":           {without(block, 10, 0), 1000, "mended flat holes up to 10 mm"},
		"a cavity behind a hole":   {without(hollow, 10, 0), 784, "mended flat holes"},
		"open and inside out":      {slices.Concat(block, flipped(without(cube(5, 15), 15, 0))), 1875, "inside out (1)"},
		"cracked and inside out":   {slices.Concat(block, flipped(shaken(cube(5, 15), 0.02, 0, 1))), 1875, "inside out"},
		"a missing top":            {without(block, 10, 2), 1000, "every layer's outline closes"},
		"a repeated triangle":      {slices.Concat(block, block[11:]), 1000, "not watertight"},
		"a stray sheet":            {append(slices.Clone(block), stl.Triangle{{20, 0, 0}, {30, 0, 0}, {20, 0, 9}}), 1000, "without thickness"},
		"a stray triangle beneath": {append(slices.Clone(block), stl.Triangle{{0, 0, -2}, {1, 0, -2}, {0, 1, -2}}), 1000, "does not touch the plate"},
		// The planes pass through the girdle, at half-widths 0.25, 0.75, … 2.25, … 0.25.
		"vertices on a slice plane": {octahedron(2.25), 2*(0.25*0.25+0.75*0.75+1.25*1.25+1.75*1.75) + 2.25*2.25, ""},
	} {
		t.Run(name, func(t *testing.T) {
			r := open(t, c.triangles, settings(func(s *Settings) { s.LayerMM = 0.5 }))
			tolerance := 1e-6
			if strings.Contains(name, "crack") || strings.Contains(name, "gaps") {
				tolerance = 0.005 * c.volumeMM3
			}
			near(t, "the volume", volumeMM3(t, r), c.volumeMM3, tolerance)
			harmless := []string{"flipped triangles (3)", "cracks", "mended gaps", "every layer's outline closes"}
			if slices.Contains(harmless, c.warning) {
				wantNote(t, r, c.warning)
			} else {
				wantWarning(t, r, c.warning)
			}
		})
	}
}

// Boxes on a lattice touch and overlap in every way, and their union can be counted.
func TestBoxesFillTheirUnion(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var triangles []stl.Triangle
		cells := map[[3]int]bool{}
		for range rapid.IntRange(1, 6).Draw(t, "boxes") {
			var low, high [3]int
			for axis := range low {
				low[axis] = rapid.IntRange(0, 3).Draw(t, "low")
				high[axis] = rapid.IntRange(low[axis]+1, 4).Draw(t, "high")
			}
			for i := range 64 {
				if c := [3]int{i % 4, i / 4 % 4, i / 16}; min(c[0]-low[0], c[1]-low[1], c[2]-low[2]) >= 0 && c[0] < high[0] && c[1] < high[1] && c[2] < high[2] {
					cells[c] = true
				}
			}
			triangles = append(triangles, sample.Box(float64(low[0]), float64(low[1]), float64(low[2]), float64(high[0]), float64(high[1]), float64(high[2]))...)
		}
		triangles = rapid.Permutation(triangles).Draw(t, "order")
		r := open(t, triangles, settings(func(s *Settings) { s.LayerMM = 0.5 }))
		near(t, "the volume", volumeMM3(t, r), float64(len(cells)), 1e-6)
	})
}

func TestDamageDoesNotChangeTheBottle(t *testing.T) {
	whole, s := bottle(t), settings(func(s *Settings) { s.LayerMM = 1 })
	want := volumeMM3(t, open(t, whole, s))
	rapid.Check(t, func(t *rapid.T) {
		damaged, index := slices.Clone(whole), rapid.IntRange(0, len(whole)-1)
		for _, i := range rapid.SliceOfN(index, 0, 2).Draw(t, "flipped") {
			slices.Reverse(damaged[i][:])
		}
		missing := index.Draw(t, "missing")
		damaged = slices.Delete(damaged, missing, missing+1)
		if rapid.Bool().Draw(t, "inside out") {
			damaged = flipped(damaged)
		}
		near(t, "the volume", volumeMM3(t, open(t, damaged, s)), want, 0.01)
	})
}

// By itself the pocket looks like an open shell that is inside out.
func TestAPocketThatCrackedOffStaysEmpty(t *testing.T) {
	triangles := slices.Concat(without(cube(0, 10), 10, 2), flipped(without(sample.Box(2.01, 2.01, 2, 8.01, 8.01, 10), 10, 2)))
	outer := []stl.Vertex{{0, 0, 10}, {10, 0, 10}, {10, 10, 10}, {0, 10, 10}}
	inner := []stl.Vertex{{2, 2, 10}, {8, 2, 10}, {8, 8, 10}, {2, 8, 10}}
	for i := range outer {
		next := (i + 1) % 4
		triangles = append(triangles, stl.Triangle{outer[i], outer[next], inner[next]}, stl.Triangle{outer[i], inner[next], inner[i]})
	}
	near(t, "the volume", volumeMM3(t, open(t, triangles, DefaultSettings())), 1000-36*8, 0.01)
}

func TestShellsThatTouchLeaveNoSeam(t *testing.T) {
	// Turned, the common wall is off the grid, and its two sides round differently.
	triangles := slices.Concat(sample.Box(0, 0, 0, 5, 10, 1), sample.Box(5, 1, 0, 10, 9, 2))
	sin, cos := math.Sincos(0.3)
	for i := range triangles {
		for k, v := range triangles[i] {
			x, y := float64(v[0]), float64(v[1])
			triangles[i][k] = stl.Vertex{float32(cos*x - sin*y), float32(sin*x + cos*y), v[2]}
		}
	}
	r := open(t, triangles, settings(func(s *Settings) { s.Contours = 1 }))
	for layer := 1; layer <= 25; layer++ {
		paths := 0
		for _, mark := range marksOf(t, r, layer) {
			if mark.StartsPath {
				paths++
			}
		}
		if paths != 2 {
			t.Fatalf("layer %d has %d paths, want the hatch and one contour", layer, paths)
		}
	}
}

func TestUnusableMeshesAreRefused(t *testing.T) {
	torn := slices.Concat(sample.Box(0, 0, 0, 10, 10, 2), without(sample.Box(1, 1, 2, 9, 9, 4), 9, 0, 1))
	for name, c := range map[string]struct {
		triangles []stl.Triangle
		words     []string
	}{
		"two walls missing": {torn, []string{"layer 51, 2.02 mm above the plate", "gap of 11.3 mm", "max_gap_mm"}},
		"10 m wide":         {sample.Box(0, 0, 0, 10_000, 10, 10), []string{"10000 mm in x", "triangle", "slicing.scale"}},
		"10 m tall":         {sample.Box(0, 0, 0, 10, 10, 10_000), []string{"10000 mm in z"}},
		"far away":          {sample.Box(3000, 0, 0, 3010, 10, 10), []string{"(3000, 0)", "position_mm"}},
		"in metres":         {cube(0, 0.01), []string{"0.01 mm tall", "slicing.scale"}},
		"a point":           {[]stl.Triangle{{}}, []string{"no size"}},
		"a sheet":           {[]stl.Triangle{{{0, 0, 0}, {5, 0, 0}, {0, 0, 5}}}, []string{"encloses nothing", "0 to 5 mm"}},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := tryOpen(c.triangles, DefaultSettings())
			wantError(t, err, append(c.words, "part.stl: ")...)
		})
	}
	r := open(t, torn, settings(func(s *Settings) { s.MaxGapMM = 12 }))
	near(t, "the volume with the tear closed", volumeMM3(t, r), 200+64, 1e-6)
}

func TestAHeapOfShellsIsRefusedOnOpening(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var heap []stl.Triangle
	for range 400 {
		var v [4]stl.Vertex
		for i := range v {
			v[i] = stl.Vertex{20 * random.Float32(), 20 * random.Float32(), 20 * random.Float32()}
		}
		heap = append(heap, stl.Triangle{v[0], v[2], v[1]}, stl.Triangle{v[0], v[1], v[3]}, stl.Triangle{v[1], v[2], v[3]}, stl.Triangle{v[0], v[3], v[2]})
	}
	_, err := tryOpen(heap, DefaultSettings())
	wantError(t, err, "part.stl: layer ", "cross one another too often", "one solid")
}
