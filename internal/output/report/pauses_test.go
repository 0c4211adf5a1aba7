package report

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/output/schedule"
)

// paused waits 3 ms before line 20, and has line 60 so near melting that its area is 205 times the target.
var paused = block{layers: 2, lines: 100, pieces: 2, change: func(row *schedule.Row) {
	row.DepthUM = 100
	switch {
	case row.Line == 20 && row.Piece == 1:
		row.AddedPauseMS = 3
	case row.Line == 60:
		row.SubsurfaceK, row.AreaMM2, row.DepthUM, row.KeyholeRatio, row.Limited = 1590, 205*targetMM2, 7000, 33, schedule.AtMin
	}
}}

func TestMergedPoolsHaveNoSize(t *testing.T) {
	page := read(t, pageOf(t, paused, nil))
	wantParts(t, page, "Pools merge, near melting, at lower limit", "100–100 µm, on solid metal")
	for _, absurd := range []string{"×205", "Area over", "×33"} {
		if strings.Contains(page, absurd) {
			t.Errorf("the page says %q", absurd)
		}
	}
}

func TestPausesNotesAndAdviceAreOnThePage(t *testing.T) {
	hot := block{layers: 1, lines: 10, pieces: 1, change: func(row *schedule.Row) { row.Limited = schedule.AtFusion }}
	for b, want := range map[*block]string{&paused: "25% of the print; 2 vectors", &hot: "control.max_pause_ms"} {
		r, path := StartRecorder(b.build(), "area", 1610), filepath.Join(t.TempDir(), FileName)
		run := b.record(r)
		run.PrintS, run.PausesAddS, run.Notes = 0.024, 0.006, []string{"a <small> thing"}
		must(t, Write(path, run, r, nil))
		wantParts(t, read(t, path), want, "1 note<", "a &lt;small&gt; thing")
	}
}

func mapsPausesAndMergedPools(t *testing.T, b *browser) {
	b.open(pageOf(t, paused, nil), 1366, 768)
	b.click("[value=pause]")
	b.wantText("#legend", "Added pause (ms)", "no pause")
	// The second piece of the vector has the colour of its pause too.
	if with, without := b.colourAt(2, 2), b.colourAt(2, 3); with[2] > 100 || without != [3]int{212, 212, 212} {
		t.Errorf("a paused vector has the colour %v and another %v, want yellow and grey", with, without)
	}
	b.hover(b.onMap("right", 2, 2))
	b.wantText("#tip", "Added pause 3.00 ms")
	b.hover(b.onMap("right", 2, 6))
	b.wantText("#tip", "Predicted area pools merge")
}
