package outdir

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/testenv"
)

type files map[string]string

func noGuard(string) (func(), error) { return func() {}, nil }

var must = testenv.Must

func (f files) writeInto(t *testing.T, dir string) {
	t.Helper()
	for name, content := range f {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666))
	}
}

// areAllIn checks a folder's files, but for run records, and that no stage is left in it.
func (f files) areAllIn(t *testing.T, dir string) {
	t.Helper()
	found := files{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && (!entry.IsDir() && entry.Name() != record.FileName || strings.Contains(name, ".meltplan")) {
			content, _ := os.ReadFile(filepath.Join(dir, name))
			found[name] = string(content)
		}
		return err
	}))
	if diff := cmp.Diff(f, found); diff != "" {
		t.Error(diff)
	}
}

func staged(t *testing.T, target string, f files) *Stage {
	t.Helper()
	s, err := Begin(target, noGuard)
	must(t, err)
	f.writeInto(t, s.Dir)
	run := record.Run{FormatVersion: record.Version}
	run.Files, err = s.Seal()
	must(t, err)
	must(t, run.Save(s.Dir))
	return s
}

func commit(t *testing.T, target string, f files) []string {
	t.Helper()
	s := staged(t, target, f)
	defer s.Discard()
	notes, err := s.Commit([]string{record.FileName})
	must(t, err)
	return notes
}

func TestRerunKeepsWhatIsTheUsers(t *testing.T) {
	dir := t.TempDir()
	out := filepath.Join(dir, "out")
	commit(t, out, files{"a.csv": "1", "b.csv": "1", "scan/1.xml": "1", "scan/2.xml": "1", "scan/3.xml": "1", "fields/1.vti": "1"})
	files{"notes.txt": "mine", "photos/x.png": "mine", "scan/why.txt": "mine", "scan/9.xml": "mine", "scan/3.xml": "edited", "b.csv": "edited", "c.cli": "mine", "kept/old": "mine"}.writeInto(t, out)
	if notes := commit(t, out, files{"a.csv": "2", "b.csv": "2", "c.cli": "2", "scan/1.xml": "2"}); len(notes) != 4 {
		t.Errorf("the notes are %q", notes)
	}
	files{
		"out/a.csv": "2", "out/b.csv": "2", "out/c.cli": "2", "out/scan/1.xml": "2",
		"out/notes.txt": "mine", "out/photos/x.png": "mine", "out/scan/why.txt": "mine", "out/kept/old": "mine",
		"out/kept-2/scan/9.xml": "mine", "out/kept-2/scan/3.xml": "edited", "out/kept-2/b.csv": "edited", "out/kept-2/c.cli": "mine",
	}.areAllIn(t, dir)
	if exists(filepath.Join(out, "fields")) {
		t.Error("an emptied folder is left")
	}
}

func TestAStrayLayerFileBesideTheRecordIsSetApart(t *testing.T) {
	dir := t.TempDir()
	files{"out/layer_12.gcode": "stale", "out/start.gcode": "mine"}.writeInto(t, dir)
	if notes := commit(t, filepath.Join(dir, "out"), files{"layer_1.gcode": "new"}); len(notes) != 1 || !strings.Contains(notes[0], "could pass for a result") {
		t.Errorf("the notes are %q", notes)
	}
	files{"out/layer_1.gcode": "new", "out/start.gcode": "mine", "out/kept/layer_12.gcode": "stale"}.areAllIn(t, dir)
}

func TestDiscardChangesNothing(t *testing.T) {
	dir := t.TempDir()
	commit(t, filepath.Join(dir, "out"), files{"a": "1"})
	staged(t, filepath.Join(dir, "out"), files{"a": "2", "b": "2"}).Discard()
	files{"out/a": "1"}.areAllIn(t, dir)
}

func TestAFolderThatNoRunWroteIsNotOverwritten(t *testing.T) {
	dir := t.TempDir()
	files{"out/Build.scn": "mine"}.writeInto(t, dir)
	s := staged(t, filepath.Join(dir, "out"), files{"build.scn": "new"})
	if _, err := s.Commit(nil); err == nil || !strings.Contains(err.Error(), "is in the way") {
		t.Errorf("got %v", err)
	}
	s.Discard()
	files{"out/Build.scn": "mine"}.areAllIn(t, dir)
}

func TestCheck(t *testing.T) {
	dir := t.TempDir()
	files{"file": "", "part/in.stl": "", "few/notes": ""}.writeInto(t, dir)
	for _, c := range "abcdefghijklmnopqrstu" {
		files{"many/" + string(c): ""}.writeInto(t, dir)
	}
	for target, says := range map[string]string{"new/out": "", "few": "", "par": "", "part": "holds", "part/in.stl": "is the input", ".": "holds", "file": "choose a folder", "many": "many files"} {
		err := Check(filepath.Join(dir, target), []string{"a.csv"}, []string{filepath.Join(dir, "part", "in.stl")})
		if (err == nil) != (says == "") || err != nil && !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v, want %q", target, err, says)
		}
	}
}

