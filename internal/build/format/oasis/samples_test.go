package oasis

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

// totals describe a build. The expected ones were counted by another program.
type totals struct {
	Layers, Marks, Jumps, FirstMarks                int
	HeightMM, MarkMM, JumpMM, FirstMarkMM, MarkingS float64
	Box                                             [4]float64
}

var (
	example1 = totals{40, 5122, 3116, 237, 2, 1981.321, 1743.835, 93.920, 1.203, [4]float64{-1.9, 5, -0.36, 5}}
	example4 = totals{4, 2571, 207, 2521, 0.2, 2880.887, 8992.073, 1880.887, 7.063, [4]float64{-36.311, 36.067, -98.9, 99.009}}

	realBuilds = map[string]totals{
		"example1/scan": example1, "example1/scanpath_files.scn": example1,
		"example4/scan": example4, "example4/scanpath_files.scn": example4,
		"example3/scan_repacked.scn": {600, 322852, 321369, 2858, 60, 4209694.295, 501010.971, 32983.007, 4650.699, [4]float64{-29.95, 54.9, -45.4, 59.914}},
		"cdme/scanpath_files.scn":    {23, 7830, 5410, 215, 1.15, 54868.739, 52716.243, 1714.592, 123.383, [4]float64{-39.805, -17.735, 42.13, 54.55}},
	}
)

func (s *totals) add(t *testing.T, layer *core.Layer) {
	s.Layers, s.HeightMM = s.Layers+1, layer.HeightMM
	for _, m := range layer.Marks {
		s.Marks, s.MarkMM, s.MarkingS = s.Marks+1, s.MarkMM+m.LengthMM(), s.MarkingS+m.DurationS()
		s.Box = [4]float64{min(s.Box[0], m.From.X, m.To.X), max(s.Box[1], m.From.X, m.To.X), min(s.Box[2], m.From.Y, m.To.Y), max(s.Box[3], m.From.Y, m.To.Y)}
	}
	if layer.Number == 1 {
		s.FirstMarks, s.FirstMarkMM = s.Marks, s.MarkMM
	}
	doc, err := parse(layer.Source.Data)
	must(t, err)
	for _, p := range doc.paths {
		at := p.start
		for _, segment := range doc.segmentsOf(&p) {
			if segment.style.leader == nil {
				s.Jumps, s.JumpMM = s.Jumps+1, s.JumpMM+at.DistanceMM(segment.to)
			}
			at = segment.to
		}
	}
}

func TestRealBuildsReadToTheirTotals(t *testing.T) {
	for name, want := range realBuilds {
		t.Run(name, func(t *testing.T) {
			layers, warnings, err := readAll(testenv.Shared(t, "data/oasis/"+name))
			must(t, err)
			got := totals{Box: [4]float64{math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)}}
			for _, layer := range layers {
				got.add(t, layer)
			}
			// The expected values have three decimals.
			if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 0.001)); diff != "" {
				t.Error(diff)
			}
			if strings.Contains(warnings, "schema") {
				t.Errorf("got the warnings %q", warnings)
			}
		})
	}
}

func TestRealBuildsSurviveExport(t *testing.T) {
	for name, step := range map[string]int{"example1/scanpath_files.scn": 10, "example3/scan_repacked.scn": 150, "example4/scan": 1, "cdme/scanpath_files.scn": 8} {
		t.Run(name, func(t *testing.T) {
			r := open(t, testenv.Shared(t, "data/oasis/"+name))
			for n := 1; n <= r.Layers(); n++ {
				layer, err := r.Layer(n)
				must(t, err)
				same, err := encode(schedule(layer, nominal))
				must(t, err)
				// Only this build has something to mend: its NumSegments.
				if !bytes.Equal(same, layer.Source.Data) && !strings.HasPrefix(name, "cdme") {
					t.Fatalf("layer %d changed, though its powers did not", n)
				}
				if (n-1)%step == 0 { // the second opinion is slow
					roundTrip(t, schedule(layer, varied))
					layer.Source = core.Source{}
					data, _ := roundTrip(t, schedule(layer, varied))
					checkStrict(t, data)
				}
			}
		})
	}
}

func TestRealFilesThatAreNoBuild(t *testing.T) {
	for name, want := range map[string]string{
		"cdme/invalid_scan_1.xml":     `invalid_scan_1.xml:49: a segment uses the style "1", which this file does not define`,
		"example1/layer":              "this is an outline",
		"example3/layer_repacked.zip": "this is an outline",
		"example4":                    "scan instead",
	} {
		_, _, err := readAll(testenv.Shared(t, "data/oasis/"+name))
		wantError(t, err, want)
	}
}
