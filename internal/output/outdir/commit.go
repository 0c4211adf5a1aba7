package outdir

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/parallel"
)

// Commit puts Dir in the target's place. Of an earlier run there, it removes the
// files that are as that run wrote them, and the given ones that its record cannot
// list. Everything else moves into the new folder, with notes on what the user would not expect.
func (s *Stage) Commit(unlisted []string) (notes []string, err error) {
	entries, err := os.ReadDir(s.Dir)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	for _, name := range unlisted {
		err = errors.Join(err, syncFile(filepath.Join(s.Dir, name)))
	}
	defer takeTurn(filepath.Dir(s.target))()
	if err = errors.Join(err, check(s.target, names)); err != nil {
		return nil, err
	}
	info, err := os.Stat(s.target)
	if err != nil {
		return nil, os.Rename(s.Dir, s.target)
	}
	_ = os.Chmod(s.Dir, info.Mode()) // a folder that the user made private stays so, where modes exist

	// From here the stage may hold the user's files, so nothing may sweep it away.
	s.standDown()
	root := s.root
	s.root = ""
	old, err := swap(s.Dir, s.target)
	if err != nil {
		_, _ = os.RemoveAll(s.Dir), os.Remove(root)
		return nil, err
	}
	h := heir{from: old, to: s.target, series: map[string]bool{}, kept: "kept"}
	for n := 2; exists(filepath.Join(old, h.kept)) || exists(filepath.Join(s.target, h.kept)); n++ {
		h.kept = "kept-" + strconv.Itoa(n)
	}
	for _, name := range names {
		h.series[seriesOf(name)] = true
	}
	if earlier, err := record.Load(old); err == nil {
		for _, file := range earlier.Files {
			h.series[seriesOf(file.Path)] = true
		}
		h.untouched = untouched(old, earlier.Files)
		for _, name := range unlisted {
			_ = os.Remove(filepath.Join(old, name)) // it may be gone already
		}
	}
	if err := h.inherit("."); err != nil {
		h.notes = append(h.notes, fmt.Sprintf("some earlier files could not be cleared away (%v); they are in %s", err, old))
	} else {
		_ = os.RemoveAll(root) // only scratch folders are left
	}
	return h.notes, nil
}

// swapByRenames is swap for systems that cannot exchange two folders.
func swapByRenames(fresh, target string) (old string, err error) {
	old = fresh + "-before"
	if err := os.Rename(target, old); err != nil {
		return "", fmt.Errorf("%w; close any program that has a file there open", err)
	}
	if err := os.Rename(fresh, target); err != nil {
		return "", errors.Join(err, os.Rename(old, target))
	}
	return old, nil
}

// heir empties the old output folder into the new one.
type heir struct {
	from, to string
	// untouched has what the earlier run wrote, and says whether each file is still as it was.
	untouched map[string]bool
	// series has the seriesOf what either run wrote.
	series map[string]bool
	// kept is the folder for the user's files that cannot stay where they were.
	kept  string
	notes []string
}

func (h *heir) inherit(dir string) error {
	entries, err := os.ReadDir(filepath.Join(h.from, dir))
	for _, entry := range entries {
		name := path.Join(dir, entry.Name())
		switch {
		case entry.IsDir() && h.wroteInto(name):
			err = errors.Join(err, h.inherit(name))
		case entry.Type().IsRegular() && h.untouched[name]:
			err = errors.Join(err, os.Remove(filepath.Join(h.from, name)))
		default:
			err = errors.Join(err, h.carry(name))
		}
	}
	if err != nil {
		return err
	}
	return os.Remove(filepath.Join(h.from, dir))
}

func (h *heir) wroteInto(dir string) bool {
	for name := range h.untouched {
		if len(name) > len(dir) && name[:len(dir)+1] == dir+"/" {
			return true
		}
	}
	return false
}

// untouched returns the names of the files that are still as their record says.
func untouched(dir string, files []record.File) map[string]bool {
	same := make([]bool, len(files))
	parallel.For(len(files), diskThreads(), func(_, i int) {
		path := filepath.Join(dir, files[i].Path)
		if info, err := os.Lstat(path); err == nil && info.Mode().IsRegular() && filepath.IsLocal(files[i].Path) {
			now, err := Hash(path)
			same[i] = err == nil && now.SHA256 == files[i].SHA256
		}
	})
	names := map[string]bool{}
	for i := range files {
		names[files[i].Path] = same[i]
	}
	return names
}

// carry moves one of the user's files to its old place. One that could pass for a
// result of the new run, as a stray layer file would, is set apart.
func (h *heir) carry(name string) error {
	to := filepath.Join(h.to, name)
	if exists(to) || h.series[seriesOf(name)] {
		why := "could pass for a result of this run"
		if _, written := h.untouched[name]; written {
			why = "was not as the earlier run left it"
		}
		to = filepath.Join(h.to, h.kept, name)
		h.notes = append(h.notes, fmt.Sprintf("%s %s, so it has been kept as %s", name, why, to))
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	return os.Rename(filepath.Join(h.from, name), to)
}

var digits = regexp.MustCompile(`[0-9]+`)

// seriesOf returns what the files of all layers have in common: a subfolder and an
// extension or, where they lie among the user's own files, all but a number. A file and its
// compressed form are one series too, lest an old schedule.csv be read in place of a new schedule.csv.gz.
func seriesOf(name string) string {
	if dir := path.Dir(name); dir != "." {
		return dir + "/*" + path.Ext(name)
	}
	return digits.ReplaceAllString(strings.TrimSuffix(name, ".gz"), "0")
}
