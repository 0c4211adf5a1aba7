//go:build unix

package main_test

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// small is a quick pipeline that lacks its plugins. Its contours have badSpeedMMS.
const small = `input: {path: bridge.stl, layers: 2-4}
material: IN718
slicing: {contours: 1, contour_speed_mm_s: 500}
control: {target_area_mm2: 0.0164}
`

// lifelineFD is a pipe that meltplan and all its descendants inherit, so it ends when the last of them does.
const lifelineFD = 3

// patience only keeps a test that has failed from waiting for ever.
const patience = time.Minute

// watched starts a program in a process group of its own, as a shell would, and returns the far end of its lifeline.
func (u *user) watched(program string, args ...string) (*job, *os.File) {
	u.Helper()
	lifeline, end, err := os.Pipe()
	u.check(err)
	u.Cleanup(func() { _ = lifeline.Close() })
	j := u.job(program, args...)
	j.ExtraFiles, j.SysProcAttr = []*os.File{end}, &syscall.SysProcAttr{Setpgid: true}
	u.check(j.Start())
	u.check(end.Close())
	u.check(lifeline.SetReadDeadline(time.Now().Add(patience)))
	return j, lifeline
}

// leavesNothing waits for every process to end, and checks that no file has come, gone or changed.
func (u *user) leavesNothing(lifeline *os.File, before map[string]string) {
	u.Helper()
	if _, err := io.ReadAll(lifeline); err != nil {
		u.Errorf("a process is still running: %v", err)
	}
	u.same(u.tree("."), before)
	if left, err := os.ReadDir(u.tmp); err != nil || len(left) > 0 {
		u.Errorf("TMPDIR holds %v (%v)", left, err)
	}
}

// earlierRun leaves a result in out, with a file of the user's beside it.
func (u *user) earlierRun() {
	u.Helper()
	u.write("good.yaml", small+"thermal: {command: [misbehave, whole]}")
	u.meltplan(0, "run good.yaml")
	u.write("out/notes.txt", "mine")
}

// fails runs a pipeline that must fail cleanly.
func (u *user) fails(pipeline string) *job {
	u.Helper()
	u.write("pipeline.yaml", pipeline)
	before := u.tree(".")
	j, lifeline := u.watched("meltplan", "run", "--threads", "2")
	j.ends(1)
	u.leavesNothing(lifeline, before)
	return j
}

func entry(name, at, how string) string {
	timeoutS := 60
	if how == "hang" || how == "freeze" {
		timeoutS = 2
	}
	return fmt.Sprintf("{command: [misbehave, %s], env: {AT: %s, HOW: %s}, timeout_s: %d}", name, at, how, timeoutS)
}

// causes has what the user is told of each way to go wrong.
var causes = map[string]string{
	"exit": `crashed \(exit status 3\)`, "kill": `crashed \(signal: killed\)`, "panic": "panic: boom", "panic aside": "^  panic: boom",
	"hang": "it hangs: no answer for 2s", "freeze": "it hangs: no answer for 2s", "error": "out of order",
	"nan": "NaN", "negative": " -[0-9]", "few": "too few values", "falling": "must not fall as power rises",
}

const logTail = `^The end of its log:\n(  .*\n)*  last words$`

func TestThermalFaults(t *testing.T) {
	t.Parallel()
	for _, how := range []string{"hang", "freeze", "exit", "kill", "panic", "panic aside", "error", "nan", "negative", "few"} {
		t.Run("whole layer/"+how, func(t *testing.T) {
			newUser(t).fails(small+"thermal: "+entry("whole", "subsurface", how)).says(`thermal plugin "whole" failed at layer 3, vector 7: `, causes[how], logTail)
		})
		t.Run("side by side/"+how, func(t *testing.T) {
			// Layers 2 and 4 are in hand too, and a crash or a freeze takes them with it.
			where := "layer 3, vector 7: "
			if slices.Contains([]string{"freeze", "exit", "kill", "panic aside"}, how) {
				where = `(layer 3, vector 7: |layer \d.*--threads 1 shows)`
			}
			newUser(t).fails(small+"part_heat: {enabled: true}\nthermal: "+entry("layerwise", "subsurface", how)).says(`thermal plugin "layerwise" failed at `+where, causes[how], logTail)
		})
		t.Run("by line/"+how, func(t *testing.T) {
			at := "advance"
			if slices.Contains([]string{"nan", "negative", "few"}, how) {
				at = "subsurface"
			}
			newUser(t).fails(small+"thermal: "+entry("plain", at, how)).says(`thermal plugin "plain" failed at layer 3, vector 7: `, causes[how], logTail)
		})
	}
	t.Run("whole layer/advance", func(t *testing.T) {
		newUser(t).fails(small + "thermal: " + entry("whole", "advance", "exit")).says("at layer 3, vector 7: it crashed")
	})
	t.Run("whole layer/dwell", func(t *testing.T) {
		newUser(t).fails(small + "thermal: " + entry("whole", "dwell", "exit")).says("at layer 3: it crashed")
	})
	// One request holds the advance over line 6 and the reading beneath vector 7.
	t.Run("by line/between two lines", func(t *testing.T) {
		newUser(t).fails(small + "thermal: " + entry("plain", "subsurface", "exit")).says("at layer 3, vector 6: it crashed.*beneath vector 7")
	})
}

