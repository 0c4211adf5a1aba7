package outdir

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/meltplan/meltplan/internal/output/record"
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
	h := heir{from: old, to: s.target, hashes: map[string]string{}, series: map[string]bool{}, kept: "kept"}
	for n := 2; exists(filepath.Join(old, h.kept)) || exists(filepath.Join(s.target, h.kept)); n++ {
		h.kept = "kept-" + strconv.Itoa(n)
	}
	for _, name := range names {
		h.series[seriesOf(name)] = true
	}
	if earlier, err := record.Load(old); err == nil {
		for _, file := range earlier.Files {
			h.hashes[file.Path], h.series[seriesOf(file.Path)] = file.SHA256, true
		}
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
	// hashes has what the earlier run wrote.
	hashes map[string]string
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
		case entry.Type().IsRegular() && h.isUntouched(name):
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
	for name := range h.hashes {
		if len(name) > len(dir) && name[:len(dir)+1] == dir+"/" {
			return true
		}
	}
	return false
}

func (h *heir) isUntouched(name string) bool {
	if h.hashes[name] == "" {
		return false
	}
	file, err := Hash(filepath.Join(h.from, name))
	return err == nil && file.SHA256 == h.hashes[name]
}

// carry moves one of the user's files to its old place. One that could pass for a
// result of the new run, as a stray layer file would, is set apart.
func (h *heir) carry(name string) error {
	to := filepath.Join(h.to, name)
	if exists(to) || h.series[seriesOf(name)] {
		why := "could pass for a result of this run"
		if h.hashes[name] != "" {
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
// extension or, where they lie among the user's own files, all but a number.
func seriesOf(name string) string {
	if dir := path.Dir(name); dir != "." {
		return dir + "/*" + path.Ext(name)
	}
	return digits.ReplaceAllString(name, "0")
}
