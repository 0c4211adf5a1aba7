package report

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

func wantParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%.2000s", part, text)
		}
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func TestVerdict(t *testing.T) {
	b := block{layers: 1, lines: 10, pieces: 1, change: func(row *schedule.Row) {
		row.PowerW = 220
		switch row.Line {
		case 1, 2:
			row.PowerW, row.TargetAreaMM2 = 330, 0
		case 3, 4, 5, 6:
			row.PowerW, row.AreaMM2, row.Limited = 110, 2*targetMM2, schedule.AtMin
		case 7:
			row.OverPowder, row.AreaMM2, row.Limited = 1, 0.95*targetMM2, schedule.AtPowder
		}
	}}
	r := StartRecorder(b.build(), "area", 1610)
	run := b.record(r)
	want := []figure{
		{"Power", "110–330 W", "controlled: 110–220 W", false},
		{"Energy against nominal", "−10%", "2 J of 2.2 J", false},
		{"At the lower limit", "50%", "of controlled length", true},
		{"At the upper limit", "0%", "of controlled length", false},
		{"At the powder cap", "12.5%", "of controlled length", false},
		{"Over powder", "10%", "1 mm of 10 mm", false},
		{"Area on target", "50%", "predicted within ±10%", false},
	}
	if diff := cmp.Diff(want, slices.Concat(powerFigures(run), predictedFigures(run, r, nil))); diff != "" {
		t.Error(diff)
	}
}

func TestWordingFollowsTheRecord(t *testing.T) {
	r := StartRecorder(flawed.build(), "area", 1610)
	run := flawed.record(r)
	path := filepath.Join(t.TempDir(), FileName)
	for _, controlled := range []bool{true, false} {
		if run.Controlled = controlled; !controlled {
			run.Timing.TotalS = 125
		}
		must(t, Write(path, run, r, nil))
		page := read(t, path)
		for text, want := range map[string]bool{
			"At the lower limit": controlled, "No power was changed": !controlled, "Run time": !controlled, "2 min 5 s": !controlled,
			"predictions, not measurements": true, "default-src &#39;none&#39;": true, "To stay small": false,
		} {
			if strings.Contains(page, text) != want {
				t.Errorf("controlled %v: %q on the page is %v", controlled, text, !want)
			}
		}
	}
}

func TestWorstPlacesAreSpreadAndOfEveryCause(t *testing.T) {
	// A wide overhang misses by more than one hot corner, which lasts for ten layers.
	b := block{layers: 100, lines: 100, pieces: 10, change: func(row *schedule.Row) {
		switch {
		case row.Layer == 50:
			row.OverPowder, row.AreaMM2 = 1, targetMM2/(3+float64(row.Line)/100)
		case row.Layer > 90 && row.Line == 1 && row.Piece == 1:
			row.AreaMM2 = targetMM2 * (1 + float64(row.Layer)/200)
		}
	}}
	r := StartRecorder(b.build(), "area", 1610)
	b.record(r)
	places := r.worst.chosen()
	if len(places) != placeCount {
		t.Fatalf("%d places", len(places))
	}
	if first := places[0].row; first.Layer != 50 || first.Line != 100 {
		t.Errorf("the worst is %+v", first)
	}
	wantParts(t, places[9].place(r).Text, "Area +50%")
	for i := range places {
		for j := range i {
			if r.worst.near(&places[i].row, &places[j].row) {
				t.Errorf("places %d and %d are the same", j, i)
			}
		}
	}
}

func TestSliversCountForLess(t *testing.T) {
	_, sliver := judge(&schedule.Row{AreaMM2: 1.5, TargetAreaMM2: 1}, heldArea, 0.05)
	_, long := judge(&schedule.Row{AreaMM2: 1.3, TargetAreaMM2: 1}, heldArea, 5)
	_, half := judge(&schedule.Row{AreaMM2: 1, TargetAreaMM2: 1.3}, heldArea, 5)
	if sliver >= long || math.Abs(half-long) > 1e-12 {
		t.Errorf("a sliver scores %g, a line too large %g, and one too small by the same factor %g", sliver, long, half)
	}
}

func TestMemoryStaysWithinBudget(t *testing.T) {
	b := block{layers: 1000, lines: 50, pieces: 10}
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	before := heap()
	r := StartRecorder(b.build(), "area", 1610)
	r.budgetBytes = 200_000 // a fifteenth of the whole
	b.record(r)
	if grown := heap() - before; grown > 800_000 {
		t.Errorf("the recorder holds %d bytes", grown)
	}
	if r.keptBytes > r.budgetBytes || r.keptBytes < r.budgetBytes/3 || len(r.layers) != b.layers {
		t.Errorf("it keeps %d bytes of vectors, and the figures of %d layers", r.keptBytes, len(r.layers))
	}
}

