package compare

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestModelsAgreeOnAPlate(t *testing.T) {
	testenv.Long(t)
	onPlate(t)
	write(t, "p.yaml", exporting+"thermal: {plugin: fdm, config: {solver: reference}}")
	r := compared(t, replayed, "p.yaml", "thermal.plugin=fdm,green", "input.layers=1", "control.enabled=false")
	d := r.Differences[0]
	if share := *d.Overall.SubsurfaceK.RelativeRMS; share == 0 || share > 0.01 || !d.SameGeometry || d.Overall.PowerW.RMS != 0 {
		t.Errorf("Tb differs by %g of its rise, and power by %g W", share, d.Overall.PowerW.RMS)
	}
	if cell := cellOf(t, r, r.Reference, r.Reference); cell.Own || cell.Marks != 11 {
		t.Errorf("powers that no model chose are judged as %+v", cell)
	}
}

func TestModelsDifferOverAnOverhang(t *testing.T) {
	bridge := filepath.Join(testenv.Root(t), "examples", "bridge", "bridge.stl")
	t.Chdir(t.TempDir())
	write(t, "p.yaml", "input: {path: '"+bridge+"', layers: 40-41}\nmaterial: IN718\nthermal: {plugin: fdm, config: {solver: fast}}\n")
	r := compared(t, replayed, "p.yaml", "thermal.plugin=fdm,green")
	d := r.Differences[0]
	// The deck's first layer spans x from 3 to 7 mm.
	if p := d.Overall.SubsurfaceK.Worst; p.Layer != 41 || !p.OverPowder || p.XMM < 3 || p.XMM > 7 {
		t.Errorf("the worst Tb is at %+v", p)
	}
	if span, all := d.OverPowder.PowerW.RMS, d.Overall.PowerW.RMS; span <= all {
		t.Errorf("power differs by %g W over powder, and by %g W in all", span, all)
	}
	if piers, span := d.Layers[0].SubsurfaceK.RMS, d.OverPowder.SubsurfaceK.RMS; span < 3*piers {
		t.Errorf("Tb differs by %g K over powder, and by %g K on the piers", span, piers)
	}
	own, other := cellOf(t, r, "green", "green"), cellOf(t, r, "green", "fdm")
	if !own.Own || other.Own || own.EvenShare <= other.EvenShare || other.MoltenShare <= cellOf(t, r, "fdm", "fdm").MoltenShare {
		t.Errorf("green's schedule is %+v to itself, and %+v to fdm", own, other)
	}
	for _, cell := range r.Replays {
		if cell.Marks != own.Marks {
			t.Errorf("%+v is not over %d marks", cell, own.Marks)
		}
		near(t, "a cell's length", cell.LengthMM, own.LengthMM, 1e-6)
	}
	mentions(t, r.RunNotes(), "green: thermal.config.solver is left out")
	mentions(t, []string{read(t, "out/report.html")}, ", over powder")
}

func TestEachPluginIsSwappedByAnEdit(t *testing.T) {
	onPlate(t)
	for name, edit := range map[string]string{"t.yaml": "thermal: green", "m.yaml": "meltpool: eagar-tsai", "e.yaml": "exporters: [cli]", "p.yaml": ""} {
		write(t, name, exporting+edit)
	}
	r := compared(t, replayed, "p.yaml", "t.yaml", "m.yaml", "e.yaml")
	for i, differs := range []bool{true, true, false} {
		if d := r.Differences[i]; (d.Overall.PowerW.RMS > 0) != differs {
			t.Errorf("%s differs by %g W", d.Variant, d.Overall.PowerW.RMS)
		}
	}
	if files, _ := filepath.Glob("out/e/*.cli"); len(files) != 1 || !exists("out/p/scan") {
		t.Errorf("the exporter wrote %q", files)
	}
	// p and e have the same models.
	if len(r.Replays) != 3*5 || !cellOf(t, r, "e", "p").Own || cellOf(t, r, "m", "p").Own {
		t.Errorf("the replays are %+v", r.Replays)
	}
	// No line is cut, so a replay through its own models gives a schedule back.
	for _, v := range r.Variants {
		near(t, v.Name+"'s ε, replayed", cellOf(t, r, v.Name, v.Name).Area.Epsilon, v.Spread.Area.Epsilon, 2e-3)
	}
	var saved Result
	if err := json.Unmarshal([]byte(read(t, "out/compare.json")), &saved); err != nil || saved.FormatVersion != 1 || saved.Variants[3].Folder != absolute("out/e") {
		t.Errorf("compare.json gives %+v, %v", saved, err)
	}
	for _, name := range []string{"out/p/run.json", "out/p/report.html", "out/report.html"} {
		if strings.Contains(read(t, name), "unfinished") {
			t.Errorf("%s names the hidden folder", name)
		}
	}
}

