package slicer

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// patch is a hatched rectangle from y = 0 to 5 mm, in the layers from its first to the tenth.
type patch struct {
	tag, laser     string
	fromMM, toMM   float64
	lessW          float64
	first          int
	kind           core.Kind
	withoutOutline bool
}

// patches is a build that is turned about the origin.
type patches struct {
	scanpath.Reader
	all      []patch
	turnRad  float64
	outlined bool
}

func (patches) Files() []string    { return []string{"a.cli"} }
func (patches) Warnings() []string { return nil }
func (patches) Layers() int        { return 10 }

func (b patches) Layer(number int) (_ *core.Layer, err error) {
	layer := &core.Layer{Number: number}
	sin, cos := math.Sincos(b.turnRad)
	for i, p := range b.all {
		var loop polygon.Loop
		for _, c := range [][2]float64{{p.fromMM, 0}, {p.toMM, 0}, {p.toMM, 5}, {p.fromMM, 5}} {
			loop = append(loop, polygon.At(core.Point{X: c[0]*cos - c[1]*sin, Y: c[0]*sin + c[1]*cos}))
		}
		if number < p.first || err != nil {
			continue
		}
		s := settings(func(s *Settings) { s.PowerW, s.FirstAngleDeg = 200-p.lessW, float64(30*i) })
		style := core.Style{Kind: cmp.Or(p.kind, core.Hatch), Tag: p.tag, Laser: p.laser, SpeedMMS: 1000}
		layer.Marks, err = s.appendHatch(layer.Marks, polygon.Region{loop}, number, new(style))
		if b.outlined && !p.withoutOutline && err == nil {
			style.Kind = core.Contour
			layer.Marks, err = appendContours(layer.Marks, []polygon.Loop{loop}, polygon.Point{}, 100, &style)
		}
	}
	return layer, err
}

func TestHatchedPartsThatOverlapAreWarnedOf(t *testing.T) {
	for name, c := range map[string]struct {
		other    patch
		overlaps bool
	}{
		"a copy in the same place":     {patch{tag: "b", toMM: 5}, true},
		"a copy for another laser":     {patch{tag: "b", laser: "2", toMM: 5}, true},
		"a part in a part":             {patch{tag: "b", fromMM: 1, toMM: 3}, true},
		"a shifted copy":               {patch{tag: "b", fromMM: 3.5, toMM: 9}, true},
		"in the last layer":            {patch{tag: "b", fromMM: 3.5, toMM: 9, first: 10}, true},
		"with other parameters":        {patch{tag: "b", fromMM: 3.5, toMM: 9, lessW: 50}, true},
		"a neighbour":                  {patch{tag: "b", fromMM: 5, toMM: 9}, false},
		"a core that reaches its skin": {patch{tag: "core", fromMM: 4.6, toMM: 9, withoutOutline: true}, false},
		"the field of another laser":   {patch{tag: "b", laser: "2", fromMM: 3.5, toMM: 9, withoutOutline: true}, false},
		"a support by its name":        {patch{tag: "Support_1", fromMM: 3, toMM: 9}, false},
		"a support by its kind":        {patch{tag: "b", kind: core.Support, toMM: 5, withoutOutline: true}, false},
		"remelting under one tag":      {patch{tag: "a", toMM: 5, withoutOutline: true}, false},
		"remelting by its name":        {patch{tag: "a remelt", toMM: 5}, false},
		"remelting at a lower power":   {patch{tag: "b", toMM: 5, lessW: 60}, false},
		"an up-skin":                   {patch{tag: "b", toMM: 5, first: 8}, false},
	} {
		for i := range 4 {
			build := patches{all: []patch{{tag: "a", toMM: 5}, c.other}, turnRad: float64(i/2) * 0.6, outlined: i%2 == 0}
			r := Hatched(build, DefaultSettings(), alloy, Outlines{OnlyCheck: true})
			reaches(t, r)
			if got := slices.ContainsFunc(r.Warnings(), func(w string) bool { return strings.Contains(w, "overlaps") }); got != c.overlaps {
				t.Errorf("%s, turned by %g and outlined %t: got the warnings %q", name, build.turnRad, build.outlined, r.Warnings())
			}
		}
	}
}

// BenchmarkOverlapOfAFullPlate has 25 parts 30 mm square, each a core in a skin: 250 m of hatch, all of which must be drawn.
func BenchmarkOverlapOfAFullPlate(b *testing.B) {
	var marks []core.Mark
	s := settings(func(s *Settings) { s.StripeMM, s.PowerW = 5, 200 })
	square := func(i int, insetMM float64) polygon.Loop {
		x, y, side := 40*float64(i/5)+insetMM, 40*float64(i%5)+insetMM, 30-2*insetMM
		return findRings(squareOutline(core.Contour, "", x, y, side))[0].loop
	}
	for i := range 25 {
		hole := square(i, 1.2)
		slices.Reverse(hole)
		for tag, area := range map[string]polygon.Region{"skin": {square(i, 0), hole}, "core": {square(i, 1)}} {
			marks, _ = s.appendHatch(marks, area, 2, &core.Style{Kind: core.Hatch, Tag: tag + strconv.Itoa(i), SpeedMMS: 1000})
		}
	}
	for b.Loop() {
		var o overlaps
		if o.findInHatches(1, marks); len(o.byTags) > 0 {
			b.Fatal("a core overlaps its skin")
		}
	}
}
