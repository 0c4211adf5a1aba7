package calibrate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/input"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/plugins"
)

var catalog *host.Catalog

func TestMain(m *testing.M) {
	catalog = host.Offer(plugins.Builtin())
	m.Run()
}

// paperBench is bench for the published method.
func paperBench(t *testing.T, dir string, settings ...string) *Bench {
	t.Helper()
	return bench(t, dir, append(settings, "method=paper")...)
}

// bench opens the calibration file in a folder, with pipeline keys given as KEY=VALUE.
func bench(t *testing.T, dir string, settings ...string) *Bench {
	t.Helper()
	setup := Setup{Calibration: filepath.Join(dir, DefaultFile), Options: engine.Options{Catalog: catalog, Threads: 1}}
	for _, assignment := range settings {
		setup.Overrides = append(setup.Overrides, ok(pipeline.ParseOverride("--set", assignment))(t))
	}
	return ok(Open(setup))(t)
}

func ok[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want one with %q", err, part)
	}
}

func wantLine(t *testing.T, lines []string, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(lines, "\n"), part) {
		t.Errorf("got %q, want a line with %q", lines, part)
	}
}

func wantAbsent(t *testing.T, path string) {
	t.Helper()
	if _, err := os.Lstat(path); err == nil {
		t.Errorf("%s was written", path)
	}
}

func readLines(t *testing.T, path string) []string {
	t.Helper()
	return strings.Split(strings.TrimSpace(strings.ReplaceAll(string(ok(os.ReadFile(path))(t)), "\r", "")), "\n")
}

func writeLines(t *testing.T, path string, lines ...string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o666); err != nil {
		t.Fatal(err)
	}
}

// readBack returns the marks of a machine file that have the laser on.
func readBack(t *testing.T, path string) []core.Mark {
	t.Helper()
	reader := ok(input.Open(path, slicer.DefaultSettings(), core.Material{}))(t)
	defer func() { _ = reader.Close() }()
	if reader.Layers() != 1 {
		t.Fatalf("%s has %d layers", path, reader.Layers())
	}
	return ok(reader.Layer(1))(t).Marks
}

var machineFiles = []string{"build.scn", "build.cli", "build.ovf"}