func TestAWrapperThatLeavesItsGroupIsStopped(t *testing.T) {
	if _, err := exec.LookPath("timeout"); err != nil {
		t.Skip("there is no timeout program")
	}
	newUser(t).fails(small + "thermal: {command: [timeout, 100, misbehave, whole], env: {AT: advance, HOW: hang}, timeout_s: 2}").says("layer 3, vector 7: it hangs")
}

func TestByLineAndWholeLayerAgree(t *testing.T) {
	u := newUser(t)
	u.earlierRun()
	u.meltplan(0, "run good.yaml -o by-line --set thermal.command=[misbehave,plain]")
	if u.read("by-line/schedule.csv") != u.read("out/schedule.csv") {
		t.Error("the schedules differ")
	}
}

func TestMeltPoolFaults(t *testing.T) {
	u := newUser(t)
	u.earlierRun()
	rows := u.rows("out/schedule.csv")
	first := rows[slices.IndexFunc(rows, func(r schedule.Row) bool { return r.Kind == core.Contour })]
	where := fmt.Sprintf(`meltpool plugin "pool" failed at layer 2, vector %d: `, first.Line)
	controlled := strings.Replace(small, "0.0164}", "0.0164, apply_to: [hatch, contour]}", 1)
	for _, how := range []string{"hang", "freeze", "exit", "kill", "panic", "error", "nan", "negative", "few", "falling"} {
		t.Run(how, func(t *testing.T) {
			newUser(t).fails(controlled+"thermal: {command: [misbehave, whole]}\nmeltpool: "+entry("pool", "predict", how)).says(where, causes[how], logTail)
		})
	}
	t.Run("on a line that keeps its power", func(t *testing.T) {
		newUser(t).fails(small+"thermal: {command: [misbehave, whole]}\nmeltpool: "+entry("pool", "predict", "nan")).says(where, "NaN")
	})
}

func TestExporterFaults(t *testing.T) {
	t.Parallel()
	const models = small + "thermal: {command: [misbehave, whole]}\n"
	for _, how := range []string{"hang", "freeze", "exit", "kill", "panic", "error"} {
		t.Run(how, func(t *testing.T) {
			u := newUser(t)
			u.earlierRun()
			u.fails(models+"exporters: [xml, "+entry("writer", "write", how)+"]").says(`exporter plugin "writer" failed at layer 3: `, causes[how], logTail)
		})
	}
	t.Run("no file", func(t *testing.T) {
		newUser(t).fails(models + "exporters: " + entry("writer", "write", "nothing")).says(`"writer" failed: it wrote no file`)
	})
}

func TestPowerBeyondALimitReachesNoExporter(t *testing.T) {
	u, trace := newUser(t), t.TempDir()
	u.write("pipeline.yaml", small+fmt.Sprintf("thermal: {command: [misbehave, rogue]}\nexporters: {command: [misbehave, writer], env: {TRACE: %q}}", trace))
	u.meltplan(1, "run --threads 1").says(`"rogue" failed at layer 3, vector 7: a piece was given 499 W, outside its limits of 110 to 242 W`)
	if reached, err := os.ReadDir(trace); err != nil || len(reached) != 1 || reached[0].Name() != "layer2" {
		t.Errorf("the exporter got %v (%v), want only layer 2", reached, err)
	}
}

