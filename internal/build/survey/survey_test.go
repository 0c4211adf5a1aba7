package survey

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/oasis"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/testenv"
)

// layers is a build in memory. A nil layer cannot be read.
type layers [][]core.Mark

func (layers) Format() string     { return "test" }
func (l layers) Layers() int      { return len(l) }
func (layers) Files() []string    { return nil }
func (layers) Warnings() []string { return nil }
func (layers) Close() error       { return nil }

func (l layers) Layer(number int) (*core.Layer, error) {
	if l[number-1] == nil {
		return nil, errors.New("damaged")
	}
	return &core.Layer{Number: number, ThicknessMM: 0.04, HeightMM: 0.04 * float64(number), Marks: slices.Clone(l[number-1])}, nil
}

// snake returns lines at an angle, rounded to micrometres as files have them.
func snake(style *core.Style, count int, lengthMM, hatchMM, angle float64) []core.Mark {
	sin, cos := math.Sincos(angle)
	at := func(u, v float64) core.Point {
		return core.Point{X: math.Round((cos*u-sin*v)*1000) / 1000, Y: math.Round((sin*u+cos*v)*1000) / 1000}
	}
	marks := make([]core.Mark, count)
	for i := range marks {
		u, v := lengthMM*float64(i%2), hatchMM*float64(i)
		marks[i] = core.Mark{From: at(u, v), To: at(lengthMM-u, v), PowerW: 200, Style: style, StartsPath: i == 0}
	}
	return marks
}

func hatch() *core.Style { return &core.Style{Kind: core.Hatch, SpeedMMS: 1000} }

func take(t *testing.T, reader scanpath.Reader, machine pipeline.Machine, last int) *Survey {
	t.Helper()
	machine.SpotUM = 78
	s, err := Request{Machine: machine, First: 1, Last: last}.Take(t.Context(), reader)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func marksOf(t *testing.T, s *Survey, number int) []core.Mark {
	t.Helper()
	layer, err := s.Layer(number)
	if err != nil {
		t.Fatal(err)
	}
	return layer.Marks
}

func TestSpacingIsMeasuredForEachPath(t *testing.T) {
	style, contour := hatch(), &core.Style{Kind: core.Contour, SpeedMMS: 1000}
	s := take(t, layers{
		slices.Concat(snake(style, 50, 10, 0.0905, 1.1), snake(style, 9, 4, 0.12, 0.3), snake(contour, 9, 4, 0.12, 0)),
		snake(style, 20, 10, 0.0912, 2),
		snake(style, 1, 0.1, 0, 0), // the tip of a cone
	}, pipeline.Machine{}, 3)
	first, mainMM := marksOf(t, s, 1), s.Build.HatchMM
	got := []float64{first[0].Style.HatchMM, first[50].Style.HatchMM, first[59].Style.HatchMM, marksOf(t, s, 2)[0].Style.HatchMM, marksOf(t, s, 3)[0].Style.HatchMM}
	if want := []float64{mainMM, 0.12, 0, mainMM, mainMM}; !slices.Equal(got, want) || math.Abs(mainMM-0.0905) > 0.001 {
		t.Errorf("spacings %v, want %v", got, want)
	}
	if len(s.Sets) != 3 || first[0].Style.SpotUM != 78 {
		t.Errorf("sets %+v", s.Sets)
	}
}

func TestMedianLineIsOfTheWholeBuildByLength(t *testing.T) {
	s := take(t, layers{snake(hatch(), 100, 2, 0.1, 0), snake(hatch(), 10, 30, 0.1, 0), nil}, pipeline.Machine{}, 1)
	if s.Sets[0].MedianMM != 30 || s.Summary.Marks != 100 || s.Build.Bounds.Max.X != 2 {
		t.Errorf("got %+v and %+v", s.Sets, s.Summary)
	}
	if warnings := s.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "layer 3: damaged") {
		t.Errorf("warnings %q", warnings)
	}
}

