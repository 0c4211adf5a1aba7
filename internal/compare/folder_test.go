package compare

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meltplan/meltplan/internal/engine"
)

func unchanged(t *testing.T, dir string, before map[string]string) {
	t.Helper()
	if diff := cmp.Diff(before, snapshot(t, dir)); diff != "" {
		t.Errorf("%s has changed:\n%s", dir, diff)
	}
}

func TestComparingAgain(t *testing.T) {
	onPlate(t)
	write(t, "p.yaml", exporting)
	compared(t, quick, "p.yaml", "machine.dwell_s=1,2,3")
	for _, name := range []string{"notes.txt", "layers.csv", "dwell_s-1/mine.txt", "dwell_s-2/scan/mine.txt", "dwell_s-4/mine.txt"} {
		write(t, "out/"+name, "mine")
	}
	r := compared(t, quick, "p.yaml", "machine.dwell_s=1,4")
	for _, name := range []string{"notes.txt", "kept/layers.csv", "dwell_s-1/mine.txt", "kept/dwell_s-2/scan/mine.txt", "dwell_s-4/mine.txt"} {
		if read(t, "out/"+name) != "mine" {
			t.Errorf("%s has changed", name)
		}
	}
	for _, name := range []string{"dwell_s-2", "kept/dwell_s-2/schedule.csv", "dwell_s-3", "dwell_s-4/run.json"} {
		if exists("out/" + name) {
			t.Errorf("%s is there", name)
		}
	}
	mentions(t, r.Notes, "layers.csv was not as the earlier comparison left it")
	mentions(t, []string{read(t, "out/layers.csv")}, "dwell_s-4-2,dwell_s-1,3,")
}

func TestRunsWithinTheOutputStay(t *testing.T) {
	onPlate(t)
	compared(t, quick, "p.yaml", "machine.dwell_s=1,2,3")
	before := snapshot(t, "out/dwell_s-1")
	r := compared(t, quick, "p.yaml", "out/dwell_s-1", "machine.dwell_s=1")
	unchanged(t, "out/dwell_s-1", before)
	mentions(t, r.Notes, "dwell_s-3 is of an earlier comparison")
	if got := listOf(r.Variants); got != "dwell_s-1-2, dwell_s-1" || !exists("out/dwell_s-3/schedule.csv") {
		t.Errorf("the variants are %s", got)
	}
	if _, err := try(t.Context(), Options{Output: "out/dwell_s-1/more"}, "out/dwell_s-1", "out/dwell_s-2"); err == nil || !strings.Contains(err.Error(), "never changed") {
		t.Errorf("got %v", err)
	}
	unchanged(t, "out/dwell_s-1", before)
}

func TestOthersFilesAreInTheWay(t *testing.T) {
	onPlate(t)
	write(t, "out/report.html", "mine")
	before := snapshot(t, "out")
	if _, err := try(t.Context(), quick, "p.yaml", "p.yaml"); err == nil || !strings.Contains(err.Error(), "report.html is in the way") {
		t.Errorf("got %v", err)
	}
	unchanged(t, "out", before)
}

func TestInterruptionChangesNothing(t *testing.T) {
	onPlate(t)
	interrupt := func(stage string) {
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		options := replayed
		options.Engine.Progress = func(at engine.Progress) {
			if at.Stage == stage && at.Share > 0.4 {
				stop()
			}
		}
		if _, err := try(ctx, options, "p.yaml", "machine.dwell_s=1,5"); !errors.Is(err, context.Canceled) {
			t.Fatalf("while %s, got %v", stage, err)
		}
	}
	interrupt("scheduling")
	if entries, _ := os.ReadDir("."); len(entries) != 2 {
		t.Errorf("left %v", entries)
	}
	compared(t, quick, "p.yaml", "machine.dwell_s=1,2")
	before := snapshot(t, ".")
	for _, stage := range []string{"scheduling", "replaying"} {
		interrupt(stage)
		unchanged(t, ".", before)
	}
}