func TestSignalsLeaveNothing(t *testing.T) {
	t.Parallel()
	const writers = "thermal: {command: [misbehave, whole]}\nexporters: [xml, cli, ovf, %s]"
	stuck := map[string]string{
		"exporter":        fmt.Sprintf(writers, entry("writer", "write", "stall")),
		"behind a script": "thermal: {command: [./wrapper.sh], env: {AT: advance, HOW: stall}}",
		"while starting":  "thermal: {command: [sh, -c, 'sleep 120 & echo >&3; wait']}",
	}
	for name, plugins := range stuck {
		for signal, status := range map[syscall.Signal]int{syscall.SIGINT: 1, syscall.SIGTERM: 1, syscall.SIGKILL: -1} {
			t.Run(name+"/"+signal.String(), func(t *testing.T) {
				u := newUser(t)
				u.earlierRun()
				u.write("wrapper.sh", "#!/bin/sh\necho loading\nmisbehave plain\necho done\n")
				u.write("pipeline.yaml", small+plugins)
				before := u.tree(".")
				j, lifeline := u.watched("meltplan", "run")
				_, err := lifeline.Read(make([]byte, 1))
				u.check(err)
				// A terminal signals the whole group.
				u.check(syscall.Kill(-j.Process.Pid, signal))
				if j.ends(status); status == 1 {
					j.says("interrupted; any earlier output is as it was")
				}
				u.leavesNothing(lifeline, before)
			})
		}
	}
}

func TestFullDiskLeavesNothing(t *testing.T) {
	t.Parallel()
	// Blocks are of 512 bytes. The limits stop, in turn, a layer file, schedule.csv and the report.
	// With more threads than one, an exporter fails in the background, and schedule.csv may be first.
	const exporting = "exporters=xml,cli,ovf --set compress_schedule=true --threads 1"
	for blocks, settings := range map[string]string{"20": exporting, "24": "exporters=[]", "84": "exporters=[]"} {
		t.Run(blocks, func(t *testing.T) {
			u := newUser(t)
			u.earlierRun()
			before := u.tree(".")
			j, lifeline := u.watched("sh", "-c", `set -f && ulimit -f "$0" && exec meltplan run good.yaml --set $1`, blocks, settings)
			j.ends(1).says(map[string]string{"20": "exporter plugin", "24": "schedule.csv", "84": "report.html"}[blocks] + ".*file too large")
			u.leavesNothing(lifeline, before)
		})
	}
}

func TestRunsAtOnceLeaveOneWholeResult(t *testing.T) {
	u := newUser(t)
	u.write("good.yaml", small+"thermal: {command: [misbehave, whole]}")
	for round := range 2 {
		var jobs []*job
		for _, layers := range []string{"1-2", "3-4", "5-6"} {
			j, _ := u.watched("meltplan", "run", "good.yaml", "--layers", layers)
			jobs = append(jobs, j)
		}
		for _, j := range jobs {
			j.ends(0)
		}
		run, err := record.Load(u.path("out"))
		u.check(err)
		for _, file := range run.Files {
			if found, err := outdir.Hash(u.path("out/" + file.Path)); err != nil || found.SHA256 != file.SHA256 {
				t.Errorf("%s is not what run.json lists (%v)", file.Path, err)
			}
		}
		// Beside the listed files: the folder itself, scan, run.json, the report, and the user's notes.
		if files := u.tree("out"); len(files) != len(run.Files)+4+round {
			t.Errorf("out has %d entries for %d listed files", len(files), len(run.Files))
		}
		u.write("out/notes.txt", "mine")
	}
	if entries, _ := os.ReadDir(u.dir); len(entries) != 3 {
		t.Errorf("the working folder holds %v", entries)
	}
}

func TestPluginsThatCannotServe(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		plugins string
		status  int
		says    string
	}{
		"missing":         {"thermal: fmd", 2, `pipeline.yaml:5: thermal.plugin: there is no thermal plugin "fmd".*fdm`},
		"missing program": {"thermal: {command: ./nowhere}", 2, `pipeline.yaml:5: thermal.command: "./nowhere" cannot be run`},
		"wrong kind":      {"thermal: rosenthal", 2, `"rosenthal" is of kind meltpool, not thermal`},
		"wrong program":   {"thermal: {command: [misbehave, pool]}", 2, `pipeline.yaml:5: thermal.command: .* of kind meltpool, not thermal`},
		"wrong version":   {"thermal: {command: [misbehave, future]}", 1, "speaks protocol version 99, and this meltplan speaks version 1"},
		"unknown setting": {"meltpool: {command: [misbehave, pool], config: {c1: 2}}", 2, "meltpool.config.c1: the plugin has no such setting; it takes none"},
		"no plugin":       {"thermal: {command: [echo, hello]}", 1, `ended \(exit status 0\) before it answered.*\nThe end of its log:\n  hello`},
		"slow to end":     {"thermal: {command: [sh, -c, 'exec >&-; sleep 0.3; exit 7']}", 1, `ended \(exit status 7\) before it answered`},
		"no program":      {"thermal: {command: ./bridge.stl}", 1, "did not start.*exec format error"},
		"no socket":       {"thermal: {attach: socket}", 2, "thermal.attach: no plugin waits at"},
		"no field":        {"thermal: {command: [misbehave, whole]}\nfields: 3", 2, `pipeline.yaml:6: fields.layers: .* cannot show its field`},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			u.write("pipeline.yaml", small+c.plugins)
			before := u.tree(".")
			j, lifeline := u.watched("meltplan", "run")
			j.ends(c.status).says(c.says)
			u.leavesNothing(lifeline, before)
		})
	}
}

