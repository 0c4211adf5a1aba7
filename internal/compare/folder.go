package compare

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/text"
)

// keptFolder takes the result files that the user has changed.
const keptFolder = "kept"

// unlisted are the files of a run folder that its record has no hash for.
var unlisted = []string{record.FileName, report.FileName}

// folder is the output folder. All is made in a hidden stage within it, and moved into place at the end.
type folder struct {
	path  string
	stage *outdir.Stage
	isNew bool
	// earlier has the files of the comparison before.
	earlier []record.File
	// runs are that comparison's run folders that are still its own, and inUse those of them that this one reads.
	runs, inUse []string
	// notes say what has been set aside.
	notes []string
}

func openFolder(dir string, sources []Source, guard outdir.Guard) (f *folder, err error) {
	refuse := func(format string, args ...any) error {
		return pipeline.Problems{{Where: "--output", Message: fmt.Sprintf(format, args...)}}
	}
	f = &folder{path: dir, isNew: !exists(dir)}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, refuse("%s is a file; choose a folder for the results", dir)
	}
	var needed []string
	for _, s := range sources {
		if s.finished && holds(s.path, dir) {
			return nil, refuse("%s is within the finished run %s, which is never changed; choose another folder", dir, s.path)
		}
		needed = append(needed, s.needs()...)
	}
	f.readEarlier(needed)
	for _, name := range ownFiles {
		if exists(filepath.Join(dir, name)) && !f.wrote(name) {
			return nil, refuse("%s is in the way, and no readable %s says that a comparison wrote it; move it, or choose another folder",
				filepath.Join(dir, name), resultFile)
		}
	}
	f.stage, err = outdir.Begin(filepath.Join(dir, resultFile), guard)
	return f, err
}

// needs returns the paths that a variant reads.
func (s Source) needs() []string {
	p, err := s.load(".")
	if s.finished {
		var run *record.Run
		if run, err = record.Load(s.path); err == nil {
			p, err = pipeline.Parse(filepath.Join(s.path, record.FileName), run.Pipeline)
		}
	}
	if err != nil {
		return []string{s.path}
	}
	return slices.DeleteFunc([]string{s.path, p.Input.Path, p.Calibration}, func(path string) bool { return path == "" })
}

// holds reports whether a path is a folder or lies within it, by whatever links.
func holds(dir, path string) bool {
	outer, err := os.Stat(dir)
	if err != nil {
		return false
	}
	for path = absolute(path); ; path = filepath.Dir(path) {
		if whole, err := filepath.EvalSymlinks(path); err == nil {
			path = whole
		}
		if info, err := os.Stat(path); err == nil && os.SameFile(info, outer) {
			return true
		}
		if filepath.Dir(path) == path {
			return false
		}
	}
}

func (f *folder) readEarlier(needed []string) {
	var earlier struct {
		FormatVersion int           `json:"format_version"`
		Files         []record.File `json:"files"`
	}
	data, err := os.ReadFile(filepath.Join(f.path, resultFile))
	if err == nil {
		data, err = text.Decode(data)
	}
	if err != nil || json.Unmarshal(data, &earlier) != nil || earlier.FormatVersion != Version {
		return
	}
	f.earlier = earlier.Files
	for _, file := range f.earlier {
		name, inner, _ := strings.Cut(file.Path, "/")
		if inner != record.FileName || name == "." || !isUntouched(f.path, file) {
			continue
		}
		f.runs = append(f.runs, name)
		if slices.ContainsFunc(needed, func(path string) bool { return holds(filepath.Join(f.path, name), path) }) {
			f.inUse = append(f.inUse, name)
		}
	}
}

func (f *folder) wrote(name string) bool {
	isListed := slices.ContainsFunc(f.earlier, func(file record.File) bool { return file.Path == name })
	return isListed || len(f.earlier) > 0 && name == resultFile
}

