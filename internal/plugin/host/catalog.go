// Package host finds, starts, watches and stops plugin processes, and checks their answers.
package host

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/server"
	"github.com/meltplan/meltplan/internal/text/suggest"
)

const (
	// PathEnv lists the folders in which plugins are looked for before PATH.
	PathEnv = "MELTPLAN_PLUGIN_PATH"
	// roleEnv tells a copy of this program what it was started for.
	roleEnv = "MELTPLAN_ROLE"
)

// Catalog knows where plugins are.
type Catalog struct {
	builtin []Entry
}

// Entry is a plugin that can be named in a pipeline.
type Entry struct {
	Kind wire.Kind
	Name string
	// Path is empty for a plugin that is built in.
	Path string
}

func (e Entry) role() string { return string(e.Kind) + "-" + e.Name }

// Offer returns a catalog in which this program serves the given plugins, by
// starting itself. In a process that was started so, Offer does not return: call
// it before the program does anything else.
func Offer(builtin []server.Plugin) *Catalog {
	role := os.Getenv(roleEnv)
	_ = os.Unsetenv(roleEnv) // a program that the plugin starts must not take the role too
	if role == janitorRole {
		sweepUp()
		os.Exit(0)
	}
	c := &Catalog{}
	for _, p := range builtin {
		kind, name := server.Identify(p)
		c.builtin = append(c.builtin, Entry{Kind: kind, Name: name})
		if role == (Entry{Kind: kind, Name: name}).role() {
			exitWith(server.Serve(p))
		}
	}
	if role != "" {
		exitWith(fmt.Errorf("%s is %q, which this program does not serve; unset it", roleEnv, role))
	}
	return c
}

func exitWith(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// List returns every plugin, by kind and name. Of two with one name, it has the
// one that is built in, or else the first on the path.
func (c *Catalog) List() []Entry {
	entries := slices.Clone(c.builtin)
	// PATH must not reach the working folder.
	onPath := slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), func(dir string) bool { return !filepath.IsAbs(dir) })
	for _, dir := range append(filepath.SplitList(os.Getenv(PathEnv)), onPath...) {
		for _, found := range entriesIn(dir) {
			if !slices.ContainsFunc(entries, func(e Entry) bool { return e.role() == found.role() }) {
				entries = append(entries, found)
			}
		}
	}
	slices.SortStableFunc(entries, func(a, b Entry) int {
		return cmp.Or(slices.Index(wire.Kinds, a.Kind)-slices.Index(wire.Kinds, b.Kind), cmp.Compare(a.Name, b.Name))
	})
	return entries
}

func entriesIn(dir string) []Entry {
	files, _ := os.ReadDir(dir) // a path may list folders that are not there
	var entries []Entry
	for _, file := range files {
		for _, kind := range wire.Kinds {
			name, ok := strings.CutPrefix(file.Name(), "meltplan-"+string(kind)+"-")
			if !ok {
				continue
			}
			if runtime.GOOS == "windows" {
				name = strings.TrimSuffix(name, filepath.Ext(name))
			}
			path, err := filepath.Abs(filepath.Join(dir, file.Name()))
			if err == nil {
				path, err = exec.LookPath(path)
			}
			if err == nil {
				entries = append(entries, Entry{Kind: kind, Name: name, Path: path})
			}
		}
	}
	return entries
}

// Find returns the plugin of a kind that has a name, in any letter case.
func (c *Catalog) Find(kind wire.Kind, name string) (Entry, error) {
	wanted := func(e Entry) bool { return e.Kind == kind && strings.EqualFold(e.Name, name) }
	if i := slices.IndexFunc(c.builtin, wanted); i >= 0 {
		return c.builtin[i], nil
	}
	var names []string
	var otherKind wire.Kind
	for _, e := range c.List() {
		switch {
		case wanted(e):
			return e, nil
		case e.Kind == kind:
			names = append(names, e.Name)
		case strings.EqualFold(e.Name, name):
			otherKind = e.Kind
		}
	}
	if otherKind != "" {
		return Entry{}, fmt.Errorf("%q is of kind %s, not %s; use one of %s", name, otherKind, kind, strings.Join(names, ", "))
	}
	return Entry{}, fmt.Errorf("there is no %s plugin %q: it is not built in, and no program meltplan-%s-%s is on %s or PATH; %s",
		kind, name, kind, name, PathEnv, suggest.Instead(name, names))
}