func TestHashPinsTheScript(t *testing.T) {
	u := newUser(t)
	const script = "echo $GREETING > ran; exec misbehave pool\n"
	u.write("sub/pool.sh", script)
	u.write("sub/bridge.stl", u.read("bridge.stl"))
	pin := func(hash string) {
		u.write("sub/p.yaml", small+"meltpool: {command: [sh, pool.sh], env: {GREETING: hello}, "+hash+"}")
	}
	for hash, message := range map[string]string{
		"sha256: " + strings.Repeat("a", 64): fmt.Sprintf("has the hash %x, so it was not run", sha256.Sum256([]byte(script))),
		"sha256: abc":                        "not 64 hexadecimal digits",
		"sha265: abc":                        "no such key",
	} {
		pin(hash)
		u.meltplan(2, "validate sub/p.yaml").says(message)
		if _, err := os.Stat(u.path("sub/ran")); err == nil {
			t.Fatalf("the script ran with %s", hash)
		}
	}
	pin(fmt.Sprintf("sha256: %X", sha256.Sum256([]byte(script))))
	u.meltplan(0, "validate sub/p.yaml")
	if got := u.read("sub/ran"); got != "hello\n" {
		t.Errorf("the script saw %q", got)
	}
}

func TestDiscovery(t *testing.T) {
	u := newUser(t)
	program, err := exec.LookPath("misbehave")
	u.check(err)
	for _, dir := range []string{".", "first", "second"} {
		u.write(dir+"/meltplan-meltpool-mine", "#!/bin/sh\nexec '"+program+"' pool\n")
	}
	u.write("first/meltplan-meltpool-rosenthal", "#!/bin/sh\nexit 1\n")
	u.write("pipeline.yaml", small+"meltpool: mine")

	u.env = []string{"PATH=.::first", "MELTPLAN_PLUGIN_PATH=:"}
	u.meltplan(2, "validate").says(`there is no meltpool plugin "mine"`)
	u.meltplan(2, "validate --set meltpool.command=meltplan-meltpool-mine").says("cannot be run")
	u.env = []string{"PATH=" + u.path("second")}
	u.meltplan(0, "validate").says("second/meltplan-meltpool-mine")
	u.env = append(u.env, "MELTPLAN_PLUGIN_PATH=/nowhere:"+u.path("first"))
	u.meltplan(0, "validate").says("first/meltplan-meltpool-mine")
	u.meltplan(0, "validate --set meltpool=rosenthal").says(`rosenthal .*\(built in\)`)
}

func TestPluginsThatLackAnAbility(t *testing.T) {
	u := newUserWithTable(t)
	u.write("pipeline.yaml", table+"part_heat: {max_start_k: 380}\nthermal: {command: [misbehave, whole]}\nexporters: {command: [misbehave, writer]}")
	before := u.tree(".")
	u.meltplan(2, "run").says(`pipeline.yaml:6: part_heat.max_start_k: the exporter "writer" cannot write waits`)
	u.same(u.tree("."), before)
	u.meltplan(0, "run --set part_heat.waits_by_hand=true").says(`writer exporter: its files do not hold the waits`, `"whole" carries heat from layer to layer in its own way`)
	if heat := u.record("out").PartHeat; heat.InSchedule || heat.WaitS == 0 {
		t.Errorf("got %+v", heat)
	}
	u.meltplan(0, "validate --set part_heat.max_start_k=0 --set", `slicing.parts=[{path: table.stl, laser: "1"}, {path: table.stl, position_mm: [30, 0], laser: "2"}]`).says("Warning: .*one after another")
}

func TestPausesAreRefusedAtTheStartWhereAnExporterWouldDropThem(t *testing.T) {
	u := newUser(t)
	u.write("pipeline.yaml", small+"exporters: {command: [misbehave, writer]}")
	u.meltplan(2, "run --set control.max_pause_ms=5").says(`control.max_pause_ms: the exporter "writer" cannot write pauses`)
}
