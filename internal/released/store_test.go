package released

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var toStore = flag.String("store", "", "the `name` of the release whose folder in testdata TestStore makes anew")

const (
	// folderWord stands in a stored run.json for the folder in which the run was made.
	folderWord      = "$FOLDER"
	calibrationFile = "calibration.yaml"
	// printFolder is a printed pyramid with its measured areas.
	printFolder = "print"
	namesFile   = "names.txt"
	// referenceFolder has a folder with a schedule for each pipeline of withReference.
	referenceFolder = "reference"
)

// TestStore is no test: with -store, it has a release make its folder in testdata.
func TestStore(t *testing.T) {
	if *toStore == "" {
		return
	}
	i := slices.IndexFunc(releases, func(r release) bool { return r.name == *toStore })
	if i < 0 {
		t.Fatalf("no release is named %q; add it to the list in releases_test.go", *toStore)
	}
	r := releases[i]
	program, dir, kept := r.program(t), r.newFolder(t), map[string][]byte{}

	// Every section of the calibration file is filled in, and none is judged: the measurements are made up.
	measured := filepath.Join(r.source(t), "examples", "calibration")
	must(t, os.CopyFS(filepath.Join(dir, printFolder), os.DirFS(filepath.Join(measured, "pyramid", "nominal"))))
	for _, step := range [][]string{
		{"meltpool", filepath.Join(measured, "tracks.csv"), "--force"}, {"thermal", printFolder, "--force"}, {"target", "--length", "10"},
	} {
		run(t, dir, program, slices.Concat([]string{"calibrate"}, step, []string{"--material", "IN718", "--calibration", calibrationFile})...)
	}
	for _, name := range []string{calibrationFile, printFolder + "/print.json", printFolder + "/areas.csv"} {
		kept[name] = read(t, dir, name)
	}

	for _, name := range r.cases(t) {
		run(t, dir, program, "run", name+".yaml", "--output", name, "--threads", "1")
		files, err := os.ReadDir(filepath.Join(dir, name))
		must(t, err)
		for _, file := range files {
			if file.Name() != "report.html" {
				kept[name+"/"+file.Name()] = bytes.ReplaceAll(read(t, dir, name, file.Name()), []byte(filepath.ToSlash(dir)), []byte(folderWord))
			}
		}
	}
	for _, name := range r.withReference {
		output := referenceFolder + "/" + name
		run(t, dir, program, "run", name+".yaml", "--output", output, "--set", "thermal.config.solver=reference", "--set", "thermal.timeout_s=3600")
		kept[output+"/schedule.csv"] = read(t, dir, output, "schedule.csv")
	}
	if r.commit != "" {
		kept[namesFile] = []byte(strings.Join(namesOf(t, program, r.source(t)), "\n") + "\n")
	}

	must(t, os.RemoveAll(r.stored()))
	for name, data := range kept {
		write(t, filepath.Join(r.stored(), name), data)
	}
}

// cases names the release's pipelines, and so its run folders.
func (r release) cases(t *testing.T) (names []string) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(r.pipelines(), "*.yaml"))
	for _, path := range paths {
		names = append(names, strings.TrimSuffix(filepath.Base(path), ".yaml"))
	}
	if names == nil {
		t.Fatalf("%s holds no pipeline", r.pipelines())
	}
	return names
}

// newFolder returns a folder with the release's pipelines and their input.
func (r release) newFolder(t *testing.T) string {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	must(t, os.CopyFS(dir, os.DirFS(r.pipelines())))
	write(t, filepath.Join(dir, "bridge.stl"), read(t, "testdata", "pipelines", "bridge.stl"))
	return dir
}

// restore returns a folder as the release left it.
func (r release) restore(t *testing.T) string {
	t.Helper()
	dir := r.newFolder(t)
	must(t, os.CopyFS(dir, os.DirFS(r.stored())))
	for _, name := range r.cases(t) {
		path := filepath.Join(dir, name, "run.json")
		write(t, path, bytes.ReplaceAll(read(t, path), []byte(folderWord), []byte(filepath.ToSlash(dir))))
	}
	return dir
}
