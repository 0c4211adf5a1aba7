package compare

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/testenv"
)

// replaysGiveSchedulesBack holds where no vector is cut: each variant's own models must then predict what they did in its run.
func replaysGiveSchedulesBack(t *testing.T, r *Result) {
	t.Helper()
	for _, v := range r.Variants {
		cell := cellOf(t, r, v.Name, v.Name)
		near(t, v.Name+"'s area, replayed", cell.Area.MeanMM2/v.Spread.Area.MeanMM2, 1, 1e-4)
		near(t, v.Name+"'s ε, replayed", cell.Area.Epsilon, v.Spread.Area.Epsilon, 1e-3)
	}
}

func TestVersionsKeepTheirOwnModels(t *testing.T) {
	onPlate(t)
	write(t, "p.yaml", "input: snake.cli\nmaterial: IN718\nexporters: []\ncompress_schedule: true\n")
	r := compared(t, replayed, "p.yaml", "version=1,2")
	replaysGiveSchedulesBack(t, r)
	mentions(t, r.Notes, "is of pipeline version 2")
	mentions(t, r.Notes, ", automatic) and version-1 (fixed)")
	if old, now := cellOf(t, r, "version-2", "version-1"), cellOf(t, r, "version-1", "version-2"); old.Depth != nil || now.Depth == nil || r.Differences[0].Overall.DepthUM != nil {
		t.Errorf("the depths are %+v by Rosenthal's model, and %+v by the keyhole's", old.Depth, now.Depth)
	}
}

func TestScheduleIsReplayedWithItsOwnWaits(t *testing.T) {
	onPlate(t)
	write(t, "p.yaml", "version: 2\ninput: snake.cli\nmaterial: {base: IN718, heat_factor: 1}\nmachine: {dwell_s: 0.01}\ncontrol: {hold: depth}\nexporters: []\npart_heat: {waits_by_hand: true}\n")
	r := compared(t, replayed, "p.yaml", "part_heat.max_start_k=0,295")
	if len(r.Replays) != 3 || r.Variants[0].WaitS != 0 || r.Variants[1].WaitS == 0 {
		t.Fatalf("there are %d replays, with waits of %g s and %g s; %q", len(r.Replays), r.Variants[0].WaitS, r.Variants[1].WaitS, r.Failures)
	}
	if d := r.Differences[0].Overall; d.SubsurfaceK.Mean > -1 || d.DepthUM.RMS > 1 {
		t.Errorf("the waits change Tb by %g K, and the held depth by %g µm", d.SubsurfaceK.Mean, d.DepthUM.RMS)
	}
	replaysGiveSchedulesBack(t, r)
	mentions(t, r.Notes, "replayed with its own waits")
	mentions(t, []string{read(t, "out/differences.csv")}, "power_worst_y_mm,depth_mean_um,")
}

func TestAnotherOrderIsMatchedAndNotReplayed(t *testing.T) {
	bridge := filepath.Join(testenv.Root(t), "examples", "bridge", "bridge.stl")
	t.Chdir(t.TempDir())
	write(t, "p.yaml", "input: {path: '"+bridge+"', layers: 1-2}\nmaterial: IN718\ncontrol: {enabled: false}\nexporters: []\n")
	r := compared(t, replayed, "p.yaml", "slicing.order=rows,islands")
	d := r.Differences[0]
	near(t, "the matched length", d.Overall.LengthMM, r.Variants[0].Totals.LengthMM, 0.01)
	if d.SameGeometry || d.MatchedShare != 1 || d.Overall.SubsurfaceK.RMS == 0 || len(r.Replays) != 4 || len(r.Failures) > 0 {
		t.Errorf("got %+v, with %d replays and the failures %q", d, len(r.Replays), r.Failures)
	}
	if mentions(t, r.Notes, "in another order or direction"); strings.Contains(strings.Join(r.Notes, " "), "same geometry") {
		t.Errorf("the notes are %q", r.Notes)
	}
}