func TestThinnedRunsKeepTheSameLayers(t *testing.T) {
	var schedules []shown
	for _, b := range []block{{layers: 64, lines: 20, pieces: 1}, {layers: 64, lines: 20, pieces: 8}} {
		r := StartRecorder(b.build(), "area", 1610)
		r.budgetBytes = 6000
		for number := 2; number <= b.layers; number += 2 { // the odd layers are empty
			r.Add(b.layer(number))
		}
		schedules = append(schedules, shown{run: &record.Run{}, recorder: r})
	}
	viewer, err := newViewerData(schedules, nil, 24_000)
	must(t, err)
	var drawn [2][]int
	for i, run := range viewer.Runs {
		for _, l := range run.Layers {
			if l.Blocks != nil {
				drawn[i] = append(drawn[i], l.Number)
			}
		}
	}
	if want := []int{2, 18, 34, 50}; !slices.Equal(drawn[0], want) || !slices.Equal(drawn[1], want) {
		t.Errorf("the drawn layers are %v, want %v of both", drawn, want)
	}
}

func TestThinningKeepsBothDirectionsOfASnake(t *testing.T) {
	rows := block{lines: 16, pieces: 1}.layer(1)
	want := pack(rows, func(row *schedule.Row) bool { return slices.Contains([]int{1, 2, 3, 4, 9, 10, 11, 12}, row.Line) })
	if got, step := packVectors(rows, 8); step != 2 || !slices.Equal(got, want) {
		t.Errorf("with a step of %d, other lines were kept", step)
	}
}

func TestAreaQuantilesAreByLength(t *testing.T) {
	h := histogram{}
	h.add(&schedule.Row{Kind: core.Hatch, AreaMM2: 0.03}, heldArea, 60)
	h.add(&schedule.Row{Kind: core.Hatch, AreaMM2: 0.01}, heldArea, 30)
	h.add(&schedule.Row{Kind: core.Hatch, Molten: true}, heldArea, 10)
	for share, want := range map[float64]string{0.05: "0.0100 mm²", 0.5: "0.0300 mm²", 0.95: "pools merge"} {
		if got := area(h.quantile(share)); got != want {
			t.Errorf("the quantile at %g is %s, want %s", share, got, want)
		}
	}
}

func TestFromFolder(t *testing.T) {
	dir := flawed.folder(t, &nominal)
	path, err := FromFolder(dir)
	must(t, err)
	page := read(t, path)
	wantParts(t, page, "Nominal powers", "Pools merge")

	shorter := flawed
	shorter.layers--
	shorter.save(t, filepath.Join(dir, schedule.FileName))
	if _, err = FromFolder(dir); err == nil {
		t.Fatal("a schedule that lacks a layer was taken")
	}
	wantParts(t, err.Error(), "schedule.csv has 3,800 rows, but run.json counts 4,000")
	if entries, _ := os.ReadDir(dir); len(entries) != 4 || read(t, path) != page {
		t.Errorf("the failure changed the folder: %v", entries)
	}
	if _, err := FromFolder(t.TempDir()); err == nil {
		t.Error("an empty folder was taken")
	}
}

func TestFailedWriteLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, FileName)
	must(t, os.MkdirAll(filepath.Join(path, "in the way"), 0o777))
	if err := WritePlots(path, PlotPage{}); err == nil {
		t.Error("a folder was replaced")
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestSharesAreNeverRoundedToNoneOrAll(t *testing.T) {
	for part, want := range map[float64]string{0: "0%", 1: "<0.1%", 1234: "12.3%", 9999: "99.9%", 10_000: "100%"} {
		if got := percent(part, 10_000); got != want {
			t.Errorf("%g of 10,000 is %s, want %s", part, got, want)
		}
	}
}

// BenchmarkReport records and writes 562 layers with 238,000 pieces in all.
func BenchmarkReport(b *testing.B) {
	part := block{layers: 562, lines: 424, pieces: 1}
	var layers [][]schedule.Row
	for number := 1; number <= part.layers; number++ {
		layers = append(layers, part.layer(number))
	}
	run := part.record(StartRecorder(part.build(), "area", 1610))
	path := filepath.Join(b.TempDir(), FileName)
	for b.Loop() {
		r := StartRecorder(run.Build, "area", 1610)
		for _, rows := range layers {
			r.Add(rows)
		}
		must(b, Write(path, run, r, nil))
	}
}
