package main_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/testenv"
)

// user has a working folder that holds bridge.stl, and a temporary folder of their own.
type user struct {
	*testing.T
	dir, tmp string
	env      []string
}

func newUser(t *testing.T) *user {
	t.Parallel()
	// t.TempDir's paths are too long for a socket, so meltplan would not use them.
	tmp, err := os.MkdirTemp("", "u") //nolint:usetesting // see above
	u := &user{T: t, dir: t.TempDir(), tmp: tmp}
	u.check(err)
	t.Cleanup(func() { _ = os.RemoveAll(tmp) })
	mesh, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", "bridge", "bridge.stl"))
	u.check(err)
	u.write("bridge.stl", string(mesh))
	return u
}

func (u *user) check(err error) {
	u.Helper()
	if err != nil {
		u.Fatal(err)
	}
}

func (u *user) path(name string) string { return filepath.Join(u.dir, filepath.FromSlash(name)) }

func (u *user) write(name, content string) {
	u.Helper()
	u.check(os.MkdirAll(filepath.Dir(u.path(name)), 0o777))
	u.check(os.WriteFile(u.path(name), []byte(content), 0o777))
}

func (u *user) read(name string) string {
	u.Helper()
	content, err := os.ReadFile(u.path(name))
	u.check(err)
	return string(content)
}

// tree returns the content of all files below a folder, and "" for each folder.
func (u *user) tree(dir string) map[string]string {
	u.Helper()
	files := map[string]string{}
	u.check(fs.WalkDir(os.DirFS(u.path(dir)), ".", func(name string, entry fs.DirEntry, err error) error {
		if files[name] = ""; err == nil && !entry.IsDir() {
			files[name] = u.read(dir + "/" + name)
		}
		return err
	}))
	return files
}

// results is the tree of a run folder, without the files that hold times.
func (u *user) results(dir string) map[string]string {
	files := u.tree(dir)
	delete(files, "run.json")
	delete(files, "report.html")
	return files
}

func (u *user) same(got, want map[string]string) {
	u.Helper()
	for name := range got {
		if _, ok := want[name]; !ok {
			u.Errorf("%s should not be there", name)
		}
	}
	for name, content := range want {
		if have, ok := got[name]; !ok || have != content {
			u.Errorf("%s is missing or differs", name)
		}
	}
}

// job is a program that has been started.
type job struct {
	*exec.Cmd
	user           *user
	stdout, stderr strings.Builder
}

func (u *user) job(program string, args ...string) *job {
	j := &job{Cmd: exec.CommandContext(u.Context(), program, args...), user: u}
	j.Dir, j.Stdout, j.Stderr = u.dir, &j.stdout, &j.stderr
	j.Env = append(append(os.Environ(), "TMPDIR="+u.tmp), u.env...)
	return j
}

// ends waits for an exit status, which is -1 after a signal.
func (j *job) ends(status int) *job {
	j.user.Helper()
	if err := j.Wait(); j.ProcessState.ExitCode() != status {
		j.user.Fatalf("%v: %v, want exit status %d\n%s%s", j.Args, err, status, &j.stdout, &j.stderr)
	}
	return j
}

// says checks both outputs together against regular expressions.
func (j *job) says(patterns ...string) {
	j.user.Helper()
	for _, pattern := range patterns {
		if all := j.stdout.String() + j.stderr.String(); !regexp.MustCompile("(?m)" + pattern).MatchString(all) {
			j.user.Errorf("%v does not say %q:\n%s", j.Args, pattern, all)
		}
	}
}

// meltplan runs with arguments that are parted by spaces, and then with those that hold some.
func (u *user) meltplan(status int, args string, more ...string) *job {
	u.Helper()
	j := u.job("meltplan", append(strings.Fields(args), more...)...)
	u.check(j.Start())
	return j.ends(status)
}

func (u *user) rows(name string) (all []schedule.Row) {
	u.Helper()
	r, err := schedule.Open(u.path(name))
	u.check(err)
	defer func() { u.check(r.Close()) }()
	for {
		rows, err := r.Layer()
		if errors.Is(err, io.EOF) {
			return all
		}
		u.check(err)
		all = append(all, rows...)
	}
}
