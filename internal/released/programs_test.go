package released

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/meltplan/meltplan/internal/testenv"
)

// scratch holds the sources and programs that the tests share.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "meltplan-released"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return data
}

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	must(t, os.WriteFile(path, data, 0o666))
}

// run returns the standard output of a program that must succeed.
func run(t *testing.T, dir, program string, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	cmd.Env = append(cmd.Environ(), "GOWORK=off", "PYTHONDONTWRITEBYTECODE=1")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s%s", filepath.Base(program), strings.Join(args, " "), err, out, &stderr)
	}
	return out
}

// anywhere lets the build cache serve sources in a new folder. The working tree does better without: go test has just compiled it so.
const anywhere = "-trimpath"

// build compiles a main package.
func build(t *testing.T, dir, pkg, program string, flags ...string) string {
	t.Helper()
	if runtime.GOOS == "windows" {
		program += ".exe"
	}
	run(t, dir, "go", slices.Concat([]string{"build", "-buildvcs=false", "-ldflags=-s -w", "-o", program}, flags, []string{pkg})...)
	return program
}

// made holds a path for each thing that is made only once.
var made sync.Map

func once(t *testing.T, name string, makeAt func(path string) string) string {
	t.Helper()
	type entry struct {
		sync.Mutex
		path string
	}
	value, _ := made.LoadOrStore(name, &entry{})
	e := value.(*entry)
	e.Lock()
	defer e.Unlock()
	if e.path == "" {
		e.path = makeAt(filepath.Join(scratch, name))
	}
	return e.path
}

// today returns the program of the working tree.
func today(t *testing.T) string {
	t.Helper()
	return once(t, "today", func(dir string) string {
		root := testenv.Root(t)
		// go test keeps a result until a file that the test looked at changes, and cannot see what go build reads.
		for _, top := range []string{"cmd", "core", "internal", "plugins", "sdk"} {
			must(t, filepath.Walk(filepath.Join(root, top), func(_ string, _ fs.FileInfo, err error) error { return err }))
		}
		_, _ = filepath.Glob(filepath.Join(root, "*.go"))
		return build(t, root, "./cmd/meltplan", filepath.Join(dir, "meltplan"))
	})
}

// source returns the folder of the release's source.
func (r release) source(t *testing.T) string {
	t.Helper()
	if r.commit == "" {
		return testenv.Root(t)
	}
	testenv.Commit(t, r.commit)
	return once(t, r.name+"-source", func(dir string) string {
		data := run(t, testenv.Root(t), "git", "archive", "--format=zip", "-0", r.commit)
		archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
		must(t, err)
		must(t, os.CopyFS(dir, archive))
		return dir
	})
}

// program returns the release's own meltplan.
func (r release) program(t *testing.T) string {
	t.Helper()
	if r.commit == "" {
		return today(t)
	}
	source := r.source(t)
	return once(t, r.name, func(dir string) string {
		return build(t, source, "./cmd/meltplan", filepath.Join(dir, "meltplan"), anywhere)
	})
}
