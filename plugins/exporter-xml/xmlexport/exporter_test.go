package xmlexport

import (
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/oasis"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

var must = testenv.Must

// cutLayer has a line for each scanner setting, cut into three pieces.
func cutLayer(number int, cards ...core.Scanner) core.WriteRequest {
	req := core.WriteRequest{Layer: &core.Layer{Number: number, ThicknessMM: 0.04}}
	for i, card := range cards {
		at := func(x float64) core.Point { return core.Point{X: x, Y: float64(i)} }
		req.Layer.Marks = append(req.Layer.Marks, core.Mark{From: at(0), To: at(3), PowerW: 200, Style: &core.Style{Kind: core.Hatch, SpeedMMS: 1000, Scanner: card}})
		req.Pieces = append(req.Pieces, []core.Piece{{From: at(0), To: at(1), PowerW: 150}, {From: at(1), To: at(2), PowerW: 200}, {From: at(2), To: at(3), PowerW: 180.5}})
	}
	return req
}

func begin(t *testing.T, build core.Build) (core.Exporter, string) {
	t.Helper()
	e, dir := defaults(core.Material{}).exporter(), t.TempDir()
	must(t, e.Begin(t.Context(), core.ExportRequest{Build: build, Dir: dir}))
	return e, dir
}

func export(t *testing.T, total int, layers ...core.WriteRequest) (dir, warnings string) {
	t.Helper()
	e, dir := begin(t, core.Build{Layers: total, FirstLayer: layers[0].Layer.Number, LastLayer: layers[len(layers)-1].Layer.Number})
	for _, layer := range layers {
		must(t, e.WriteLayer(t.Context(), layer))
	}
	result, err := e.Finish(t.Context())
	must(t, err)
	return dir, strings.Join(append(result.Warnings, result.Notes...), "\n")
}

func TestFolderAndArchiveHoldTheSameLayers(t *testing.T) {
	card := core.Scanner{JumpDelayUS: 100}
	layers := []core.WriteRequest{cutLayer(1, card), cutLayer(2), cutLayer(3, card)}
	dir, warnings := export(t, 3, layers...)
	if warnings != "" {
		t.Errorf("got the warnings %q", warnings)
	}
	scn, err := os.ReadFile(filepath.Join(dir, "build.scn"))
	must(t, err)
	archive, err := zip.NewReader(bytes.NewReader(scn), int64(len(scn)))
	must(t, err)
	var names []string
	for _, member := range archive.File {
		names = append(names, member.Name)
		zipped, err := fs.ReadFile(archive, member.Name)
		must(t, err)
		loose, err := os.ReadFile(filepath.Join(dir, "scan", member.Name))
		must(t, err)
		if !bytes.Equal(zipped, loose) || member.Modified.Format("2006-01-02") != "1980-01-01" {
			t.Errorf("%s differs from its file, or has the date %v", member.Name, member.Modified)
		}
	}
	if !slices.Equal(names, []string{"scan_0001.xml", "scan_0002.xml", "scan_0003.xml"}) {
		t.Errorf("got the members %v", names)
	}

	r, err := oasis.Open(filepath.Join(dir, "build.scn"))
	must(t, err)
	top, err := r.Layer(3)
	must(t, errors.Join(err, r.Close()))
	if len(top.Marks) != 3 || top.Marks[2].PowerW != 180.5 || top.HeightMM != 0.12 || len(r.Warnings()) > 0 {
		t.Errorf("read back %+v, with %q", top.Marks, r.Warnings())
	}

	dir, _ = export(t, 3, layers...)
	if again, err := os.ReadFile(filepath.Join(dir, "build.scn")); err != nil || !bytes.Equal(scn, again) {
		t.Errorf("a second export gave other bytes, or %v", err)
	}
}

func TestNamesWidenWithTheBuild(t *testing.T) {
	dir, warnings := export(t, 10000, cutLayer(9999), cutLayer(10000))
	names, err := fs.Glob(os.DirFS(dir), "scan/*")
	must(t, err)
	if !slices.Equal(names, []string{"scan/scan_09999.xml", "scan/scan_10000.xml"}) || !strings.Contains(warnings, "begins at layer 9999") {
		t.Errorf("got %v and %q", names, warnings)
	}
}

func TestSettingsReachTheFile(t *testing.T) {
	c := config{DosingFactor: 2.25, JumpSpeedMMS: 3000, LaserOnDelayUS: -11, LaserOffDelayUS: 12, JumpDelayUS: 13, MarkDelayUS: 14, PolygonDelayUS: 15, Skywriting: 2}
	e, dir := c.exporter(), t.TempDir()
	must(t, e.Begin(t.Context(), core.ExportRequest{Build: core.Build{FirstLayer: 1, LastLayer: 1}, Dir: dir}))
	must(t, e.WriteLayer(t.Context(), cutLayer(1, core.Scanner{})))
	result, err := e.Finish(t.Context())
	must(t, err)
	if names, _ := fs.Glob(os.DirFS(dir), "*"); !slices.Equal(names, []string{"build.scn"}) || !strings.Contains(result.Warnings[0], "skywriting move") {
		t.Errorf("got the files %v, and %q", names, result.Warnings)
	}
	r, err := oasis.Open(filepath.Join(dir, "build.scn"))
	must(t, err)
	layer, err := r.Layer(1)
	must(t, errors.Join(err, r.Close()))
	want := core.Scanner{JumpSpeedMMS: 3000, Skywriting: 2, LaserOnDelayUS: -11, LaserOffDelayUS: 12, JumpDelayUS: 13, MarkDelayUS: 14, PolygonDelayUS: 15}
	if layer.Marks[0].Style.Scanner != want || !bytes.Contains(layer.Source.Data, []byte("<DosingFactor>2.25<")) {
		t.Errorf("got\n%s", layer.Source.Data)
	}
}

func TestAFaultyExportCannotFinish(t *testing.T) {
	broken := cutLayer(2, core.Scanner{})
	broken.Pieces = nil
	for name, layers := range map[string][]core.WriteRequest{
		"a missing layer":  {cutLayer(1)},
		"a repeated layer": {cutLayer(1), cutLayer(1), cutLayer(2)},
		"a layer too many": {cutLayer(1), cutLayer(2), cutLayer(3)},
		"a refused layer":  {cutLayer(1), broken, cutLayer(2)},
	} {
		e, dir := begin(t, core.Build{Layers: 3, FirstLayer: 1, LastLayer: 2})
		for _, layer := range layers {
			_ = e.WriteLayer(t.Context(), layer) // a careless host
		}
		if _, err := e.Finish(t.Context()); err == nil {
			t.Errorf("it finished despite %s", name)
		}
		if _, err := oasis.Open(filepath.Join(dir, "build.scn")); err == nil {
			t.Errorf("the archive looks whole despite %s", name)
		}
	}
}

var errFull = errors.New("no space left")

// fullDisk fails on Write, or else only on Close, as a network disk may.
type fullDisk struct{ onWrite bool }

func (d fullDisk) Write(p []byte) (int, error) {
	if d.onWrite {
		return 0, errFull
	}
	return len(p), nil
}

func (d fullDisk) Close() error {
	if d.onWrite {
		return nil
	}
	return errFull
}

func TestWriteErrorsAreReported(t *testing.T) {
	build := core.Build{Layers: 1, FirstLayer: 1, LastLayer: 1}
	for _, disk := range []fullDisk{{onWrite: true}, {}} {
		o, err := config{}.open(core.ExportRequest{Build: build, Dir: t.TempDir()})
		must(t, err)
		must(t, o.archive.Abandon())
		o.archive = exporting.NewArchive(disk)
		empty, err := exporting.Deflate("scan_1.xml", nil)
		must(t, err)
		written := o.archive.Add(empty)
		if _, finished := o.Finish(); !errors.Is(errors.Join(written, finished), errFull) {
			t.Errorf("%+v: got %v and %v", disk, written, finished)
		}
	}
	e, dir := begin(t, build)
	must(t, os.Remove(filepath.Join(dir, "scan")))
	if err := e.WriteLayer(t.Context(), cutLayer(1)); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("without its folder: got %v", err)
	}
}
