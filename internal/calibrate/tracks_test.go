package calibrate

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

func TestTracksAreThePapersAndTheirSheetReadsBack(t *testing.T) {
	dir, req := t.TempDir(), DefaultTracks()
	req.Output = filepath.Join(dir, "tracks")
	r := ok(bench(t, dir, "exporters=[xml,cli,ovf]").Tracks(t.Context(), req))(t)
	rows := readLines(t, r.Sheet)
	if r.Tracks != 720 || len(r.Plates) != 4 || len(rows) != 721 {
		t.Fatalf("got %d tracks on %d plates, and %d rows", r.Tracks, len(r.Plates), len(rows))
	}
	for _, name := range machineFiles {
		marks := readBack(t, filepath.Join(r.Plates[1].Folder, name))
		if len(marks) != 180 {
			t.Fatalf("%s has %d marks", name, len(marks))
		}
		for i, m := range marks {
			want := fmt.Sprintf("%d,200C,%.6g,%.6g,%g,%g,78,200,,,", 181+i, m.From.X, m.From.Y, m.PowerW, m.Style.SpeedMMS)
			if rows[181+i] != want || math.Abs(m.LengthMM()-20) > 1e-6 || i > 0 && !(m.PauseS > 0.499 && m.PauseS < 0.53) {
				t.Fatalf("%s has %s, %g mm long after %g s; the sheet has %s", name, want, m.LengthMM(), m.PauseS, rows[181+i])
			}
		}
	}

	for i, row := range rows[1:] {
		cells := strings.Split(row, ",")
		number := func(column int) float64 { return ok(strconv.ParseFloat(cells[column], 64))(t) }
		u := number(4) / (1610 - 273.15 - number(7))
		rows[i+1] = fmt.Sprintf("%s,%g,%g,", strings.Join(cells[:8], ","), 300*math.Sqrt(u/number(5)*1000), 700*u)
	}
	writeLines(t, r.Sheet, rows...)
	ok(paperBench(t, dir, "material=IN718").MeltPool(t.Context(), MeltPoolRequest{File: r.Sheet}))(t)
	saved := ok(calibration.Load(filepath.Join(dir, DefaultFile)))(t).MeltPool
	if saved.Settings["c1"] != 300 || saved.Settings["c2"] != 700 || saved.Tracks != 720 || saved.Ranges.PowerW != (calibration.Range{Min: 100, Max: 420}) {
		t.Errorf("saved %+v", saved)
	}

	_, err := bench(t, dir).Tracks(t.Context(), req)
	if wantError(t, err, "may hold measurements"); !slices.Equal(readLines(t, r.Sheet), rows) {
		t.Error("the filled sheet was changed")
	}
}

func TestTracksSpillOntoFurtherPlates(t *testing.T) {
	dir, req := t.TempDir(), DefaultTracks()
	req.Output, req.TemperaturesC, req.SizeMM, req.Centre = dir, []float64{25}, core.Point{X: 52, Y: 70}, core.Point{X: 100, Y: -40}
	r := ok(bench(t, dir).Tracks(t.Context(), req))(t)
	total := 0
	for _, plate := range r.Plates {
		marks := readBack(t, filepath.Join(plate.Folder, "build.scn"))
		total += len(marks)
		for i, m := range marks {
			if m.From.X < 79 || m.To.X > 121 || m.From.Y < -70 || m.From.Y > -10 {
				t.Errorf("%v to %v is off the plate", m.From, m.To)
			}
			for _, other := range marks[:i] {
				if math.Abs(m.From.Y-other.From.Y) < 1.999 && math.Abs(m.From.X-other.From.X) < 21.999 {
					t.Errorf("the tracks from %v and %v are too close", m.From, other.From)
				}
			}
		}
	}
	if len(r.Plates) != 3 || total != 180 { // 2 columns of 31
		t.Errorf("got %d tracks on %d plates", total, len(r.Plates))
	}
}

func TestTracksRefuse(t *testing.T) {
	for want, change := range map[string]func(*TracksRequest){
		"above the limit of 450 W": func(r *TracksRequest) { r.PowersW = []float64{100, 451} },
		"above the limit of 300 W": func(r *TracksRequest) { r.MaxPowerW = 300 },
		"--max-power is NaN":       func(r *TracksRequest) { r.MaxPowerW = math.NaN() },
		"--speeds is 0.8":          func(r *TracksRequest) { r.SpeedsMMS = []float64{0.8} },
		"--powers has no value":    func(r *TracksRequest) { r.PowersW = nil },
		"does not fit":             func(r *TracksRequest) { r.SizeMM.X = 29 },
		"lower --length or":        func(r *TracksRequest) { r.SizeMM.Y = 9.5 },
		"melts at 597":             func(r *TracksRequest) { r.TemperaturesC = []float64{706} },
		"720 plates":               func(r *TracksRequest) { r.SizeMM = core.Point{X: 30, Y: 10} },
	} {
		dir, req := t.TempDir(), DefaultTracks()
		req.Output = filepath.Join(dir, "tracks")
		change(&req)
		_, err := paperBench(t, dir, "material=AlSi10Mg", "control.max_power_w=450").Tracks(t.Context(), req)
		wantError(t, err, want)
		wantAbsent(t, req.Output)
	}
}

func TestParseSweep(t *testing.T) {
	for text, want := range map[string][]float64{"1, 2.5": {1, 2.5}, "0.1:0.1:0.3,7": {0.1, 0.2, 0.3, 7}, "100:40:200": {100, 140, 180}} {
		if got, err := ParseSweep(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "1:2", "100:420:40", "100:400:200", "1:0:2", "NaN", "1:1e-300:2", "1;2"} {
		if got, err := ParseSweep(text); err == nil {
			t.Errorf("%q gives %v", text, got)
		}
	}
}