func TestPauses(t *testing.T) {
	timed, skywriting := core.Scanner{JumpSpeedMMS: 2000}, core.Scanner{JumpSpeedMMS: 2000, Skywriting: 2}
	for name, c := range map[string]struct {
		card       core.Scanner
		turnaround pipeline.Auto
		joined     bool
		jumpMM     float64
		wantS      float64
	}{
		"no timing":             {jumpMM: 1, wantS: 0.0018},
		"no timing, long jump":  {jumpMM: 50, wantS: 0.0101},
		"no timing, polyline":   {joined: true, wantS: 0.0001},
		"delays":                {card: timed, jumpMM: 1, wantS: 0.0001},
		"delays and turnaround": {card: timed, turnaround: pipeline.Auto{Given: true, Value: 3}, jumpMM: 1, wantS: 0.003},
		"skywriting":            {card: skywriting, joined: true, wantS: 0.0018},
		"skywriting, none set":  {card: skywriting, turnaround: pipeline.Auto{Given: true}, wantS: 0.0001},
	} {
		style := &core.Style{Kind: core.Contour, SpeedMMS: 1000, Scanner: c.card}
		s := take(t, layers{{
			{To: core.Point{X: 2}, Style: style},
			{From: core.Point{X: 2, Y: c.jumpMM}, To: core.Point{Y: c.jumpMM}, Style: style, Joined: c.joined, PauseS: 0.0001},
		}}, pipeline.Machine{TurnaroundMS: c.turnaround}, 1)
		if m := marksOf(t, s, 1)[1]; math.Abs(m.PauseS-c.wantS) > 1e-12 || math.Abs(m.StartS-0.002-c.wantS) > 1e-12 {
			t.Errorf("%s: a pause of %g s and a start at %g, want a pause of %g", name, m.PauseS, m.StartS, c.wantS)
		}
	}
}

func TestInputThatChangesIsRefused(t *testing.T) {
	build := layers{snake(hatch(), 5, 2, 0.1, 0)}
	s := take(t, build, pipeline.Machine{}, 1)
	build[0][3].To.X += 100
	if _, err := s.Layer(1); err == nil || !strings.Contains(err.Error(), "changed during the run") {
		t.Errorf("got %v", err)
	}
}

func TestSamplesHaveTheirPublishedSpacings(t *testing.T) {
	for path, want := range map[string][]float64{"example1/scan": {0.08, 0.1}, "example3/scan_repacked.scn": {0.07, 0.09}, "cdme/scanpath_files.scn": {0.08}} {
		reader, err := oasis.Open(testenv.Shared(t, "data/oasis/"+path))
		if err != nil {
			t.Fatal(err)
		}
		var got []float64
		for _, set := range take(t, reader, pipeline.Machine{}, reader.Layers()).Sets {
			if set.HatchMM > 0 {
				got = append(got, set.HatchMM)
			}
		}
		if slices.Sort(got); !slices.Equal(slices.Compact(got), want) {
			t.Errorf("%s: spacings %v, want %v", path, got, want)
		}
		if err := reader.Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestAssumedTimingIsWarnedOf(t *testing.T) {
	for want, card := range map[string]core.Scanner{"no timing": {}, "no delays": {JumpSpeedMMS: 5000}, "": {JumpSpeedMMS: 5000, JumpDelayUS: 100}} {
		marks := snake(&core.Style{Kind: core.Hatch, SpeedMMS: 1000, Scanner: card}, 3, 2, 0.1, 0)
		marks[1].PauseS = 2e-5
		got := strings.Join(take(t, layers{marks}, pipeline.Machine{}, 1).TimingWarnings(), "")
		if !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%+v: got %q, want %q", card, got, want)
		}
		if got := take(t, layers{marks}, pipeline.Machine{TurnaroundMS: pipeline.Auto{Given: true}}, 1).TimingWarnings(); got != nil {
			t.Errorf("%+v, with a turnaround given: got %q", card, got)
		}
	}
}

func TestLongJumpsNeedNoDelays(t *testing.T) {
	marks := snake(&core.Style{Kind: core.Hatch, SpeedMMS: 1000, Scanner: core.Scanner{JumpSpeedMMS: 5000}}, 3, 2, 0.1, 0)
	marks[1].PauseS = 0.002
	if got := take(t, layers{marks}, pipeline.Machine{}, 1).TimingWarnings(); got != nil {
		t.Errorf("got %q", got)
	}
}

func TestAStartOnPowderIsWarnedOf(t *testing.T) {
	marks := snake(&core.Style{Kind: core.Hatch, SpeedMMS: 1000}, 3, 2, 0.1, 0)
	if got := strings.Join(take(t, layers{{}, marks, marks}, pipeline.Machine{}, 3).Warnings(), ""); !strings.Contains(got, "above the plate: in layer 2") {
		t.Errorf("got %q", got)
	}
}
