package ovf

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/testenv"
)

type summary struct {
	Layers, Paths                   int
	FirstMM, LastMM, StepMM, MarkMM float64
	Box                             core.Box
}

func TestSamplesHaveTheirPublishedCounts(t *testing.T) {
	for name, c := range map[string]struct {
		want     summary
		segments int
		warnings []string
	}{
		"aachen/SupportPart.ovf": {summary{
			Layers: 500, Paths: 32442, FirstMM: 0.04, LastMM: 20, StepMM: 0.04, MarkMM: 492494.633,
			Box: core.Box{Min: core.Point{X: 0.012, Y: -0.5}, Max: core.Point{X: 29.988, Y: 6.22}},
		}, 122916, []string{"first 75 planes all have z = 0", "taken as supports"}},
		"aachen/bunny_solidsupport.ovf": {summary{
			Layers: 68, Paths: 169, FirstMM: 3, LastMM: 70, StepMM: 1, MarkMM: 74.356,
			Box: core.Box{Min: core.Point{X: -21.057, Y: -31.683}, Max: core.Point{X: 38.022, Y: 15.757}},
		}, 845, []string{"begins 3 mm above the plate", "material as"}},
		"aachen-cpp/empty.ovf": {summary{Layers: 1, StepMM: scanpath.AssumedThicknessMM}, 0, nil},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := Open(testenv.Shared(t, "data/ovf/"+name))
			must(t, err)
			layers := readAll(t, r)
			got := summary{Layers: len(layers), FirstMM: layers[0].HeightMM, LastMM: layers[len(layers)-1].HeightMM, StepMM: layers[0].ThicknessMM}
			segments := 0
			for _, layer := range layers {
				if layer.ThicknessMM != got.StepMM {
					t.Errorf("layer %d is %v mm thick", layer.Number, layer.ThicknessMM)
				}
				for _, m := range layer.Marks {
					if segments++; segments == 1 {
						got.Box = core.Box{Min: m.From, Max: m.From}
					}
					got.Box, got.MarkMM = bounds.With(bounds.With(got.Box, m.From), m.To), got.MarkMM+m.LengthMM()
					if m.StartsPath {
						got.Paths++
					}
					if (m.Style.Kind == core.Support) != (m.PowerW == 0 && m.Style.SpeedMMS == 0) {
						t.Fatalf("in these files only supports lack parameters, but layer %d has %+v at %g W", layer.Number, m.Style, m.PowerW)
					}
				}
			}
			if diff := cmp.Diff(c.want, got, cmpopts.EquateApprox(0, 0.001)); diff != "" || segments != c.segments {
				t.Errorf("%d segments, and %s", segments, diff)
			}
			wantWarnings(t, said(r), c.warnings...)
		})
	}
}
