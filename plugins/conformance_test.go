package plugins_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/meltplan/meltplan/internal/plugin/wire/server"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins"
	"github.com/meltplan/meltplan/sdk/plugintest"
)

func TestBuiltInPluginsConform(t *testing.T) {
	for _, p := range plugins.Builtin() {
		kind, name := server.Identify(p)
		t.Run(string(kind)+"-"+name, func(t *testing.T) {
			t.Parallel()
			plugintest.Check(t, p)
		})
	}
}

func TestTheirOwnProgramsConform(t *testing.T) {
	for i, p := range plugins.Builtin() {
		kind, name := server.Identify(p)
		t.Run(string(kind)+"-"+name, func(t *testing.T) {
			if i > 0 {
				testenv.Long(t) // each is linked, and differs from the first only in its plugin
			}
			t.Parallel()
			dir, program := t.TempDir(), string(kind)+"-"+name
			build := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-o", dir+string(os.PathSeparator), "./"+program)
			if out, err := build.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, out)
			}
			plugintest.CheckCommand(t, filepath.Join(dir, program))
		})
	}
}
