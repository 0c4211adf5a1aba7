package main_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	meltplan "github.com/meltplan/meltplan/cmd/meltplan"
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/input"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/testenv"
)

func meanPowerW(rows []schedule.Row, counts func(schedule.Row) bool) float64 {
	return meanByLength(rows, counts, func(r schedule.Row) float64 { return r.PowerW })
}

func meanByLength(rows []schedule.Row, counts func(schedule.Row) bool, of func(schedule.Row) float64) float64 {
	var sum, lengthMM float64
	for _, r := range rows {
		if counts(r) {
			sum, lengthMM = sum+of(r)*r.LengthMM(), lengthMM+r.LengthMM()
		}
	}
	return sum / lengthMM
}

// marksOf reads a machine file's marks that have a length.
func (u *user) marksOf(name string) (marks []core.Mark) {
	u.Helper()
	r, err := input.Open(u.path(name), slicer.DefaultSettings(), core.Material{})
	u.check(err)
	for number := range r.Layers() {
		layer, err := r.Layer(number + 1)
		u.check(err)
		marks = append(marks, slices.DeleteFunc(layer.Marks, func(m core.Mark) bool { return m.From == m.To })...)
	}
	u.check(r.Close())
	return marks
}

// holds checks that a machine file has a schedule's pieces, those of one line and power joined.
func (u *user) holds(name string, rows []schedule.Row) {
	u.Helper()
	var want []schedule.Row
	for _, r := range rows {
		if last := len(want) - 1; r.Piece > 1 && want[last].PowerW == r.PowerW {
			want[last].To = r.To
		} else if r.From != r.To {
			want = append(want, r)
		}
	}
	marks := u.marksOf(name)
	if len(marks) != len(want) {
		u.Fatalf("%s has %d marks, want %d", name, len(marks), len(want))
	}
	for i, m := range marks {
		if r := want[i]; m.From.DistanceMM(r.From) > 1e-4 || m.To.DistanceMM(r.To) > 1e-4 || m.PowerW != r.PowerW || math.Abs(m.Style.SpeedMMS-r.SpeedMMS) > 1e-6 {
			u.Fatalf("%s has %+v for %+v", name, m, r)
		}
	}
}

func (u *user) record(dir string) *record.Run {
	u.Helper()
	run, err := record.Load(u.path(dir))
	u.check(err)
	return run
}