func TestFewerCutsDoNotLookBetter(t *testing.T) {
	onPlate(t)
	r := compared(t, replayed, "p.yaml", "control.max_piece_mm=0,1")
	nominal, whole, cut := cellOf(t, r, "", r.Reference), cellOf(t, r, "max_piece_mm-0", r.Reference), cellOf(t, r, "max_piece_mm-1", r.Reference)
	if !(cut.Area.CV < whole.Area.CV && whole.Area.CV < nominal.Area.CV) || len(r.Replays) != 3 {
		t.Errorf("CV is %g nominal, %g uncut and %g cut, in %d replays", nominal.Area.CV, whole.Area.CV, cut.Area.CV, len(r.Replays))
	}
	if own := r.Variants[0].Spread.Area.CV; own >= whole.Area.CV {
		t.Errorf("whole lines hide nothing: their CV is %g, against %g on the common pieces", own, whole.Area.CV)
	}
}

func TestAllMistakesComeFirst(t *testing.T) {
	onPlate(t)
	write(t, "q.yaml", exporting+"colour: red\nmeltpool: {plugin: rosenthal, config: {c9: 1}}\n")
	_, err := try(t.Context(), replayed, "p.yaml", "q.yaml", "thermal.plugin=fdm,gren")
	problems, _ := errors.AsType[pipeline.Problems](err)
	if len(problems) != 3 || exists("out") {
		t.Fatalf("got %v", err)
	}
	for _, want := range []string{"q.yaml:4: colour", "q.yaml:5: meltpool.config.c9", "--vary thermal.plugin=gren"} {
		mentions(t, []string{err.Error()}, want)
	}
}

func TestFailureLosesOnlyItsVariant(t *testing.T) {
	onPlate(t)
	compared(t, quick, "p.yaml", "meltpool.plugin=eagar-tsai,rosenthal")
	write(t, "eagar-tsai.yaml", read(t, "p.yaml")+"meltpool: brittle")
	write(t, "green.yaml", read(t, "p.yaml")+"thermal: green")
	r := compared(t, replayed, "eagar-tsai.yaml", "p.yaml", "green.yaml")
	mentions(t, r.Failures, "it snapped")
	if r.Reference != "p" || len(r.Differences) != 1 || len(r.Replays) != 6 || exists("out/eagar-tsai") {
		t.Errorf("got %+v", r)
	}
	for _, name := range []string{"out/report.html", "out/variants.csv", "out/compare.json"} {
		mentions(t, []string{read(t, name)}, "it snapped")
	}
	if _, err := try(t.Context(), quick, "eagar-tsai.yaml", "machine.dwell_s=1,2"); err == nil || !exists("out/p") {
		t.Errorf("with no variant left, got %v", err)
	}
}

func TestFailedReplayKeepsTheRest(t *testing.T) {
	onPlate(t)
	write(t, "weak.yaml", "input: snake.cli\nmaterial: IN718\ncontrol: {max_power_w: 220}\nmeltpool: {plugin: brittle, config: {most_w: 221}}")
	r := compared(t, replayed, "weak.yaml", "p.yaml")
	mentions(t, r.Failures, "the models of weak failed: on the schedule of p")
	if cellOf(t, r, "weak", "p").Area == nil || len(r.Differences) != 1 {
		t.Errorf("got %+v", r)
	}
}

