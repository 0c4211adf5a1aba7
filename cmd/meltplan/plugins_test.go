//go:build unix

package main_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestPluginsListSurvivesBrokenPlugins(t *testing.T) {
	testenv.Long(t)
	u := newUser(t)
	u.write("bin/meltplan-thermal-hangs", "#!/bin/sh\nexec sleep 600\n")
	u.write("bin/meltplan-exporter-dies", "#!/bin/sh\nexit 5\n")
	u.write("bin/meltplan-exporter-green", "not a program")
	u.env = []string{"MELTPLAN_PLUGIN_PATH=" + u.path("bin")}
	u.meltplan(0, "plugins list").says(`^thermal +fdm +\d\S+ +built in +\w`, `^thermal +hangs .*BROKEN: no answer`, `^exporter +dies .*BROKEN: .*exit status 5`, `^exporter +green .*BROKEN`)
	u.meltplan(2, "plugins describe green").says("say thermal-green or exporter-green")
	u.meltplan(0, "plugins describe thermal-green").says("heat_factor: number; .*default by material")
	u.meltplan(1, "plugins check dies").says(`^FAIL +start`, "failed 1 of 1 checks: start")
}

func TestPluginsAsJSON(t *testing.T) {
	u := newUser(t)
	type described struct {
		Kind, Name string
		Settings   []struct {
			Name, Fits string
			Default    json.RawMessage
		}
	}
	var list []described
	u.check(json.Unmarshal([]byte(u.meltplan(0, "plugins list --json").stdout.String()), &list))
	if len(list) < 7 || list[0].Kind != "thermal" || list[0].Name != "fdm" {
		t.Errorf("the list is %+v", list)
	}
	var one described
	u.check(json.Unmarshal([]byte(u.meltplan(0, "plugins describe ROSENTHAL --json -m in718").stdout.String()), &one))
	if s := one.Settings[0]; s.Name != "c1" || s.Fits != "width" || string(s.Default) == "null" {
		t.Errorf("the first setting is %+v", s)
	}
	u.meltplan(0, "plugins describe fdm -m in718").says(`^Ability layerwise: meltplan can add`)
	u.meltplan(0, "plugins check fdm --json --set heat_factor=3 -m 316L").says(`"passed": true`, `"check": "whole-layer",\n.*\n.*"outcome": "ok"`)
}

func TestPluginsUsage(t *testing.T) {
	u := newUser(t)
	for args, says := range map[string]string{
		"chek":                         `"check"`,
		"check":                        "name a plugin",
		"check fdn":                    `"fdm"`,
		"check python3 pool.py":        "check -- python3 pool.py",
		"check bridge.stl":             "write ./bridge.stl",
		"check -- ./nothing":           "cannot be run",
		"check fdm --set solver":       "KEY=VALUE",
		"check fdm --set solvr=fast":   `no such setting.*"solver"`,
		"check fdm -m cheese":          "no alloy",
		"check fdm --timeout 0":        "--timeout must",
		"new meltpool":                 "give a kind",
		"new oven mine":                "no kind of plugin",
		"new meltpool ../mine":         "no name for a plugin",
		"new thermal mine --sdk /none": "no clone of meltplan",
	} {
		u.meltplan(2, "plugins "+args).says(says)
	}
	if tree := u.tree("."); len(tree) != 2 {
		t.Errorf("the mistakes left %d files", len(tree)-2)
	}
}

func pythonExample(t *testing.T) string {
	return filepath.Join(testenv.Root(t), "examples", "python-pool")
}

// newPythonUser can import the SDK and the example.
func newPythonUser(t *testing.T) (u *user, python string) {
	u = newUser(t)
	u.env = []string{"PYTHONDONTWRITEBYTECODE=1", "PYTHONPATH=" + filepath.Join(testenv.Root(t), "sdk", "python") + ":" + pythonExample(t)}
	return u, testenv.Python(t, "grpc")
}

func TestPythonExampleAgreesWithRosenthal(t *testing.T) {
	testenv.Long(t)
	u, python := newPythonUser(t)
	u.meltplan(0, "plugins check --", python, filepath.Join(pythonExample(t), "pool.py")).says(`^ok +orphan`)
	u.env = []string{"PYTHONDONTWRITEBYTECODE=1"}
	u.meltplan(0, "run --layers 39-43 -o python", filepath.Join(pythonExample(t), "pipeline.yaml"))
	u.meltplan(0, "run --layers 39-43 -o go", filepath.Join(pythonExample(t), "..", "bridge", "pipeline.yaml"))
	got, want := u.rows("python/schedule.csv"), u.rows("go/schedule.csv")
	if len(got) != len(want) || len(got) == 0 || !strings.Contains(u.read("python/run.json"), `"name": "python-pool"`) {
		t.Fatalf("the schedules have %d and %d rows, or Python made neither", len(got), len(want))
	}
	for i := range want {
		if math.Abs(got[i].PowerW-want[i].PowerW) > 0.011 {
			t.Fatalf("row %d is %+v, want %+v", i, got[i], want[i])
		}
	}
}