func TestBridge(t *testing.T) {
	u := newUser(t)
	example := filepath.Join(testenv.Root(t), "examples", "bridge", "pipeline.yaml")
	u.meltplan(0, "run --threads 1 -o one --set exporters=xml,cli,ovf", example).says("^Scheduled layers 1 to 50 of 50", "Wrote one: build.cli, build.ovf, build.scn")
	rows := u.rows("one/schedule.csv")
	for _, r := range rows {
		if r.PowerW < 50 || r.PowerW > 242 || r.PowerW != math.Round(r.PowerW) || r.MostlyOverPowder() && (r.PowerW > 220 || r.Layer != 41 && r.LengthMM() > 1) {
			t.Fatalf("%+v", r)
		}
		// Half a step of power is up to 1.6% of area.
		if r.Limited == "" && math.Abs(r.AreaMM2/r.TargetAreaMM2-1) > 0.017 {
			t.Fatalf("%+v misses its target", r)
		}
	}
	inSpan := func(r schedule.Row) bool { return math.Abs((r.From.X+r.To.X)/2-5) < 1.5 }
	span := meanPowerW(rows, func(r schedule.Row) bool { return r.Layer == 42 && inSpan(r) })
	later := meanPowerW(rows, func(r schedule.Row) bool { return r.Layer == 50 && inSpan(r) })
	overPowder := meanPowerW(rows, func(r schedule.Row) bool { return r.MostlyOverPowder() })
	overPiers := meanPowerW(rows, func(r schedule.Row) bool { return r.Layer == 41 && !r.MostlyOverPowder() })
	t.Logf("layer 41: %.0f W over powder, %.0f W over the piers; the span: %.0f W in layer 42, %.0f W in layer 50", overPowder, overPiers, span, later)
	if !(overPowder < 0.95*overPiers && span < 0.95*later) {
		t.Error("the overhang must get less power, and recover as the deck thickens")
	}
	for _, name := range []string{"scan", "build.scn", "build.cli", "build.ovf"} {
		u.holds("one/"+name, rows)
	}
	u.meltplan(0, "run --threads 2 -o two --set exporters=xml,cli,ovf", example)
	u.same(u.results("two"), u.results("one"))
	// The record is a pipeline for the same run.
	u.meltplan(0, "run --threads 5 -o five one/run.json")
	u.same(u.results("five"), u.results("one"))
	if got, want := string(u.record("five").Pipeline), string(u.record("one").Pipeline); strings.Replace(got, `five"`, `one"`, 1) != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func TestRegions(t *testing.T) {
	u := newUser(t)
	u.write("pipeline.yaml", `input: {path: bridge.stl, layers: 1-3}
material: IN718
slicing: {rotation_deg: 0, contours: 1}
control:
  max_piece_mm: 1.2
  regions:
    - {box_mm: [1, -1, 2, 7], max_power_w: 120}
    - {layers: 2, tag: Bridge, target_scale: 0.5}
    - {layers: 3, enabled: false}
    - {name: lug, tag: lug, min_power_w: 10}`)
	u.meltplan(0, "run").says("region lug has no vector")
	rows, targetMM2, inBox := u.rows("out/schedule.csv"), u.record("out").Sets[0].TargetAreaMM2, 0
	for _, r := range rows {
		wantMM2, low, high := targetMM2/float64(r.Layer), min(r.From.X, r.To.X), max(r.From.X, r.To.X)
		ok := r.LengthMM() < 1.202
		if r.Layer == 3 || r.Kind == core.Contour {
			wantMM2, ok = 0, ok && r.PowerW == 220
		} else if low < 2 && high > 1 {
			inBox, ok = inBox+1, low == 1 && high == 2 && r.PowerW <= 120
		}
		if !ok || math.Abs(r.TargetAreaMM2-wantMM2) > 1e-7 {
			t.Fatalf("%+v", r)
		}
	}
	if inBox < 100 {
		t.Errorf("only %d pieces lie in the box", inBox)
	}
	u.holds("out/scan", rows)
}

func TestBaselineFieldsReportAndRerun(t *testing.T) {
	u := newUser(t)
	u.write("Träger 1/b é.STL", u.read("bridge.stl"))
	const out = "Träger 1/résultat 1"
	run := func(flags string) *job {
		return u.meltplan(0, "run -q -m in718 "+flags, "Träger 1/b é.STL", "-o", out)
	}
	var printed record.Run
	j := run("--layers 1-3 --baseline --set fields=2 --json")
	if u.check(json.Unmarshal([]byte(j.stdout.String()), &printed)); j.stderr.Len() > 0 || printed.Baseline.MinPowerW != 220 || printed.Totals.EnergyJ >= printed.Baseline.EnergyJ {
		t.Errorf("got %+v, and %q", printed, &j.stderr)
	}
	first := u.tree(out)
	if !strings.Contains(first["fields/layer_0002.vti"], "ImageData") {
		t.Error("there is no field")
	}
	u.check(os.Remove(u.path(out + "/report.html")))
	if u.meltplan(0, "report", out); !strings.Contains(u.read(out+"/report.html"), "</html>") {
		t.Error("there is no report")
	}

	run("--layers 1-3 --set control.enabled=false").says("^Simulated layers", "220 to 220 W, as in the input")
	u.write("baseline.csv", first["baseline.csv"])
	alike := func(a, b schedule.Row) bool {
		return a.To == b.To && a.PowerW == b.PowerW && a.SubsurfaceK == b.SubsurfaceK && math.Abs(a.AreaMM2-b.AreaMM2) <= 1e-3*a.AreaMM2
	}
	if !slices.EqualFunc(u.rows(out+"/schedule.csv"), u.rows("baseline.csv"), alike) {
		t.Error("the baseline is not the run without control")
	}
	u.write(out+"/notes.txt", "mine")
	u.write(out+"/scan/scan_0002.xml", "edited")
	run("--layers 1").says("scan/scan_0002.xml was not as the earlier run left it")
	left := u.results(out)
	for _, name := range []string{"schedule.csv", "layers.csv", "part.vti", "side_view.json", "build.scn", "scan/scan_0001.xml"} {
		if left[name] == "" {
			t.Errorf("%s is missing", name)
		}
		delete(left, name)
	}
	u.same(left, map[string]string{
		".": "", "scan": "", "kept": "", "kept/scan": "", "notes.txt": "mine", "kept/scan/scan_0002.xml": "edited",
	})
}

func TestWhereConstantsComeFrom(t *testing.T) {
	u := newUser(t)
	u.write("c.yaml", "version: 1\nmaterial: IN718\nmelt_pool: {plugin: rosenthal, settings: {c1: 300, c2: 600}}\nthermal: {plugin: fdm, heat_factor: 3}\n")
	u.write("pipeline.yaml", `input: {path: bridge.stl, layers: 1}
material: {base: IN718, c2: 700, heat_factor: 2}
calibration: c.yaml
thermal: {config: {heat_factor: 1.5, solver: fast}}`)
	u.meltplan(0, "run --json").says(`"config": {\s+"c1": 300,\s+"c2": 700`, `"heat_factor": 1.5`)
	u.meltplan(0, "validate --set thermal.plugin=green --json").says("thermal.config.solver is left out", `green\\" runs without them`)
	u.meltplan(2, "validate --material 316L").says("pipeline.yaml:3: calibration: it is for IN718")
}

func TestUnsuitedConstantsAreCalledSo(t *testing.T) {
	u := newUser(t)
	u.meltplan(0, "run bridge.stl -m IN718 --layers 1 --set control.target_area_mm2=0.5").says("% of the controlled length sits at a power limit, .*constant: the constants do not suit")
	u.meltplan(0, "run bridge.stl -m IN718 --layers 1 --set control.min_power_w=219").says("either these layers are unlike the whole build, .* or the metal is too hot.*max_pause_ms")
}

func TestMistakesOfEverySortComeAtOnce(t *testing.T) {
	u := newUser(t)
	u.write("pipeline.yaml", `input:
  path: bridge.stl
  layers: 40-60
material: IN718
calibration: none.yaml
machine: {dwell: 3}
thermal:
  config:
    cell_mm: 9
    solver: quick
meltpool:
  config: {c3: 1}
exporters:
  - xml
  - gcode
output: .
`)
	before := u.tree(".")
	for _, command := range []string{"run", "validate"} {
		j := u.meltplan(2, command+" --set control.min_power_w=lots")
		j.says(`\A--set: control.min_power_w: .*
pipeline.yaml:3: input.layers: .*layers 1 to 50
pipeline.yaml:5: calibration: .*does not exist.*
pipeline.yaml:6: machine.dwell: .*dwell_s.*
pipeline.yaml:9: thermal.config.cell_mm: .*at most.*
pipeline.yaml:10: thermal.config.solver: .*
pipeline.yaml:12: meltpool.config.c3: .*
pipeline.yaml:15: exporters\[1\].plugin: .*
pipeline.yaml:16: output: .*
\z`)
	}
	u.same(u.tree("."), before)
}

func TestWrongUsage(t *testing.T) {
	u := newUser(t)
	u.write("sub/p.yaml", "input: ../bridge.stl\nmaterial: IN718\noutput: ../here")
	for args, says := range map[string]string{
		"rn": "unknown command", "run": "there is no pipeline.yaml here", "run a b": `"b" is one too many`, "convert a": "missing; write: meltplan convert IN OUT", "run --fast": "unknown flag", "run bridge.stl": "material: it is missing",
		"run none.yaml": "none.yaml", "run none.stl -m IN718": "does not exist", "run bridge.stl -m IN718 --threads -1": "from 1 to 1024",
		"run bridge.stl -m IN718 --layers x": "^--layers: ", "run bridge.stl -m IN718 -o bridge.stl": "^--output: ", "convert bridge.stl a.gcode": "no format that can be written",
	} {
		u.meltplan(2, args).says(says)
	}
	u.meltplan(1, "report sub").says("has no run.json")
	u.write("here/notes.txt", "")
	u.dir = u.path("here")
	u.meltplan(2, "run ../sub/p.yaml").says("a run replaces its output folder")
}

func TestConvert(t *testing.T) {
	u := newUser(t)
	u.meltplan(1, "convert bridge.stl a.cli").says("slicing.power_w")
	u.meltplan(0, "convert bridge.stl a.cli -m 316L --layers 1-2").says("Wrote a.cli from STL: 2 layers")
	u.check(os.Mkdir(u.path("folder"), 0o777))
	u.meltplan(2, "convert none.cli folder")
	if _, err := os.Stat(u.path("folder")); err != nil {
		t.Error("a conversion that failed removed the user's folder")
	}
	var rows []schedule.Row
	for _, m := range u.marksOf("a.cli") {
		rows = append(rows, schedule.Row{From: m.From, To: m.To, PowerW: 290, SpeedMMS: 1200})
	}
	for _, step := range [][2]string{{"a.cli", "b.OVF"}, {"b.OVF", "new/c.scn"}, {"new/c.scn", "folder"}} {
		u.meltplan(0, "convert", step[0], step[1])
		u.holds(step[1], rows)
	}
	before := u.tree(".")
	u.meltplan(1, "convert b.OVF a.cli").says("exists already")
	u.meltplan(1, "convert b.OVF folder --force").says("holds files already")
	u.same(u.tree("."), before)
	if u.meltplan(0, "convert b.OVF a.cli --force --layers 1"); len(u.marksOf("a.cli")) >= len(rows) {
		t.Error("--force replaced nothing")
	}
}

func TestSmallCommands(t *testing.T) {
	u := newUser(t)
	u.meltplan(0, "version").says(`^meltplan \d+\.\d+\.\d+`, "plugin protocol 1")
	u.meltplan(0, "materials").says(`^melting_point_k +1610 +1710`, `\* From theory`)
	u.meltplan(0, "completion bash").says("complete .* meltplan")
	u.meltplan(0, "__complete run --material", "").says("^IN718$")
	for _, args := range []string{"materials --json", "schema", "validate bridge.stl -m IN718 --json"} {
		if out := u.meltplan(0, args).stdout.String(); !json.Valid([]byte(out)) || !strings.Contains(out, "IN718") {
			t.Errorf("%s printed %s", args, out)
		}
	}
	u.meltplan(0, "init bridge.stl -o sub/p.yaml")
	u.meltplan(0, "run sub/p.yaml --layers 1").says("Wrote sub.out: ")
}

func TestEveryCommandHasAnExample(t *testing.T) {
	var walk func(*cobra.Command)
	walk = func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) || cmd.Short == "" {
			t.Errorf("%s lacks an example of itself, or a summary", cmd.CommandPath())
		}
		for _, inner := range cmd.Commands() {
			walk(inner)
		}
	}
	walk(meltplan.NewRoot())
}

