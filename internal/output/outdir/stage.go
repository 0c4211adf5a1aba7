// Package outdir makes an output folder appear whole or not at all. A run writes
// into a hidden folder beside it, which then takes its place in one step.
package outdir

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/meltplan/meltplan/internal/output/record"
)

// Stage is an output folder in the making.
type Stage struct {
	// Dir holds what is to become the output folder.
	Dir string

	target, root      string
	release           func()
	stopWritingBehind func()
	// hashed has a record.File for the path of each file that Create made.
	hashed sync.Map
	// sealed has the files that are on the disk already, by their paths.
	sealed map[string]record.File
}

// Guard arranges for a folder to be removed if this process dies before release is called.
type Guard func(dir string) (release func(), err error)

// Check refuses an output folder that a run could not safely take over. The run
// is to write the given names, and needs the given paths to stay where they are.
func Check(target string, names, needed []string) error {
	target = resolved(target)
	for _, path := range needed {
		if rel, err := filepath.Rel(target, resolved(path)); rel == "." {
			return fmt.Errorf("%s is the input or the working folder, and a run replaces its output folder; choose a folder for the results alone", target)
		} else if err == nil && filepath.IsLocal(rel) {
			return fmt.Errorf("%s holds %s, and a run replaces its output folder; choose a folder for the results alone", target, path)
		}
	}
	defer takeTurn(filepath.Dir(target))()
	return check(target, names)
}

func check(target string, names []string) error {
	entries, err := os.ReadDir(target)
	if errors.Is(err, fs.ErrNotExist) {
		if to, err := os.Readlink(target); err == nil {
			return fmt.Errorf("%s is a link to %s, which does not exist; make that folder, or choose another", target, to)
		}
		return nil
	} else if err != nil {
		return fmt.Errorf("%w; choose a folder for the results", err)
	}
	if _, err := record.Load(target); err == nil {
		return nil
	}
	const aFew = 20
	if len(entries) > aFew {
		return fmt.Errorf("%s holds many files, and no earlier run; choose a folder for the results alone", target)
	}
	for _, entry := range entries {
		if slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, entry.Name()) }) {
			return fmt.Errorf("%s is in the way, and no readable %s says that a run wrote it; move it, or choose another output folder",
				filepath.Join(target, entry.Name()), record.FileName)
		}
	}
	return nil
}

// resolved follows links, as far as the path exists.
func resolved(path string) string {
	if whole, err := filepath.EvalSymlinks(path); err == nil {
		return whole
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(resolved(parent), filepath.Base(path))
	}
	return path
}

// Begin makes a stage for a target, which is an absolute path.
func Begin(target string, guard Guard) (*Stage, error) {
	s := &Stage{target: resolved(target), sealed: map[string]record.File{}}
	parent := filepath.Dir(s.target)
	err := os.MkdirAll(parent, 0o777)
	if err == nil {
		s.root, err = os.MkdirTemp(parent, ".meltplan-unfinished-")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write beside %s: %w; choose an output in a folder that you may write to", target, err)
	}
	ctx, stop := context.WithCancel(context.Background())
	s.stopWritingBehind = stop
	go writeBehind(ctx, s.root)
	if s.release, err = guard(s.root); err == nil {
		s.Dir, err = s.Scratch("result")
	}
	if err == nil {
		err = s.checkSameDisk()
	}
	if err != nil {
		s.Discard()
		return nil, err
	}
	return s, nil
}

// checkSameDisk finds out now, not after the run, if the target is a mount point.
func (s *Stage) checkSameDisk() error {
	defer takeTurn(filepath.Dir(s.target))()
	if info, err := os.Stat(s.target); err != nil || !info.IsDir() {
		return nil // there is no folder to replace
	}
	probe := filepath.Join(s.target, filepath.Base(s.root))
	err := os.Rename(s.Dir, probe)
	if err == nil {
		err = os.Rename(probe, s.Dir)
	}
	if err != nil {
		return fmt.Errorf("%s cannot be replaced in one step (%w); choose a folder within it", s.target, errors.Unwrap(err))
	}
	return nil
}

// Scratch makes an empty folder beside Dir.
func (s *Stage) Scratch(name string) (string, error) {
	dir := filepath.Join(s.root, name)
	return dir, os.Mkdir(dir, 0o777)
}

// Adopt moves what a scratch folder holds into Dir. If a name is taken or reserved,
// it all goes into a subfolder instead, and apart is true.
func (s *Stage) Adopt(scratch, subfolder string, reserved []string) (apart bool, err error) {
	entries, err := os.ReadDir(scratch)
	if err != nil {
		return false, err
	}
	for _, entry := range entries {
		if exists(filepath.Join(s.Dir, entry.Name())) || slices.Contains(reserved, strings.ToLower(entry.Name())) {
			return true, os.Rename(scratch, filepath.Join(s.Dir, subfolder))
		}
	}
	for _, entry := range entries {
		if err := os.Rename(filepath.Join(scratch, entry.Name()), filepath.Join(s.Dir, entry.Name())); err != nil {
			return false, err
		}
	}
	return false, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Discard removes what is left of the stage. It may be called after Commit.
func (s *Stage) Discard() {
	if s.root != "" {
		_ = os.RemoveAll(s.root) // it is hidden, and its name says what it is
	}
	s.standDown()
}

func (s *Stage) standDown() {
	s.stopWritingBehind()
	if s.release != nil {
		s.release()
	}
	s.release = nil
}