func TestPythonThermalExampleIsNearFDM(t *testing.T) {
	testenv.Long(t)
	testenv.Python(t, "grpc", "numpy")
	u, example := newUser(t), filepath.Join(testenv.Root(t), "examples", "python-thermal")
	u.env = []string{"PYTHONDONTWRITEBYTECODE=1"}
	u.meltplan(0, "compare --no-replay --layers 39-41 --set material.heat_factor=1", filepath.Join(example, "fdm.yaml"), filepath.Join(example, "python.yaml"))
	// sums are of power and of the share over powder, by length, for the piers and for the deck's first layer.
	sums := func(variant string) (powerW, overPowder [2]float64) {
		var lengthMM [2]float64
		for _, row := range u.rows("compare/" + variant + "/schedule.csv") {
			i, mm := row.Layer/41, row.From.DistanceMM(row.To)
			lengthMM[i], powerW[i], overPowder[i] = lengthMM[i]+mm, powerW[i]+mm*row.PowerW, overPowder[i]+mm*row.OverPowder
		}
		for i, mm := range lengthMM {
			powerW[i], overPowder[i] = powerW[i]/mm, overPowder[i]/mm
		}
		return powerW, overPowder
	}
	wantW, wantShare := sums("fdm")
	gotW, gotShare := sums("python")
	// The slab has no side walls, and cells of 0.25 mm along a span of 4 mm in 10.
	for i := range gotW {
		if !(math.Abs(gotW[i]/wantW[i]-1) < 0.05 && math.Abs(gotShare[i]-wantShare[i]) < 0.05) {
			t.Errorf("the mean powers are %.1f W and the shares over powder %.3f, and with fdm %.1f and %.3f", gotW, gotShare, wantW, wantShare)
		}
	}
}

func TestPythonExporterWritesTheScheduleAndItsLastWarning(t *testing.T) {
	u, python := newUser(t), testenv.Python(t, "grpc", "numpy")
	u.meltplan(0, "plugins new exporter mine --python").says("plugins check -- python3 exporter.py")
	// A flood of prints keeps the host reading long after the answer has come.
	u.write("mine/exporter.py", strings.Replace(u.read("mine/exporter.py"), "self.file.close()", `self.file.close(); print(30000 * "x\n" + "[WARN] last words", flush=True)`, 1))
	u.write("pipeline.yaml", "version: 1\ninput: {path: bridge.stl, layers: 40-41}\nmaterial: IN718\nexporters: [{command: ["+python+", mine/exporter.py]}]\n")
	u.meltplan(0, "run")
	if record := u.read("out/run.json"); !strings.Contains(record, "exporter plugin: last words") || !strings.Contains(record, "keeps no spot size") {
		t.Errorf("run.json lacks a warning:\n%s", record)
	}
	var written, scheduled float64
	for _, line := range strings.Split(strings.TrimSpace(u.read("out/build.csv")), "\n")[1:] {
		var from, to core.Point
		var layer, speedMMS, powerW float64
		_, err := fmt.Sscanf(line, "%g,%g,%g,%g,%g,%g,%g", &layer, &from.X, &from.Y, &to.X, &to.Y, &speedMMS, &powerW)
		u.check(err)
		written += powerW * from.DistanceMM(to) / speedMMS
	}
	for _, row := range u.rows("out/schedule.csv") {
		scheduled += row.PowerW * row.From.DistanceMM(row.To) / row.SpeedMMS
	}
	if !(math.Abs(written/scheduled-1) < 1e-5) {
		t.Errorf("the table holds %g J, and the schedule %g", written, scheduled)
	}
}

// At 10 ms a point, the bound is ten seconds.
func TestMeltPoolModelIsAskedForFewPoints(t *testing.T) {
	u, python := newPythonUser(t)
	u.write("counting.py", `
from meltplan_sdk import serve_melt_pool
from pool import Config, pool

def counted(*args):
    with open("points", "a") as tally:
        tally.write(".")
    return pool(*args)

serve_melt_pool(counted, Config, name="counting", version="1")
`)
	u.write("pipeline.yaml", "version: 2\ninput: {path: bridge.stl}\nmaterial: IN718\nmeltpool: {command: ["+python+", counting.py]}\n")
	u.meltplan(0, "run")
	points, rows := len(u.read("points")), len(u.rows("out/schedule.csv"))
	if t.Logf("%d points for %d rows", points, rows); points > 1000 {
		t.Errorf("the model was asked for %d points", points)
	}
}

func TestAttachToPythonPlugin(t *testing.T) {
	u, python := newPythonUser(t)
	u.meltplan(0, "plugins new meltpool mine --python")
	waiting := u.job(python, "mine/pool.py", "--debug")
	waiting.Stdout = nil
	stdout, err := waiting.StdoutPipe()
	u.check(err)
	u.check(waiting.Start())
	socket, err := bufio.NewReader(stdout).ReadString('\n')
	u.check(err)
	for range 2 { // it outlasts a run
		u.meltplan(0, "run bridge.stl -m IN718 --layers 1-2 --json --set meltpool.attach="+socket).says(`"name": "mine"`, "attached at")
	}
	u.check(waiting.Process.Signal(os.Interrupt))
	waiting.ends(0)
	if _, err := os.Stat(strings.TrimSpace(socket)); err == nil {
		t.Error("the socket is still there")
	}
}