func TestLinksAndModesSurvive(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("links need privileges, and folders have no modes")
	}
	dir := t.TempDir()
	must(t, os.Symlink("disk", filepath.Join(dir, "out")))
	if err := Check(filepath.Join(dir, "out"), nil, nil); err == nil || !strings.Contains(err.Error(), "link to disk, which does not exist") {
		t.Errorf("got %v", err)
	}
	must(t, os.Mkdir(filepath.Join(dir, "disk"), 0o700))
	commit(t, filepath.Join(dir, "out"), files{"a": "1"})
	files{"a": "1"}.areAllIn(t, filepath.Join(dir, "disk"))
	if info, err := os.Stat(filepath.Join(dir, "out")); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("got %v (%v)", info, err)
	}
}

func TestCommitsAtOnceTakeTurns(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("one of them may fail there")
	}
	dir := t.TempDir()
	files{"out/notes": "mine"}.writeInto(t, dir)
	var runs sync.WaitGroup
	for range 8 {
		runs.Go(func() {
			for range 5 {
				if notes := commit(t, filepath.Join(dir, "out"), files{"scan/1": "1", "a": "1"}); notes != nil {
					t.Error(notes)
				}
			}
		})
	}
	runs.Wait()
	files{"out/notes": "mine", "out/scan/1": "1", "out/a": "1"}.areAllIn(t, dir)
}

func TestAdoptSetsClashesApart(t *testing.T) {
	s, err := Begin(filepath.Join(t.TempDir(), "out"), noGuard)
	must(t, err)
	defer s.Discard()
	for _, step := range [][2]string{{"first", "x"}, {"second", "x"}, {"third", "Own.csv"}} {
		scratch, err := s.Scratch(step[0])
		must(t, err)
		files{step[1]: step[0]}.writeInto(t, scratch)
		if apart, err := s.Adopt(scratch, step[0], []string{"own.csv"}); err != nil || apart != (step[0] != "first") {
			t.Errorf("%v: %v, %v", step, apart, err)
		}
	}
	files{"x": "first", "second/x": "second", "third/Own.csv": "third"}.areAllIn(t, s.Dir)
}

func TestSwapByRenamesPutsTheOldFolderBack(t *testing.T) {
	dir := t.TempDir()
	files{"out/a": "1"}.writeInto(t, dir)
	if _, err := swapByRenames(filepath.Join(dir, "new"), filepath.Join(dir, "out")); err == nil {
		t.Error("a folder that is missing was swapped in")
	}
	files{"new/a": "2"}.writeInto(t, dir)
	_, err := swapByRenames(filepath.Join(dir, "new"), filepath.Join(dir, "out"))
	must(t, err)
	files{"out/a": "2", "new-before/a": "1"}.areAllIn(t, dir)
}

func TestFilesAreListedHoweverAndWheneverTheyAreHashed(t *testing.T) {
	s, err := Begin(filepath.Join(t.TempDir(), "out"), noGuard)
	must(t, err)
	defer s.Discard()
	for name, writes := range map[string]int{"empty": 0, "long": 300} {
		file, err := s.Create(name)
		must(t, err)
		for i := range writes {
			_, err := file.Write([]byte(strings.Repeat(string(rune(i)), 3000)))
			must(t, err)
		}
		must(t, file.Close())
	}
	for _, name := range []string{"sealed twice", "added later"} {
		_, err = s.Seal()
		must(t, err)
		files{name: "text of " + name}.writeInto(t, s.Dir)
	}
	listed, err := s.Seal()
	must(t, err)
	for i, name := range []string{"added later", "empty", "long", "sealed twice"} {
		want, err := Hash(filepath.Join(s.Dir, name))
		if want.Path = name; err != nil || listed[i] != want {
			t.Errorf("got %v, want %v (%v)", listed[i], want, err)
		}
	}
}

func TestUnpackedScheduleCannotPassForTheNewOne(t *testing.T) {
	dir := t.TempDir()
	commit(t, filepath.Join(dir, "out"), files{"schedule.csv.gz": "1"})
	files{"out/schedule.csv": "unpacked"}.writeInto(t, dir)
	commit(t, filepath.Join(dir, "out"), files{"schedule.csv.gz": "2"})
	files{"out/schedule.csv.gz": "2", "out/kept/schedule.csv": "unpacked"}.areAllIn(t, dir)
}
