package survey

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// stroke is a vector of 10 ms along x, which a file with 1 m/s jumps and no delays would give.
type stroke struct {
	laser  string
	group  int
	y      float64
	waitMS float64
}

func strokes(all ...stroke) (marks []core.Mark) {
	for i, s := range all {
		m := core.Mark{From: core.Point{Y: s.y}, To: core.Point{X: 10, Y: s.y}, PowerW: 200, Group: s.group, WaitS: s.waitMS / 1000}
		m.Style = &core.Style{Kind: core.Track, Laser: s.laser, SpeedMMS: 1000, Scanner: core.Scanner{JumpSpeedMMS: 1000}}
		if i > 0 {
			m.PauseS = m.WaitS + marks[i-1].To.DistanceMM(m.From)/1000
		}
		marks = append(marks, m)
	}
	return marks
}

func TestLasersOnOneClock(t *testing.T) {
	// A laser's way back is 10 ms, and that to the other laser's place 26 ms.
	grouped := []stroke{{"1", 7, 0, 0}, {"1", 7, 0, 0}, {"2", 7, 24, 0}}
	plain := []stroke{{"1", 0, 0, 0}, {"2", 0, 24, 0}, {"1", 0, 0, 0}}
	const sliced = scanpath.SlicedGroup
	for name, c := range map[string]struct {
		strokes  []stroke
		lasers   string
		inTurn   bool
		startsMS []float64
		groups   []int
		warning  string
	}{
		"a group":            {grouped, pipeline.AsInput, false, []float64{0, 20, 0}, []int{7, 7, 7}, ""},
		"a group, in turn":   {grouped, pipeline.InTurn, false, []float64{0, 20, 56}, []int{7, 7, 7}, "allow for; set machine.lasers to as_input"},
		"no group":           {plain, pipeline.AsInput, false, []float64{0, 36, 72}, []int{0, 0, 0}, "set machine.lasers to together"},
		"together":           {plain, pipeline.Together, false, []float64{0, 0, 20}, []int{1, 1, 1}, ""},
		"a model that can't": {plain, pipeline.Together, true, []float64{0, 36, 72}, []int{1, 1, 1}, "use a thermal plugin"},
		"one laser":          {grouped[:2], pipeline.Together, false, []float64{0, 20}, []int{7, 7}, ""},
		"waits": {[]stroke{{"1", 7, 0, 500}, {"2", 7, 24, 3}, {"1", 7, 0, 5}}, pipeline.AsInput, false,
			[]float64{0, 3, 25}, []int{7, 7, 7}, ""},
		"barriers": {slices.Concat(grouped, []stroke{{"2", 0, 24, 0}, {"1", 8, 0, 0}, {"2", 8, 24, 0}}), pipeline.AsInput, false,
			[]float64{0, 20, 0, 40, 60, 60}, []int{7, 7, 7, 0, 8, 8}, ""},
		"together keeps barriers": {slices.Concat(grouped, plain[:2]), pipeline.Together, false,
			[]float64{0, 20, 0, 40, 40}, []int{7, 7, 7, 8, 8}, ""},
		"sliced":          {[]stroke{{"1", sliced, 0, 0}, {"2", sliced, 24, 0}}, pipeline.AsInput, false, []float64{0, 0}, []int{1, 1}, ""},
		"sliced, in turn": {[]stroke{{"1", sliced, 0, 0}, {"2", sliced, 24, 0}}, pipeline.InTurn, false, []float64{0, 36}, []int{0, 0}, "one after another"},
	} {
		machine := pipeline.Machine{Lasers: c.lasers, TurnaroundMS: pipeline.Auto{Given: true}}
		s, err := Request{Machine: machine, First: 1, Last: 1, InTurn: c.inTurn}.Take(t.Context(), layers{strokes(c.strokes...)})
		if err != nil {
			t.Fatal(err)
		}
		layer, err := s.Layer(1)
		if err != nil {
			t.Fatal(err)
		}
		for i, m := range layer.Marks {
			if math.Abs(m.StartS*1000-c.startsMS[i]) > 1e-9 || m.Group != c.groups[i] {
				t.Errorf("%s: vector %d starts at %g ms in group %d, want %g ms in %d", name, i+1, m.StartS*1000, m.Group, c.startsMS[i], c.groups[i])
			}
		}
		if wantMS := slices.Max(c.startsMS) + 10; math.Abs(s.Summary.ScanningS*1000-wantMS) > 1e-9 {
			t.Errorf("%s: scanning takes %g s, want %g ms", name, s.Summary.ScanningS, wantMS)
		}
		if want := c.warning == "" && name != "one laser"; layer.OneClock != want || s.OneClock != want {
			t.Errorf("%s: OneClock is %v", name, layer.OneClock)
		}
		if got := strings.Join(s.TimingWarnings(), "\n"); !strings.Contains(got, c.warning) || (got == "") != (c.warning == "") {
			t.Errorf("%s: got the warning %q, want %q", name, got, c.warning)
		}
	}
}

func TestEachLaserIsTimedAsIfAlone(t *testing.T) {
	one, two := snake(&core.Style{Kind: core.Hatch, Laser: "1", SpeedMMS: 1000}, 9, 5, 0.1, 0), snake(&core.Style{Kind: core.Hatch, Laser: "2", SpeedMMS: 700}, 9, 40, 0.1, 2)
	var mixed []core.Mark
	for i := range one {
		mixed = append(mixed, one[i], two[i])
	}
	both := marksOf(t, take(t, layers{mixed}, pipeline.Machine{Lasers: pipeline.Together}, 1), 1)
	for laser, marks := range [][]core.Mark{one, two} {
		for i, alone := range marksOf(t, take(t, layers{marks}, pipeline.Machine{}, 1), 1) {
			if m := both[2*i+laser]; m.StartS != alone.StartS || m.PauseS != alone.PauseS {
				t.Errorf("laser %d, vector %d: %+v, but alone %+v", laser+1, i+1, m, alone)
			}
		}
	}
}

func TestLasersThatAreSaidToTakeTurnsNeedNoWarning(t *testing.T) {
	machine := pipeline.Machine{Lasers: pipeline.InTurn, TurnaroundMS: pipeline.Auto{Given: true}}
	for _, stated := range []bool{false, true} {
		build := layers{strokes(stroke{"1", 0, 0, 0}, stroke{"2", 0, 24, 0})}
		s, err := Request{Machine: machine, First: 1, Last: 1, LasersStated: stated}.Take(t.Context(), build)
		if err != nil || (s.TimingWarnings() == nil) != stated {
			t.Errorf("stated %v: got %q and %v", stated, s.TimingWarnings(), err)
		}
	}
}
