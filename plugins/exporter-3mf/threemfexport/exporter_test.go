package threemfexport

import (
	"archive/zip"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/threemf"
	"github.com/meltplan/meltplan/internal/build/input"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

var must = testenv.Must

var usual = config{Target: "spec", Power: "profiles", JumpSpeedMMS: 5000, Meshes: true}

// schedule takes layers 2 and 3, gives the vectors various powers, cuts some, and puts a wait before each layer.
func schedule(t *testing.T, path string, parts ...slicer.Part) (requests []core.WriteRequest) {
	slicing := slicer.DefaultSettings()
	slicing.Contours, slicing.Parts = 1, parts
	r, err := input.Open(path, slicing, core.Material{NominalPowerW: 200, NominalSpeedMMS: 1000})
	must(t, err)
	s, err := survey.Request{Machine: pipeline.Machine{SpotUM: 80, Lasers: pipeline.AsInput}, First: 2, Last: 3}.Take(t.Context(), r)
	must(t, err)
	for number := 2; number <= 3; number++ {
		req := core.WriteRequest{WaitS: 12.5}
		req.Layer, err = s.Layer(number)
		must(t, err)
		for i, m := range req.Layer.Marks {
			pieces := []core.Piece{{From: m.From, To: m.To, PowerW: 150 + float64(i%7)/3}}
			if i%5 == 0 {
				pieces[0].To = m.From.Toward(m.To, 0.5)
				pieces = append(pieces, core.Piece{From: pieces[0].To, To: m.To, PowerW: 90})
			}
			req.Pieces = append(req.Pieces, pieces)
		}
		requests = append(requests, req)
	}
	requests[0].Meshes, err = scanpath.MeshesOf(r)
	must(t, err)
	must(t, r.Close())
	return requests
}

// plate has two lasers, copies of a part with an awkward name, and a thin support.
func plate(t *testing.T) []core.WriteRequest {
	path := testenv.Write3MF(t, testenv.Model3MF("", testenv.Box3MF(`id="1" name="&lt;a&gt; &amp; &quot;ü&quot;"`, 2, 2, 1)+testenv.Box3MF(`id="2" type="support"`, 1, 1, 1),
		`<item objectid="1"/><item objectid="1" transform="1 0 0 0 1 0 0 0 1 3 0 0"/><item objectid="2" transform="1 0 0 0 1 0 0 0 1 6 0 0"/>`))
	return schedule(t, path, slicer.Part{Path: filepath.Join(testenv.Root(t), "examples/bridge/bridge.stl"), PositionMM: []float64{0, 30}, Laser: "2"})
}

func export(t *testing.T, c config, requests []core.WriteRequest) (path, warnings string) {
	exporter, dir := exporting.For(c.format(), c.open), t.TempDir()
	must(t, exporter.Begin(t.Context(), core.ExportRequest{Dir: dir, Threads: 2, Build: core.Build{Layers: 3, FirstLayer: 2, LastLayer: 3}}))
	for _, req := range requests {
		must(t, exporter.WriteLayer(t.Context(), req))
	}
	result, err := exporter.Finish(t.Context())
	must(t, err)
	return filepath.Join(dir, fileName), strings.Join(append(result.Warnings, result.Notes...), "\n")
}

func member(t *testing.T, path, name string) string {
	archive, err := zip.OpenReader(path)
	must(t, err)
	content, err := fs.ReadFile(archive, name)
	must(t, err)
	must(t, archive.Close())
	return string(content)
}

func wantPieces(t *testing.T, got []core.Mark, req core.WriteRequest) {
	t.Helper()
	for i, pieces := range req.Pieces {
		want := req.Layer.Marks[i].Style
		for _, piece := range pieces {
			if m := got[0]; m.To.DistanceMM(piece.To) > 0.001 || math.Abs(m.PowerW-piece.PowerW) > 1e-8 || m.Style.Tag != want.Tag || m.Style.Kind != want.Kind || m.Style.SpotUM != 80 {
				t.Fatalf("vector %d reads back as %+v with %+v, not as %+v with %+v", i+1, m, m.Style, piece, want)
			}
			got = got[1:]
		}
	}
}

func TestEverySettingReadsBack(t *testing.T) {
	requests := plate(t)
	for _, c := range []config{usual, {Target: "spec", Power: "factors", JumpSpeedMMS: 5000}, {Target: "spec", Power: "profiles", Pauses: true, JumpSpeedMMS: 5000, FirstLaserIndex: 1}} {
		path, warnings := export(t, c, requests)
		for words, want := range map[string]bool{
			"prints at one power": c.Power == "factors", "vectors to the machine": !c.Pauses, "laser index 2": c.FirstLaserIndex == 1, "at the same time": false, "no mesh": false,
		} {
			if strings.Contains(warnings, words) != want {
				t.Errorf("%+v: %q should be %v in %s", c, words, want, warnings)
			}
		}
		if hasFactors := strings.Contains(member(t, path, "Toolpath/layer2.xml"), " f1="); hasFactors != (c.Power == "factors") {
			t.Errorf("%+v: factors are %v", c, hasFactors)
		}
		file, err := threemf.Open(path)
		must(t, err)
		r, err := file.Toolpath()
		must(t, err)
		s, err := survey.Request{Machine: pipeline.Machine{Lasers: pipeline.AsInput}, First: 1, Last: 2}.Take(t.Context(), r)
		must(t, err)
		for n, req := range requests {
			layer, err := s.Layer(n + 1)
			must(t, err)
			if layer.HeightMM != req.Layer.HeightMM || layer.ThicknessMM != 0.04 || !layer.OneClock || layer.Marks[0].WaitS != 12.5 {
				t.Fatalf("%+v: layer %d is at %g mm, %g thick, and begins with %+v", c, n+1, layer.HeightMM, layer.ThicknessMM, layer.Marks[0])
			}
			wantPieces(t, layer.Marks, req)
		}
		meshes, err := scanpath.MeshesOf(r)
		if must(t, err); len(meshes) != 3 || len(meshes[0].Triangles) != 24 || len(r.Warnings()) != 1 || !strings.Contains(r.Warnings()[0], "begin at z = 0.04 mm") {
			t.Errorf("%+v: got %d meshes, and the warnings %q", c, len(meshes), r.Warnings())
		}
		must(t, r.Close())
	}
}

func skywritten(t *testing.T) []core.WriteRequest {
	return schedule(t, testenv.Shared(t, "data/3mf-toolpath/autodesk/adsklogo_skywriting.3mf"))
}

func TestAProfilesVendorAttributesAreKept(t *testing.T) {
	path, warnings := export(t, usual, skywritten(t))
	model := member(t, path, "3D/3dmodel.model")
	if count := strings.Count(model, "<tp:toolpathprofile "); count == 0 || strings.Count(model, `skywriting:timelag="550.0"`) != count ||
		!strings.Contains(model, `measurementid="24"`) || strings.Contains(warnings, "input's skywriting") || strings.Contains(model, "2019/05") {
		t.Errorf("got %s\n%.2000s", warnings, model)
	}
}

func variousFiles(t *testing.T) (paths []string) {
	requests := plate(t)
	for _, c := range []config{usual, {Target: "spec", Power: "factors", Pauses: true, JumpSpeedMMS: 2000}} {
		path, _ := export(t, c, requests)
		paths = append(paths, path)
	}
	withoutMeshes, _ := export(t, usual, skywritten(t))
	return append(paths, withoutMeshes)
}

func TestFilesPassTheOfficialSchema(t *testing.T) {
	xmllint, dir := testenv.Program(t, "xmllint"), t.TempDir()
	published, err := os.ReadFile(testenv.Shared(t, "data/3mf-toolpath/schema/toolpath_2026_03.xsd"))
	must(t, err)
	// libxml2 cannot compile so large a bound, and the import would need the network.
	schema := regexp.MustCompile(`<xs:import[^>]*>`).ReplaceAllString(strings.ReplaceAll(string(published), `maxOccurs="2147483647"`, `maxOccurs="unbounded"`), "")
	must(t, os.WriteFile(filepath.Join(dir, "t.xsd"), []byte(schema), 0o666))
	validate := func(xml string) ([]byte, error) {
		command := exec.CommandContext(t.Context(), xmllint, "--nonet", "--noout", "--schema", filepath.Join(dir, "t.xsd"), "-")
		command.Stdin = strings.NewReader(xml)
		return command.CombinedOutput()
	}
	for _, path := range variousFiles(t) {
		model := member(t, path, "3D/3dmodel.model")
		spaces := strings.Join(regexp.MustCompile(` xmlns:\w+="[^"]*"`).FindAllString(model, -1), "")
		resource := "<tp:toolpathresource" + spaces + regexp.MustCompile(`(?s)<tp:toolpathresource(.*</tp:toolpathresource>)`).FindStringSubmatch(model)[1]
		layer := member(t, path, "Toolpath/layer2.xml")
		for _, xml := range []string{resource, layer, member(t, path, "Toolpath/layer3.xml")} {
			// A namespace error does not change the exit status.
			if out, err := validate(xml); err != nil || strings.Contains(string(out), "error") {
				t.Errorf("%v\n%.2000s", err, out)
			}
		}
		if _, err := validate(strings.Replace(layer, "<hatch ", `<hatch f="1.5" `, 1)); err == nil {
			t.Error("the schema takes a factor of 1.5")
		}
	}
}

const openInLib3MF = `
const [lib, ...paths] = process.argv.slice(1), exported = require(lib);
(exported.default || exported)().then(M => {
	for (const path of paths) {
		M.FS.writeFile('/in.3mf', require('fs').readFileSync(path));
		const model = new M.CWrapper().CreateModel(), reader = model.QueryReader('3mf');
		reader.ReadFromFile('/in.3mf');
		console.log(model.GetMeshObjects().Count() + ' meshes, ' + model.GetBuildItems().Count() + ' items');
	}
}).catch(e => { console.log('failed', e); process.exit(1); });`

func TestFilesOpenInLib3MF(t *testing.T) {
	node, lib := testenv.NodePackage(t, "@3mfconsortium/lib3mf")
	withSupport, _ := export(t, forTarget("eos"), plate(t))
	withBoxes, _, err := newJob(t, "testdata/loop.cli", pipeline.AsInput, 1).export(t, forTarget("eos"))
	must(t, err)
	paths := append(variousFiles(t), withSupport, withBoxes)
	out, err := exec.CommandContext(t.Context(), node, append([]string{"-e", openInLib3MF, lib}, paths...)...).CombinedOutput()
	if err != nil || string(out) != "3 meshes, 3 items\n"+strings.Repeat("3 meshes, 3 items\n1 meshes, 1 items\n", 2) {
		t.Errorf("%v\n%.2000s", err, out)
	}
}