func isUntouched(dir string, file record.File) bool {
	if !filepath.IsLocal(file.Path) {
		return false
	}
	now, err := outdir.Hash(filepath.Join(dir, file.Path))
	return err == nil && now.SHA256 == file.SHA256
}

// isTaken reports whether a name belongs to something that this comparison may not replace.
func (f *folder) isTaken(name string) bool {
	return exists(filepath.Join(f.path, name)) && (!slices.Contains(f.runs, name) || slices.Contains(f.inUse, name))
}

// commit moves the fresh run folders and the result files out of the stage. The earlier
// result files go first, so that none can stand beside runs that it does not describe.
func (f *folder) commit(fresh []string) (err error) {
	for _, file := range f.earlier {
		if slices.Contains(ownFiles, file.Path) && isUntouched(f.path, file) {
			err = errors.Join(err, os.Remove(filepath.Join(f.path, file.Path)))
		}
	}
	for _, name := range ownFiles {
		if err == nil && name != resultFile && exists(filepath.Join(f.path, name)) {
			err = f.setAside(name, name+" was not as the earlier comparison left it, so it has been kept as ")
		}
	}
	for _, name := range f.runs {
		if err == nil && len(f.inUse) == 0 && !slices.Contains(fresh, name) && !clearRun(filepath.Join(f.path, name)) {
			err = f.setAside(name, "the earlier variant "+name+" held files that its run did not write; they have been kept in ")
		}
	}
	for _, name := range fresh {
		if err == nil {
			err = f.commitRun(name)
		}
	}
	for _, name := range ownFiles {
		if from := filepath.Join(f.stage.Dir, name); err == nil && exists(from) {
			err = os.Rename(from, filepath.Join(f.path, name))
		}
	}
	return err
}

func (f *folder) commitRun(name string) error {
	if f.isTaken(name) {
		return fmt.Errorf("%s appeared during the comparison; move it, and compare again", filepath.Join(f.path, name))
	}
	// This stage lasts a moment, and holds only a finished run.
	unguarded := func(string) (func(), error) { return nil, nil }
	stage, err := outdir.Begin(filepath.Join(f.path, name), unguarded)
	if err != nil {
		return err
	}
	defer stage.Discard()
	if err := errors.Join(os.Remove(stage.Dir), os.Rename(filepath.Join(f.stage.Dir, name), stage.Dir)); err != nil {
		return err
	}
	notes, err := stage.Commit(unlisted)
	f.notes = append(f.notes, notes...)
	return err
}

// setAside leaves a note, which it ends with the new path.
func (f *folder) setAside(name, note string) error {
	dir := filepath.Join(f.path, keptFolder)
	for n := 2; exists(filepath.Join(dir, name)); n++ {
		dir = filepath.Join(f.path, keptFolder, strconv.Itoa(n))
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	f.notes = append(f.notes, note+filepath.Join(dir, name))
	return os.Rename(filepath.Join(f.path, name), filepath.Join(dir, name))
}

// clearRun removes what a run wrote and is unchanged, and reports whether the folder is then gone.
func clearRun(dir string) bool {
	run, err := record.Load(dir)
	if err != nil {
		return !exists(dir)
	}
	for _, file := range run.Files {
		if isUntouched(dir, file) {
			// The folders above it go too, as far as they are empty.
			for name := path.Clean(file.Path); name != "." && os.Remove(filepath.Join(dir, name)) == nil; {
				name = path.Dir(name)
			}
		}
	}
	for _, name := range unlisted {
		_ = os.Remove(filepath.Join(dir, name)) // what stays is set aside
	}
	err = os.Remove(dir)
	return err == nil || errors.Is(err, fs.ErrNotExist)
}

// discard removes the stage, and the folder too if it was made for nothing.
func (f *folder) discard() {
	f.stage.Discard()
	if f.isNew {
		_ = os.Remove(f.path) // this fails if it has the results
	}
}
