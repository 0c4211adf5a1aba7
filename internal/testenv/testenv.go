// Package testenv finds what some tests need from outside the repository. Where
// it is missing the test is skipped, or fails if MELTPLAN_TEST_NO_SKIP is set.
// It also has the switch for the longest tests, which run only if MELTPLAN_TEST_LONG is set.
package testenv

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Must ends the test at an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Root returns the top folder of the repository.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if filepath.Dir(dir) == dir {
			t.Fatal("no go.mod above the working folder")
		}
		dir = filepath.Dir(dir)
	}
}

// Shared returns a path inside the folder of other people's sample files, which
// lies beside the repository.
func Shared(t testing.TB, path string) string {
	t.Helper()
	full := filepath.Join(Root(t), "..", "shared", filepath.FromSlash(path))
	if _, err := os.Stat(full); err != nil {
		missing(t, "the sample file "+path+" is not beside the repository")
	}
	return full
}

// Python returns an interpreter that can import the given modules.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	imports := "import " + strings.Join(append([]string{"sys"}, modules...), ", ")
	// A system's packages are often not visible to the python3 that comes first on PATH.
	for _, name := range []string{"python3", "/usr/bin/python3"} {
		if path, err := exec.LookPath(name); err == nil && exec.CommandContext(t.Context(), path, "-c", imports).Run() == nil {
			return path
		}
	}
	missing(t, "no python3 can "+imports)
	return ""
}

// Browser returns the path of Chromium or Chrome.
func Browser(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	missing(t, "no chromium on PATH")
	return ""
}

// Program returns the path of a program on PATH.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(t, "no "+name+" on PATH")
	}
	return path
}

// NodePackage returns the path of node, and the folder of a package from npm that .ci/packages has installed.
func NodePackage(t testing.TB, name string) (node, dir string) {
	t.Helper()
	cache, err := os.UserCacheDir()
	dir = filepath.Join(cache, "meltplan-tests", "node_modules", filepath.FromSlash(name))
	if _, statErr := os.Stat(dir); err != nil || statErr != nil {
		missing(t, "npm's "+name+" is not installed; .ci/packages does that")
	}
	return Program(t, "node"), dir
}

// Tool returns the path of a tool of the module in tools/, which Go may have to download.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.CommandContext(t.Context(), "go", "-C", filepath.Join(Root(t), "tools"), "tool", "-n", name).Output()
	if err != nil {
		missing(t, "the tool "+name+" cannot be built: "+err.Error())
	}
	return strings.TrimSpace(string(path))
}

// Commit requires a commit of the repository's history, which an archive or a shallow clone lacks.
func Commit(t testing.TB, hash string) {
	t.Helper()
	if exec.CommandContext(t.Context(), "git", "-C", Root(t), "cat-file", "-e", hash+"^{commit}").Run() != nil {
		missing(t, "git has no commit "+hash+" here; it takes a clone with the whole history")
	}
}

// RunsLong reports whether the longest cases are to be run, as .ci/run asks.
func RunsLong() bool { return os.Getenv("MELTPLAN_TEST_LONG") != "" }

// Long leaves a test to .ci/run. Nothing is missing, so MELTPLAN_TEST_NO_SKIP does not make that a failure.
func Long(t testing.TB) {
	t.Helper()
	if !RunsLong() {
		t.Skip("it is long; set MELTPLAN_TEST_LONG=1 to run it")
	}
}

// SeedRapid makes a package's property tests repeatable, unless -rapid.seed is
// given. Call it from TestMain.
func SeedRapid() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}

func missing(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("MELTPLAN_TEST_NO_SKIP") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}