func TestRunFolderOfVersion1StillOpens(t *testing.T) {
	u := newUser(t)
	u.check(os.CopyFS(u.path("out"), os.DirFS(filepath.Join(testenv.Root(t), "internal", "output", "record", "testdata", "v1"))))
	u.meltplan(0, "report out")
	u.meltplan(0, "run out/run.json -o out --set input.path=bridge.stl")
	if _, err := os.Stat(u.path("out/baseline.csv")); err == nil {
		t.Error("the earlier run's files were taken for the user's")
	}
}

func TestOtherPeoplesBuilds(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		path, flags string
		marks       int
		lengthMM    float64
	}{
		{"example1/scan", "", 5122, 1981.321}, {"example4/scanpath_files.scn", "", 2571, 2880.887}, {"cdme/scanpath_files.scn", "", 7830, 54868.739},
		{"example3/scan_repacked.scn", "--layers 1-2", 0, 0},
	} {
		t.Run(c.path, func(t *testing.T) {
			if c.lengthMM > 10_000 {
				testenv.Long(t)
			}
			path := testenv.Shared(t, "data/oasis/"+c.path)
			u := newUser(t)
			u.meltplan(0, "run --material IN718 "+c.flags, path)
			rows, totals := u.rows("out/schedule.csv"), u.record("out").Totals
			u.holds("out/build.scn", rows)
			if c.marks > 0 {
				if totals.Lines != c.marks || math.Abs(totals.LengthMM-c.lengthMM) > 0.01 {
					t.Errorf("got %+v", totals)
				}
				return
			}
			// Laser 2's hatch has 375 W.
			long := meanPowerW(rows, func(r schedule.Row) bool { return r.NominalPowerW == 375 && r.LengthMM() > 15 })
			short := meanPowerW(rows, func(r schedule.Row) bool { return r.NominalPowerW == 375 && r.LengthMM() < 3 })
			if t.Logf("long lines get %.0f W, and short ones %.0f W", long, short); !(math.Abs(long/375-1) < 0.1 && short < 0.9*long) {
				t.Error("typical lines must stay near nominal, and short ones get less")
			}
		})
	}
	t.Run("a missing style", func(t *testing.T) {
		path := testenv.Shared(t, "data/oasis/cdme/invalid_scan_1.xml")
		newUser(t).meltplan(1, "run --material IN718", path).says(`invalid_scan_1.xml.*style "1"`)
	})
}
