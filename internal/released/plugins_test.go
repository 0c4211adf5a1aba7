package released

import (
	"bytes"
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/meltplan/meltplan/internal/testenv"
)

// The plugins are those that the release's "plugins new" writes, with its SDK.
func TestReleasedGoPluginsRunAndBuild(t *testing.T) {
	testenv.Long(t)
	eachPublished(t, func(t *testing.T, r release) {
		for _, kind := range []string{"thermal", "meltpool", "exporter"} {
			t.Run(kind, func(t *testing.T) {
				dir := r.newFolder(t)
				run(t, dir, r.program(t), "plugins", "new", kind, "mine")
				source := filepath.Join(dir, "mine")
				r.tryPlugin(t, dir, kind, build(t, source, ".", filepath.Join(dir, "plugin"), anywhere))
				compileWithTodaysSDK(t, source)
			})
		}
	})
}

func TestReleasedPythonPluginRuns(t *testing.T) {
	testenv.Long(t)
	eachPublished(t, func(t *testing.T, r release) {
		python, dir := testenv.Python(t, "grpc"), r.newFolder(t)
		run(t, dir, r.program(t), "plugins", "new", "meltpool", "mine", "--python")
		script := filepath.Join(dir, "mine", "pool.py")
		r.tryPlugin(t, dir, "meltpool", python, script)

		run(t, dir, today(t), "plugins", "new", "meltpool", "today", "--python")
		withTodaysSDK := filepath.Join(dir, "today", "old.py")
		write(t, withTodaysSDK, read(t, script))
		run(t, dir, today(t), "plugins", "check", "--", python, withTodaysSDK)
	})
}

func TestReleasedProgramBuilds(t *testing.T) {
	testenv.Long(t)
	eachPublished(t, func(t *testing.T, r release) {
		dir := t.TempDir()
		write(t, filepath.Join(dir, "main.go"), read(t, r.source(t), "examples", "embed", "main.go"))
		compileWithTodaysSDK(t, dir)
	})
}

// tryPlugin has today's meltplan check a plugin, and do with it what the release does.
func (r release) tryPlugin(t *testing.T, dir, kind string, command ...string) {
	t.Helper()
	run(t, dir, today(t), append([]string{"plugins", "check", "--"}, command...)...)

	entry, err := json.Marshal(map[string][]string{"command": command})
	must(t, err)
	set := kind + "=" + string(entry)
	if kind == "exporter" {
		set = "exporters=[" + string(entry) + "]"
	}
	programs := map[string]string{"then": r.program(t), "now": today(t)}
	for output, program := range programs {
		run(t, dir, program, "run", "paper.yaml", "--output", output, "--threads", "1", "--set", set)
	}
	samePowers(t, filepath.Join(dir, "then"), filepath.Join(dir, "now"))
	if kind == "exporter" {
		// Powers may move a little, so the table is compared where none is chosen.
		for output, program := range programs {
			run(t, dir, program, "run", "paper.yaml", "--output", output, "--threads", "1", "--set", set, "--set", "control.enabled=false")
		}
		if !bytes.Equal(read(t, dir, "then", "build.csv"), read(t, dir, "now", "build.csv")) {
			t.Error("the exporter writes another build.csv than it did")
		}
	}

	// The defaults of every later pipeline version must suit it too.
	run(t, dir, today(t), "run", "bridge.stl", "--material", "IN718", "--layers", "1-2", "--output", "newest", "--threads", "1", "--set", set)
}

// compileWithTodaysSDK compiles a folder's program and tests against the working tree.
func compileWithTodaysSDK(t *testing.T, dir string) {
	t.Helper()
	root := testenv.Root(t)
	today(t) // which tells go test to look at the sources
	write(t, filepath.Join(dir, "go.mod"), read(t, root, "go.mod"))
	write(t, filepath.Join(dir, "go.sum"), read(t, root, "go.sum"))
	run(t, dir, "go", "mod", "edit", "-module", "mine", "-require", module+"@v0.0.0", "-replace", module+"="+root)
	run(t, dir, "go", "list", anywhere, "-buildvcs=false", "-export", "-test", ".")
}
