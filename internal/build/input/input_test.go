package input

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

	"golang.org/x/text/encoding/unicode"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/testenv"
)

var alloy = core.Material{Name: "IN718", NominalPowerW: 220, NominalSpeedMMS: 1000}

const (
	square  = "$$POLYLINE/1,1,5,0,0,2,0,2,2,0,2,0,0\n"
	hatches = "$$HATCHES/1,2,0,1,2,1,2,1.1,0,1.1\n"
)

func cliText(geometry string) string {
	return "$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$LABEL/2,support\n$$HEADEREND\n$$GEOMETRYSTART\n" + geometry + "$$GEOMETRYEND\n"
}

var noError = testenv.Must

func save(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	noError(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

func zipOf(t *testing.T, name, content string) string {
	t.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	member, err := archive.Create(name)
	noError(t, err)
	_, err = member.Write([]byte(content))
	noError(t, errors.Join(err, archive.Close()))
	return out.String()
}

func opened(t *testing.T, path string, slicing slicer.Settings) scanpath.Reader {
	t.Helper()
	r, err := Open(path, slicing, alloy)
	noError(t, err)
	t.Cleanup(func() { noError(t, r.Close()) })
	return r
}

func layerOf(t *testing.T, r scanpath.Reader, number int) *core.Layer {
	t.Helper()
	layer, err := r.Layer(number)
	noError(t, err)
	return layer
}

func told(r scanpath.Reader, text string) bool {
	return strings.Contains(strings.Join(append(r.Warnings(), scanpath.NotesOf(r)...), "\n"), text)
}

func TestFormatsAreToldByContent(t *testing.T) {
	for sample, want := range map[string]string{
		"oasis/cdme/scanpath_files.scn":     "OASIS",
		"cli/aachen/testcubeEasy.ilt":       "ILT",
		"cli/abfab3d/simple.cli":            "CLI (ASCII)",
		"cli/aachen/s_Cylinder_ex.cli":      "CLI (binary)",
		"ovf/aachen/bunny_solidsupport.ovf": "OpenVectorFormat",
		"oasis/example1/stl/cube.stl":       "STL",
		"stl/pyslm/cube_rounds.stl":         "STL",
	} {
		content, err := os.ReadFile(testenv.Shared(t, "data/"+sample))
		noError(t, err)
		for _, name := range []string{"pièce 1", "a.XML", "a.STL", "a.cli"} {
			if got := opened(t, save(t, name, string(content)), slicer.DefaultSettings()).Format(); !strings.Contains(got, want) {
				t.Errorf("%s, named %s, is read as %s", sample, name, got)
			}
		}
	}
}

func TestThinWallsStayHollow(t *testing.T) {
	r := opened(t, save(t, "a.cli", cliText("$$LAYER/0.1\n"+square+"$$POLYLINE/1,2,4,5,5,9,5,9,9,5,5\n")), slicer.DefaultSettings())
	marks := layerOf(t, r, 1).Marks
	if len(marks) <= 7 {
		t.Fatal("the outline was not filled")
	}
	for _, m := range marks[7:] {
		if m.From.X > 2 {
			t.Fatalf("the wall holds the hatch %+v", m)
		}
	}
}

func TestCutMeshIsExplainedUnderAnyName(t *testing.T) {
	var whole bytes.Buffer
	noError(t, stl.Write(&whole, "a part", slices.Repeat([]stl.Triangle{{{0, 0, 0}, {1, 0, 0}, {0, 1, 1}}}, 12)))
	for _, name := range []string{"a.stl", "a.STL", "a.stl.part", "a"} {
		_, err := Open(save(t, name, whole.String()[:300]), slicer.DefaultSettings(), alloy)
		if err == nil || !strings.Contains(err.Error(), name+": byte 300: the file ends after 4 of the 12 triangles") {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if _, err := detect(save(t, "a.bin", strings.Repeat("\x01\xfe", 200))); err == nil {
		t.Error("other binary data was taken for a mesh")
	}
}

func TestWideTextIsRecognised(t *testing.T) {
	const xml = `<Layer><Header><LayerThickness>0.04</LayerThickness></Header>`
	for content, want := range map[string]format{"\n" + xml: oasisXML, cliText(""): cliFile} {
		for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
			wide, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(content)
			noError(t, err)
			if got, err := detect(save(t, "build", wide)); got != want {
				t.Errorf("%.20q in UTF-16 is format %d: %v", content, got, err)
			}
		}
	}
}

func TestWhatIsNoBuildIsRefusedWithAReason(t *testing.T) {
	for path, want := range map[string]string{
		"":                                     "no input",
		filepath.Join(t.TempDir(), "gone.cli"): "does not exist",
		t.TempDir():                            "no .xml file",
		filepath.Dir(save(t, "Part.STL", "x")): "Part.STL instead",
		save(t, "a.ovf", ""):                   "empty",
		save(t, "a.step", "ISO-10303-21;"):     "no known format",
		save(t, "a.cli", "hello"):              "$$HEADERSTART",
		save(t, "a.stl", "version https://git-lfs.github.com/spec/v1"): "Git LFS",
		save(t, "a.zip", zipOf(t, "part.stl", "solid")):                "part.stl: it cannot be read inside a zip",
		save(t, "a.ilt", zipOf(t, "notes.doc", "x")):                   "neither scan XML nor CLI",
		save(t, "a.cli", cliText("$$LAYER/0\n$$LAYER/0.1\n")):          "nothing to build",
		save(t, "a.cli", cliText("$$LAYER/0.1\n$$POWER/0\n"+hatches)):  "set to 0 W",
	} {
		_, err := Open(path, slicer.DefaultSettings(), alloy)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
	slicing := slicer.DefaultSettings()
	slicing.Parts = []slicer.Part{{Path: "a.stl"}}
	if _, err := Open(save(t, "a.cli", cliText("$$LAYER/0.1\n"+hatches)), slicing, alloy); err == nil {
		t.Error("slicing.parts was ignored")
	}
}

func TestMissingPowerAndSpeedAreFilledIn(t *testing.T) {
	path := save(t, "a.cli", cliText("$$LAYER/0.1\n"+square+hatches+"$$POWER/90\n"+hatches+"$$POWER/0\n"+hatches))
	given := slicer.DefaultSettings()
	given.PowerW, given.ContourSpeedMMS = 150, 400
	for _, c := range []struct {
		slicing              slicer.Settings
		powerW, contourSpeed float64
		warning              string
	}{
		{slicer.DefaultSettings(), 220, 1000, "220 W, the nominal value of IN718"},
		{given, 150, 400, "400 mm/s, from slicing.contour_speed_mm_s"},
	} {
		r := opened(t, path, c.slicing)
		marks := layerOf(t, r, 1).Marks
		if len(marks) != 8 {
			t.Fatalf("there are %d marks; those at 0 W must not be among them", len(marks))
		}
		if marks[0].PowerW != c.powerW || marks[4].PowerW != c.powerW || marks[6].PowerW != 90 {
			t.Errorf("the powers are %v, %v and %v", marks[0].PowerW, marks[4].PowerW, marks[6].PowerW)
		}
		if marks[0].Style.SpeedMMS != c.contourSpeed || marks[7].Style.SpeedMMS != 1000 {
			t.Errorf("the speeds are %v and %v", marks[0].Style.SpeedMMS, marks[7].Style.SpeedMMS)
		}
		if !told(r, c.warning) || !told(r, "stay unpowered") {
			t.Errorf("the warnings are %q", r.Warnings())
		}
	}

	r, err := Open(path, slicer.DefaultSettings(), core.Material{})
	noError(t, err)
	if _, err := r.Layer(1); err == nil || !strings.Contains(err.Error(), "set slicing.power_w") {
		t.Errorf("without a nominal power: %v", err)
	}
	noError(t, r.Close())
}

func TestOnlyBareOutlinesAreHatched(t *testing.T) {
	for above, want := range map[string]bool{
		"":                                      true,
		"$$POLYLINE/1,2,2,5,5,6,6\n":            true,
		hatches:                                 false,
		strings.Replace(hatches, "/1", "/2", 1): false,
	} {
		r := opened(t, save(t, "a.cli", cliText("$$LAYER/0.1\n"+square+"$$LAYER/0.2\n"+square+above)), slicer.DefaultSettings())
		if hatched := len(layerOf(t, r, 1).Marks) > 4; hatched != want || told(r, "outlines are filled") != want {
			t.Errorf("with %q above: hatched is %v, with the warnings %q", above, hatched, r.Warnings())
		}
	}
}

func TestEmptyLayerOnThePlateIsNoLayer(t *testing.T) {
	r := opened(t, save(t, "a.cli", cliText("$$LAYER/0\n$$LAYER/0.06\n"+hatches+"$$LAYER/0.09\n")), slicer.DefaultSettings())
	if l := layerOf(t, r, 1); r.Layers() != 2 || l.Number != 1 || l.HeightMM != 0.06 || l.ThicknessMM != 0.06 || len(l.Marks) != 2 {
		t.Errorf("there are %d layers, the first %+v", r.Layers(), l)
	}
	if _, err := r.Layer(0); err == nil {
		t.Error("layer 0 was read")
	}
}

func TestDoubtfulBuildsAreTold(t *testing.T) {
	for geometry, want := range map[string]string{
		"$$LAYER/0.1\n$$POLYLINE/1,2,2,5,5,6,6\n":                       "only supports",
		"$$LAYER/0.1\n" + square + "$$POLYLINE/1,2,4,5,5,6,5,6,6,5,5\n": "taken as thin walls",
	} {
		if r := opened(t, save(t, "a.cli", cliText(geometry)), slicer.DefaultSettings()); !told(r, want) {
			t.Errorf("%q lacks %q", r.Warnings(), want)
		}
	}
}

func TestEverySampleCanBeSimulatedOrSaysWhyNot(t *testing.T) {
	hatched := "Box_support_solid_ascii_with_params.cli s_Cylinder_ex.cli s_MiniCooper_ex.cli Vignale_sup_2.cli gyroplane.cli gyroplane_binary.cli simple.cli T_supported.cli bunny_solidsupport.ovf"
	count := 0
	for _, folder := range []string{"data/cli", "data/ovf"} {
		noError(t, filepath.WalkDir(testenv.Shared(t, folder), func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || entry.Name() == "LICENSE.txt" {
				return err
			}
			count++
			t.Run(entry.Name(), func(t *testing.T) {
				if entry.Name() == "empty.ovf" {
					if _, err := Open(path, slicer.DefaultSettings(), alloy); err == nil || !strings.Contains(err.Error(), "nothing to build") {
						t.Errorf("got %v", err)
					}
					return
				}
				r := opened(t, path, slicer.DefaultSettings())
				kinds := checkAllLayers(t, r)
				if want := strings.Contains(hatched, entry.Name()); told(r, "outlines are filled") != want || want && kinds[core.Hatch] == 0 {
					t.Errorf("it has %v, with the warnings %q", kinds, r.Warnings())
				}
				t.Log(kinds, strings.Join(r.Warnings(), "\n"))
			})
			return nil
		}))
	}
	if count < 16 {
		t.Errorf("only %d samples were found", count)
	}
}

func checkAllLayers(t *testing.T, r scanpath.Reader) map[core.Kind]int {
	t.Helper()
	kinds, belowMM := map[core.Kind]int{}, -1.0
	for number := 1; number <= r.Layers(); number++ {
		layer := layerOf(t, r, number)
		if layer.Number != number || layer.HeightMM <= belowMM || scanpath.CheckThickness(layer.ThicknessMM) != nil {
			t.Fatalf("layer %d has the number %d, the height %g and the thickness %g", number, layer.Number, layer.HeightMM, layer.ThicknessMM)
		}
		belowMM = layer.HeightMM
		for i, m := range layer.Marks {
			if kinds[m.Style.Kind]++; !(m.PowerW > 0 && m.Style.SpeedMMS > 0) {
				t.Fatalf("layer %d, line %d has %g W and %g mm/s", number, i+1, m.PowerW, m.Style.SpeedMMS)
			}
		}
	}
	return kinds
}