func TestOtherGeometryAndRanges(t *testing.T) {
	onPlate(t)
	writeSnake(t, "fewer.cli", 9)
	r := compared(t, replayed, "p.yaml", "input.path=snake.cli,fewer.cli")
	mentions(t, r.Notes, "fewer is not of the same geometry as snake: layer 1 has 9 vectors, against 11")
	near(t, "the matched share", r.Differences[0].MatchedShare, 0.9, 1e-9)
	near(t, "the difference in layer 1", r.Differences[0].Layers[0].PowerW.RMS, 0, 1)
	if len(r.Replays) != 4 || cellOf(t, r, "fewer", "fewer").Marks != 27 {
		t.Errorf("the replays are %+v", r.Replays)
	}

	r = compared(t, replayed, "p.yaml", "input.layers=1-2,2-3,3")
	if d := r.Differences; d[0].FirstLayer != 2 || len(d[0].Layers) != 1 || d[1].Overall.PowerW != nil || cellOf(t, r, "layers-2-3", "layers-1-2").Marks != 11 {
		t.Errorf("got %+v", d)
	}
	mentions(t, r.Notes, "no layer to compare")

	r = compared(t, replayed, "p.yaml", "material.base=IN718,316L")
	if !r.Differences[0].SameGeometry || len(r.Replays) != 4 {
		t.Errorf("powers chosen for one speed were replayed at another: %+v", r.Replays)
	}
}

func TestFinishedRuns(t *testing.T) {
	onPlate(t)
	write(t, "machine.yaml", "version: 1\nthermal: {plugin: fdm, heat_factor: 4.7}\n")
	write(t, "p.yaml", "input: snake.cli\nmaterial: IN718\ncalibration: machine.yaml\nexporters: []\n")
	fresh := compared(t, Options{Output: "first"}, "p.yaml", "thermal.plugin=fdm,green")
	if len(fresh.Failures) > 0 {
		t.Fatal(fresh.Failures)
	}
	before := snapshot(t, "first")
	if err := os.Remove("machine.yaml"); err != nil {
		t.Fatal(err)
	}
	again := compared(t, replayed, "first/fdm", "first/green")
	near(t, "ε from the folders", cellOf(t, again, "green", "fdm").Area.Epsilon, cellOf(t, fresh, "green", "fdm").Area.Epsilon, 0)
	near(t, "the area by its own models", cellOf(t, again, "fdm", "fdm").Area.MeanMM2, fresh.Variants[0].Spread.Area.MeanMM2, 1e-5)

	write(t, "copy.cli", read(t, "snake.cli"))
	write(t, "q.yaml", "input: copy.cli\nmaterial: IN718\n")
	writeSnake(t, "snake.cli", 3)
	mixed := compared(t, replayed, "first/fdm", "q.yaml")
	mentions(t, mixed.Notes, "snake.cli has changed")
	cellOf(t, mixed, "fdm", "q")

	if err := os.Remove("snake.cli"); err != nil {
		t.Fatal(err)
	}
	gone := compared(t, replayed, "first/fdm", "first/green")
	mentions(t, gone.Notes, "snake.cli is gone")
	near(t, "the difference", gone.Differences[0].Overall.PowerW.RMS, fresh.Differences[0].Overall.PowerW.RMS, 0)
	if len(gone.Failures) > 0 || exists("out/replays.csv") {
		t.Errorf("got %+v", gone)
	}
	unchanged(t, "first", before)

	rows := read(t, "first/green/schedule.csv")
	write(t, "first/green/schedule.csv", rows[:strings.Index(rows, "\n3,")+1])
	mentions(t, compared(t, quick, "first/fdm", "first/green").Failures, "has 22 rows, but run.json counts 33")
}

func TestUsersTextStaysText(t *testing.T) {
	onPlate(t)
	write(t, "@SUM(1)&.yaml", read(t, "p.yaml"))
	compared(t, quick, "p.yaml", "@SUM(1)&.yaml")
	mentions(t, []string{read(t, "out/variants.csv")}, "\nSUM-1,'@SUM(1)&.yaml,")
	mentions(t, []string{read(t, "out/report.html")}, "@SUM(1)&amp;.yaml")
}
