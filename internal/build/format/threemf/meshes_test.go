package threemf

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

// measure returns the signed volume of all copies, and their box.
func measure(meshes []core.Mesh) (volumeMM3 float64, box [6]float64) {
	box = [6]float64{math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)}
	for _, m := range meshes {
		for _, c := range m.Copies {
			for _, corners := range m.Triangles {
				var t transform
				for k, corner := range corners {
					for axis, shiftMM := range []float64{c.ShiftMM.X, c.ShiftMM.Y, 0} {
						t[k][axis] = float64(m.VerticesMM[corner][axis]) + shiftMM
						box[2*axis], box[2*axis+1] = min(box[2*axis], t[k][axis]), max(box[2*axis+1], t[k][axis])
					}
				}
				volumeMM3 += t.determinant() / 6
			}
		}
	}
	return volumeMM3, box
}

func wantMeshes(t *testing.T, path string, volumeMM3 float64, box [6]float64) []core.Mesh {
	t.Helper()
	meshes, _, err := readMeshes(path)
	must(t, err)
	gotMM3, gotBox := measure(meshes)
	near(t, path+": volume", gotMM3, volumeMM3, 1e-5*volumeMM3)
	for i := range box {
		near(t, path+": box", gotBox[i], box[i], 0.001)
	}
	return meshes
}

func TestSamplesHaveTheirVolumesAndPlaces(t *testing.T) {
	sample := func(name string) string { return testenv.Shared(t, "data/3mf-mesh/"+name+".3mf") }
	if meshes := wantMeshes(t, sample("samples/multiple_cylinders"), 37188.557, [6]float64{0, 62, 0.002, 40.595, 0, 20}); len(meshes) != 1 {
		t.Errorf("copies do not share their mesh: there are %d", len(meshes))
	}
	wantMeshes(t, sample("samples/components"), 14000.003, [6]float64{0, 70, 0, 60, 0, 30})
	wantMeshes(t, sample("samples/explicit_support"), 19577.576, [6]float64{5, 85, 5, 15, 0, 40})
	wantMeshes(t, sample("lib3mf/3mfbase11_AdjMount"), 534655, [6]float64{54.9, 258.234, -68.864, -17.537, 0, 117.617})
	wantMeshes(t, sample("lib3mf/detachedmodel"), 11250000, [6]float64{40, 390, 40, 260, 40, 260})
	wantMeshes(t, sample("lib3mf/Box_ExtensionCustom"), 1e6, [6]float64{0, 100, 0, 100, 0, 100})
	for name, words := range map[string]string{"samples/torus_sliced": `"torus" is a slice stack`, "samples/pyramid_lattice": "is a beam lattice"} {
		_, _, err := readMeshes(sample(name))
		says(t, err, words)
	}
}

// assembly is a box of 1 × 2 × 3 cm, mirrored in x, moved by 4, turned left, and moved by 10 in y.
var assembly = testenv.Model3MF(`unit="centimeter"`, testenv.Box3MF(`id="1" name="pin"`, 1, 2, 3)+testenv.Box3MF(`id="3" name="unused"`, 9, 9, 9)+
	`<object id="2"><components><component objectid="1" transform="-1 0 0 0 1 0 0 0 1 4 0 0"/></components></object>`,
	`<item objectid="2" transform="0 1 0 -1 0 0 0 0 1 0 10 0"/>`)

func TestTransformsApplyFromTheInsideOut(t *testing.T) {
	if meshes := wantMeshes(t, testenv.Write3MF(t, assembly), 6000, [6]float64{-20, 0, 130, 140, 0, 30}); meshes[0].Copies[0].Tag != "pin" {
		t.Errorf("got %+v", meshes[0].Copies)
	}
}

var meshFaults = map[[2]string]string{
	{`centimeter`, `furlong`}:                                `3dmodel.model: line 3: the unit "furlong"`,
	{`unit=`, `requiredextensions="p sky" unit=`}:            "requires the extension http://schemas.scanlab.com",
	{`component objectid="1"`, `component objectid="2"`}:     "a component of itself",
	{`component objectid="1"`, `component objectid="5"`}:     "object 5 is used, but is not defined",
	{`component objectid`, `component p:path="/a" objectid`}: `"/a" is missing`,
	{`id="3"`, `id="1"`}:                                     "two objects have the id 1",
	{`v3="3"`, `v3="8"`}:                                     "the vertex 8",
	{`v3="3"`, `v3="-1"`}:                                    "whole number",
	{`<vertex `, `<Vertex `}:                                 "only <vertex> may",
	{` 4 0 0"`, ` 4 0"`}:                                     "11 numbers",
	{`"-1 0 0`, `"1e300 0 0`}:                                "beyond any size",
	{`name="pin"`, `type="ghost"`}:                           `"ghost"`,
	{`<object id="2">`, `<object id="2"><sky:booleanshape/></object><object id="4">`}: "<booleanshape> of the extension",
}

func TestFaultsOfMeshesAreNamed(t *testing.T) {
	for change, words := range meshFaults {
		_, _, err := readMeshes(testenv.Write3MF(t, strings.Replace(assembly, change[0], change[1], 1)))
		says(t, err, words)
	}
	_, _, err := readMeshes(testenv.Write3MF(t, assembly, "Metadata/model_settings.config", `<part subtype="negative_part"/>`))
	says(t, err, "would be built as solid metal")
	_, _, err = readMeshes(testenv.Write3MF(t, assembly, "3d/3DModel.model", assembly))
	says(t, err, "two members of this name")
	_, warnings, err := readMeshes(testenv.Write3MF(t, strings.Replace(assembly, `name="pin"`, `type="surface"`, 1)))
	must(t, err)
	says(t, warnings, "are not built")
}

func TestBombsAreRefusedUnbuilt(t *testing.T) {
	tower := func(first string, floors, width int) string {
		for id := 2; id <= floors; id++ {
			first += fmt.Sprintf(`<object id="%d"><components>%s</components></object>`, id, strings.Repeat(fmt.Sprintf(`<component objectid="%d"/>`, id-1), width))
		}
		return testenv.Model3MF("", first, fmt.Sprintf(`<item objectid="%d"/>`, floors))
	}
	box := testenv.Box3MF(`id="1"`, 1, 1, 1)
	for model, words := range map[string]string{
		tower(box, 30, 10):                                   "multiply to more than the limit",
		tower(`<object id="1"/>`, 90, 2):                     "multiply to more than the limit",
		tower(box, 5000, 1):                                  "nested more than",
		assembly + strings.Repeat(" ", 17<<20):               "zip bomb",
		testenv.Model3MF("", strings.Repeat("<a>", 100), ""): "nested more than 64",
		testenv.Model3MF("", box, strings.Repeat(`<item objectid="1"/>`, maxItems+1)): "limit of 10000 items",
	} {
		_, _, err := readMeshes(testenv.Write3MF(t, model))
		says(t, err, words)
	}
}

func TestNamesInOtherEncodings(t *testing.T) {
	for declared, want := range map[string][2]string{`encoding="GBK"`: {"\u96f6", ""}, "": {"\u00c1\u00e3", "Windows-1252"}} {
		meshes, warnings, err := readMeshes(testenv.Write3MF(t, strings.NewReplacer("pin", "\xc1\xe3", "?>", " "+declared+"?>").Replace(assembly)))
		must(t, err)
		if says(t, warnings, want[1]); meshes[0].Copies[0].Tag != want[0] {
			t.Errorf("got %q, want %q", meshes[0].Copies[0].Tag, want[0])
		}
	}
}
