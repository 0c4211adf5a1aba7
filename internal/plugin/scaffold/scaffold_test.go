package scaffold_test

import (
	"bytes"
	"go/format"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	_ "github.com/meltplan/meltplan" // embeds the SDK's sources
	"github.com/meltplan/meltplan/internal/plugin/scaffold"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/sdk/plugintest"
)

func write(t *testing.T, r scaffold.Request) scaffold.Request {
	t.Helper()
	r.Name, r.Dir = "my-model", filepath.Join(t.TempDir(), "a folder")
	if err := scaffold.Write(r); err != nil {
		t.Fatal(err)
	}
	return r
}

// goCommand keeps the user's GOFLAGS: with others, such as -trimpath, gRPC and the standard library are compiled again.
func goCommand(t *testing.T, dir, verb string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", verb, "-mod=readonly", "-ldflags=-s -w")
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off", "GOPROXY=off")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("go %s: %v\n%s", verb, err, out)
	}
}

func TestModulesBuildAndPass(t *testing.T) {
	testenv.Long(t)
	if testing.Short() {
		t.Skip("it links a program for each kind")
	}
	// The clone's packages are compiled already, so only one module takes the copy.
	for kind, clone := range map[wire.Kind]string{wire.MeltPool: "", wire.Thermal: testenv.Root(t), wire.Exporter: testenv.Root(t)} {
		t.Run(string(kind), func(t *testing.T) {
			r := write(t, scaffold.Request{Kind: kind, Clone: clone})
			goCommand(t, r.Dir, "build")
			plugintest.CheckCommand(t, filepath.Join(r.Dir, r.Program()))
			if clone == "" {
				goCommand(t, r.Dir, "test")
			}
			source, err := os.ReadFile(filepath.Join(r.Dir, "main.go"))
			if formatted, _ := format.Source(source); err != nil || !bytes.Equal(source, formatted) {
				t.Errorf("main.go is not as gofmt writes it (%v)", err)
			}
			if lines := bytes.Count(source, []byte("\n")); kind == wire.MeltPool && lines > 50 {
				t.Errorf("the melt pool model has %d lines, more than 50", lines)
			}
		})
	}
}

func TestPythonScriptsPass(t *testing.T) {
	testenv.Long(t)
	for _, kind := range wire.Kinds {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			r := write(t, scaffold.Request{Kind: kind, Python: true})
			plugintest.CheckCommand(t, testenv.Python(t, "grpc", "numpy"), filepath.Join(r.Dir, r.Script()))
		})
	}
}

// A build sees only one system's files; this sees them all.
func TestCopyHoldsAllThatItImports(t *testing.T) {
	r := write(t, scaffold.Request{Kind: wire.Thermal})
	root := filepath.Join(r.Dir, "third_party", "meltplan")
	err := filepath.WalkDir(r.Dir, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, imported := range file.Imports {
			if dir, ours := strings.CutPrefix(strings.Trim(imported.Path.Value, `"`), "github.com/meltplan/meltplan/"); ours {
				if found, _ := fs.Glob(os.DirFS(root), dir+"/*.go"); len(found) == 0 {
					t.Errorf("%s imports %s; add that to sdksource.go", path, dir)
				}
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestNothingIsOverwritten(t *testing.T) {
	r := write(t, scaffold.Request{Kind: wire.MeltPool, Python: true})
	mine := filepath.Join(r.Dir, "pool.py")
	if err := os.WriteFile(mine, []byte("my work"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, r.Dir = range []string{r.Dir, mine} {
		err := scaffold.Write(r)
		if kept, _ := os.ReadFile(mine); err == nil || string(kept) != "my work" {
			t.Errorf("writing to %s gave the error %v, and left %q", r.Dir, err, kept)
		}
	}
}
