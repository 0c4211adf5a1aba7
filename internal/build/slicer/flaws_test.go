package slicer

import (
	"slices"
	"testing"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
)

func TestAGapOfALayerOrTwoIsWarnedOf(t *testing.T) {
	base, pillar := sample.Box(0, 0, 0, 5, 5, 0.4), sample.Box(0, 0, 0, 1, 5, 1)
	lid := func(gapMM float64) []stl.Triangle { return sample.Box(0, 0, 0.4+gapMM, 5, 5, 1) }
	for name, c := range map[string]struct {
		triangles []stl.Triangle
		warning   string
	}{
		"one layer":             {slices.Concat(base, lid(0.04)), "a gap of about 0.04 mm"},
		"two layers":            {slices.Concat(base, lid(0.08)), "in layer 13"},
		"a slit":                {slices.Concat(base, pillar, lid(0.04)), "a gap of about 0.04 mm"},
		"above the plate":       {slices.Concat(pillar, sample.Box(2, 0, 0.04, 5, 5, 1)), "in layer 2"},
		"between two planes":    {slices.Concat(base, lid(0.01)), ""},
		"an overhang":           {slices.Concat(base, pillar, lid(0.12)), ""},
		"on a tapering support": {slices.Concat(sample.Box(0, 0, 0, 1.1, 5, 0.4), pillar, lid(0.04)), ""},
	} {
		t.Run(name, func(t *testing.T) {
			r := open(t, c.triangles, DefaultSettings())
			reaches(t, r)
			wantWarning(t, r, c.warning)
		})
	}
	r := openJob(t, Part{Path: save(t, "lid.stl", lid(0.08))}, Part{Path: save(t, "base.stl", base)})
	reaches(t, r)
	wantWarning(t, r, "lid.stl: a gap of about 0.08 mm")
}

func TestARidgeIsNoThinWall(t *testing.T) {
	r := open(t, slices.Concat(sample.Box(0, 0, 0, 5, 5, 0.4), sample.Box(0, 0, 0.4, 0.1, 5, 0.48)), DefaultSettings())
	reaches(t, r)
	wantNote(t, r, "tips and ridges")
}
