package slicer

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/testenv"
)

// reach is where a tag was scanned.
type reach struct {
	first, last int
	lowestXMM   float64
}

func reaches(t *testing.T, r scanpath.Reader) map[string]reach {
	t.Helper()
	found := map[string]reach{}
	for layer := 1; layer <= r.Layers(); layer++ {
		for _, m := range marksOf(t, r, layer) {
			at, known := found[m.Style.Tag]
			if !known {
				at = reach{first: layer, lowestXMM: math.Inf(1)}
			}
			found[m.Style.Tag] = reach{at.first, layer, min(at.lowestXMM, m.From.X, m.To.X)}
		}
	}
	return found
}

func openJob(t *testing.T, parts ...Part) scanpath.Reader {
	t.Helper()
	return open3MF(t, parts[0].Path, func(s *Settings) { s.Parts, s.HatchOffsetMM, s.RotationDeg = parts, 0, 0 })
}

func TestFilesThatBelongTogetherKeepTheirPlaces(t *testing.T) {
	file := func(name string, boxes ...[]stl.Triangle) Part {
		return Part{Path: save(t, name+".stl", slices.Concat(boxes...))}
	}
	typed := func(use string) Part {
		object := testenv.Box3MF(`id="1" type="`+use+`"`, 1, 5, 1)
		return Part{Path: testenv.Write3MF(t, testenv.Model3MF("", object, `<item objectid="1"/>`)), Tag: "leg"}
	}
	at := func(p Part, x, y float64) Part {
		p.PositionMM = []float64{x, y}
		return p
	}
	deck, leg := file("deck", sample.Box(0, 0, 1, 5, 5, 1.2)), file("leg", sample.Box(0, 0, 0, 1, 5, 1))
	bridge := file("bridge", sample.Box(0, 0, 0, 1, 5, 2), sample.Box(0, 0, 2, 5, 5, 2.2))
	standing := map[string]reach{"deck": {26, 30, 0}, "leg": {1, 25, 0}}
	for name, c := range map[string]struct {
		parts         []Part
		want          map[string]reach
		warning, note string
	}{
		"solid supports in 3MF": {parts: []Part{deck, typed("solidsupport")}, want: standing},
		"thin supports in 3MF":  {parts: []Part{deck, typed("support")}, want: standing},
		"supports in STL":       {parts: []Part{deck, leg}, want: standing},
		"supports first":        {parts: []Part{leg, deck}, want: standing},
		"supports that bite": {
			parts: []Part{file("supports", sample.Box(0, 0, 0, 1, 5, 1.12)), deck},
			want:  map[string]reach{"deck": {26, 30, 0}, "supports": {1, 25, 0}},
		},
		"supports below z = 0": {
			parts: []Part{file("deck", sample.Box(0, 0, 0, 5, 5, 0.2)), file("leg", sample.Box(0, 0, -1, 1, 5, 0))},
			want:  standing, note: "deck.stl is moved up by 1 mm",
		},
		"supports that stand on the part": {
			parts: []Part{file("base", sample.Box(0, 0, 0, 5, 5, 1)), file("leg", sample.Box(0, 0, 1, 1, 5, 2))},
			want:  map[string]reach{"base": {1, 25, 0}, "leg": {26, 50, 0}},
		},
		"supports that end short": {
			parts: []Part{deck, file("leg", sample.Box(0, 0, 0, 1, 5, 0.6))},
			want:  map[string]reach{"deck": {26, 30, 0}, "leg": {1, 15, 0}},
		},
		"one position for both": {
			parts: []Part{at(deck, 20, 0), at(leg, 20, 0)},
			want:  map[string]reach{"deck": {26, 30, 17.5}, "leg": {1, 25, 17.5}}, note: "to its position_mm",
		},
		"one position for both, and one floor": {
			parts: []Part{at(bridge, 20, 0), at(file("leg", sample.Box(4, 0, 0, 5, 5, 2)), 20, 0)},
			want:  map[string]reach{"bridge": {1, 55, 17.5}, "leg": {1, 50, 21.5}},
		},
		"two positions": {
			parts:   []Part{at(deck, 20, 0), at(leg, 19, 0)},
			want:    map[string]reach{"deck": {26, 30, 17.5}, "leg": {1, 25, 18.5}},
			warning: "give both the same position_mm",
		},
		"a part that is moved off its supports": {
			parts:   []Part{at(deck, 20, 0), typed("solidsupport")},
			want:    map[string]reach{"deck": {1, 5, 17.5}, "leg": {1, 25, 0}},
			warning: "deck.stl is moved down by 1 mm",
		},
		"separate parts with positions": {
			parts: []Part{at(deck, 20, 0), at(leg, 0, 0)},
			want:  map[string]reach{"deck": {1, 5, 17.5}, "leg": {1, 25, -0.5}}, note: "deck.stl is moved down by 1 mm",
		},
		"separate parts side by side": {
			parts:   []Part{file("deck", sample.Box(1, 0, 0.4, 5, 5, 0.6)), leg},
			want:    map[string]reach{"deck": {1, 5, 1}, "leg": {1, 25, 0}},
			warning: "loses its height relative to",
		},
		"a coupon under an overhang": {
			parts: []Part{bridge, at(file("coupon", sample.Box(0, 0, 1.8, 1, 3, 2.2)), 3, 3)},
			want:  map[string]reach{"bridge": {1, 55, 0}, "coupon": {1, 10, 2.5}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := openJob(t, c.parts...)
			if got := reaches(t, r); !maps.Equal(got, c.want) {
				t.Errorf("got %v, want %v", got, c.want)
			}
			if wantWarning(t, r, c.warning); c.note != "" {
				wantNote(t, r, c.note)
			}
		})
	}
}

func TestOneFileMayStandOnSupportsAndOnThePlate(t *testing.T) {
	deck, leg := save(t, "deck.stl", sample.Box(0, 0, 1, 5, 5, 1.2)), save(t, "leg.stl", sample.Box(0, 0, 0, 1, 5, 1))
	r := openJob(t, Part{Path: deck}, Part{Path: leg}, Part{Path: deck, Tag: "low", PositionMM: []float64{20, 0}})
	if got := reaches(t, r); got["deck"].first != 26 || got["low"].last != 5 {
		t.Errorf("got %v", got)
	}
	meshes, _ := scanpath.MeshesOf(r)
	if len(meshes) != 3 || meshes[0].VerticesMM[0][2] != meshes[2].VerticesMM[0][2]+1 {
		t.Errorf("the meshes do not lie under the vectors: %v", meshes)
	}
}
