package survey

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/pipeline"
)

func saveMesh(t testing.TB, triangles ...[]stl.Triangle) string {
	t.Helper()
	var data bytes.Buffer
	path := filepath.Join(t.TempDir(), "part.stl")
	if err := stl.Write(&data, "", slices.Concat(triangles...)); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func sliced(t testing.TB, path string, settings slicer.Settings) scanpath.Reader {
	t.Helper()
	r, err := slicer.OpenMesh(path, settings, core.Material{NominalPowerW: 200, NominalSpeedMMS: 1000})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// alone fails a test if two layers are read at once.
type alone struct {
	scanpath.Reader
	t    *testing.T
	busy *sync.Mutex
}

func (a alone) Layer(number int) (*core.Layer, error) {
	if !a.busy.TryLock() {
		a.t.Error("two layers are read at once")
		a.busy.Lock()
	}
	defer a.busy.Unlock()
	runtime.Gosched()
	return a.Reader.Layer(number)
}

func TestThreadsChangeNothing(t *testing.T) {
	path := saveMesh(t, sample.Box(0, 0, 0, 4, 3, 1), sample.Box(6, 0, 0.4, 9, 2, 2), sample.Box(0, 3, 0.6, 0.1, 9, 1))
	var want *Survey
	for i, threads := range []int{1, 2, 16, 16} {
		reader := sliced(t, path, slicer.DefaultSettings())
		if i == 3 {
			reader = alone{reader, t, new(sync.Mutex)}
		}
		next := 1
		s, err := Request{First: 3, Last: 30, Threads: threads, Progress: func(layer int) {
			if next++; layer != next-1 {
				t.Errorf("layer %d is reported out of turn", layer)
			}
		}}.Take(t.Context(), reader)
		if err != nil {
			t.Fatal(err)
		}
		if want == nil {
			want = s
		}
		if diff := cmp.Diff(want, s, cmpopts.IgnoreUnexported(Survey{})) + cmp.Diff(want.Warnings(), s.Warnings()); diff != "" || len(s.Warnings()) != 2 {
			t.Errorf("on %d threads: %s, with the warnings %q", threads, diff, s.Warnings())
		}
		var all sync.WaitGroup
		for number := 30; number > 0; number-- {
			all.Go(func() {
				if _, err := s.Layer(number); err != nil {
					t.Error(err)
				}
			})
		}
		all.Wait()
	}
}

func TestTheLowestDamageIsReported(t *testing.T) {
	good := snake(hatch(), 3, 2, 0.1, 0)
	build := slices.Concat(layers{good, nil}, slices.Repeat(layers{good, nil}, 200))
	if _, err := (Request{First: 1, Last: 2, Threads: 4}).Take(t.Context(), build); err == nil {
		t.Error("the damage was passed over")
	}
	s, err := Request{First: 1, Last: 1, Threads: 4}.Take(t.Context(), build)
	if err != nil || len(s.Warnings()) != 1 || !strings.Contains(s.Warnings()[0], "layer 2:") || s.Sets[0].Marks != 3 {
		t.Errorf("got %+v and %v", s, err)
	}
}

func TestBodiesInMidAirAreWarnedOf(t *testing.T) {
	base := sample.Box(0, 0, 0, 4, 4, 0.2)
	for name, c := range map[string]struct {
		body []stl.Triangle
		want string
	}{
		"beside":        {sample.Box(6, 0, 0.4, 10, 4, 0.6), "a body begins in mid-air, on powder: in layer 11 (z = 0.44 mm) around (8.0, 2.0);"},
		"above":         {sample.Box(0, 0, 0.4, 4, 4, 0.6), "layer 11 (z = 0.44 mm) around (2.0, 2.0);"},
		"across tiles":  {sample.Box(-40, -40, 0.16, -20, -20, 0.24), "a body begins in mid-air, on powder: in layer 5 (z = 0.2 mm) around (-30.0, -30.0);"},
		"two":           {slices.Concat(sample.Box(5, 0, 0.16, 6, 1, 0.6), sample.Box(7, 0, 0.16, 8, 1, 0.6)), "2 bodies"},
		"a cantilever":  {sample.Box(3, 0, 0.2, 70, 1, 0.4), ""},
		"a skipped one": {sample.Box(0, 0, 0.24, 4, 4, 0.4), "a gap of about 0.04 mm"},
	} {
		reader := sliced(t, saveMesh(t, base, c.body), slicer.DefaultSettings())
		s := take(t, reader, pipeline.Machine{}, reader.Layers())
		got, floats := strings.Join(s.Warnings(), "\n"), c.want != "" && name != "a skipped one"
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") || (s.FloatingLayer > 0) != floats {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestTheTurnIsTheTypicalOne(t *testing.T) {
	card := core.Scanner{JumpSpeedMMS: 5000, JumpDelayUS: 500, MarkDelayUS: 100}
	const turnS = 620e-6
	timed := func(card core.Scanner, count int, pauseS float64) []core.Mark {
		marks := snake(&core.Style{Kind: core.Hatch, SpeedMMS: 1000, HatchMM: 0.1, Scanner: card}, count, 10, 0.1, 0)
		for i := range marks {
			marks[i].PauseS = pauseS
		}
		return marks
	}
	slow, oneWay := core.Scanner{JumpSpeedMMS: 1, JumpDelayUS: 500, MarkDelayUS: 100}, timed(card, 20, 0.0026)
	for i := 1; i < len(oneWay); i += 2 {
		oneWay[i].From, oneWay[i].To = oneWay[i].To, oneWay[i].From
	}
	for name, c := range map[string]struct {
		build layers
		wantS float64
	}{
		"plain":                       {layers{timed(card, 20, turnS)}, turnS},
		"an odd first layer":          {layers{timed(slow, 2, 0.1), timed(card, 20, turnS)}, turnS},
		"settings from a slow jump":   {layers{timed(slow, 20, turnS)}, turnS},
		"a wait in every turn":        {layers{timed(card, 20, 0.005)}, 0.005},
		"one way, so there's no turn": {layers{oneWay}, turnS},
	} {
		if got := take(t, c.build, pipeline.Machine{}, 1).Sets[0].TurnS; math.Abs(got-c.wantS) > 1e-9 {
			t.Errorf("%s: the turn takes %g s, want %g", name, got, c.wantS)
		}
	}
}

// BenchmarkPlate slices and surveys striped blocks and arrays of pins.
func BenchmarkPlate(b *testing.B) {
	var pins []stl.Triangle
	for i := range 144 {
		x, y := 2.5*float64(i%12), 2.5*float64(i/12)
		pins = append(pins, sample.Box(x, y, 0, x+0.9, y+0.9, 1)...)
	}
	paths := []string{saveMesh(b, pins), saveMesh(b, sample.Box(0, 0, 0, 31, 31, 1))}
	settings := slicer.DefaultSettings()
	settings.Order, settings.StripeMM, settings.Contours = slicer.ByIslands, 5, 1
	for i := range 16 {
		settings.Parts = append(settings.Parts, slicer.Part{Path: paths[min(i%5, 1)], PositionMM: []float64{60 * float64(i%4), 60 * float64(i/4)}})
	}
	marks := 0
	for b.Loop() {
		reader := sliced(b, paths[0], settings)
		s, err := Request{First: 1, Last: reader.Layers()}.Take(b.Context(), reader)
		if err != nil {
			b.Fatal(err)
		}
		marks += s.Summary.Marks
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(marks), "ns/vector")
}

func TestTheFloatingSampleIsPlaced(t *testing.T) {
	reader := sliced(t, "testdata/floating.stl", slicer.DefaultSettings())
	if got := take(t, reader, pipeline.Machine{}, reader.Layers()).Warnings(); len(got) != 1 || !strings.Contains(got[0], "layer 11 (z = 0.44 mm) around (8.0, 2.0)") {
		t.Errorf("got %q", got)
	}
}
