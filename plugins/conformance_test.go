package plugins_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/meltplan/meltplan/internal/plugin/wire/server"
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
	if testing.Short() {
		t.Skip("it links a program for each plugin")
	}
	dir := t.TempDir()
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-o", dir+string(os.PathSeparator), "./...").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, p := range plugins.Builtin() {
		kind, name := server.Identify(p)
		t.Run(string(kind)+"-"+name, func(t *testing.T) {
			t.Parallel()
			plugintest.CheckCommand(t, filepath.Join(dir, string(kind)+"-"+name))
		})
	}
}
