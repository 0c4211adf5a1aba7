package slicer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestThe3MFFillRule(t *testing.T) {
	block, cutter := sample.Box(0, 0, 0, 4, 4, 1), flipped(sample.Box(3, 1, 0, 6, 3, 1))
	for name, c := range map[string]struct {
		objects   [][]stl.Triangle
		volumeMM3 float64
		warning   string
	}{
		"a notch":                     {[][]stl.Triangle{slices.Concat(block, cutter)}, 14, "are cut out"},
		"a notch and a component":     {[][]stl.Triangle{sample.Box(3.5, 0, 0, 5, 4, 1), slices.Concat(block, cutter)}, 19, "are cut out"},
		"a component that is flipped": {[][]stl.Triangle{block, cutter}, 20, "inside out"},
		"a flipped shell beside":      {[][]stl.Triangle{slices.Concat(block, flipped(cube(5, 6)))}, 17, "inside out"},
		"hollow and inside out":       {[][]stl.Triangle{slices.Concat(flipped(cube(0, 3)), cube(1, 2))}, 26, "inside out"},
		"cavities that overlap":       {[][]stl.Triangle{slices.Concat(cube(0, 5), flipped(cube(1, 3)), flipped(cube(2, 4)))}, 110, ""},
	} {
		t.Run(name, func(t *testing.T) {
			var objects, components string
			for i, triangles := range c.objects {
				objects += object3MF(i+2, triangles)
				components += fmt.Sprintf(`<component objectid="%d"/>`, i+2)
			}
			model := testenv.Model3MF("", objects+`<object id="1"><components>`+components+`</components></object>`, `<item objectid="1"/>`)
			r := open3MF(t, testenv.Write3MF(t, model), unchanged)
			near(t, "the volume", volumeMM3(t, r), c.volumeMM3, 1e-6)
			wantWarning(t, r, c.warning)
		})
	}
}

func object3MF(id int, triangles []stl.Triangle) string {
	var vertices, corners strings.Builder
	for i, triangle := range triangles {
		for _, v := range triangle {
			fmt.Fprintf(&vertices, `<vertex x="%g" y="%g" z="%g"/>`, v[0], v[1], v[2])
		}
		fmt.Fprintf(&corners, `<triangle v1="%d" v2="%d" v3="%d"/>`, 3*i, 3*i+1, 3*i+2)
	}
	return fmt.Sprintf(`<object id="%d"><mesh><vertices>%s</vertices><triangles>%s</triangles></mesh></object>`, id, &vertices, &corners)
}

func TestWhatIsNotThePartIsNotBuilt(t *testing.T) {
	const spaces = `xmlns:x="http://example.com/x" xmlns:pa="http://schemas.microsoft.com/3dmanufacturing/production/alternatives/2021/04" `
	box, item := testenv.Box3MF(`id="1"`, 4, 4, 1), `<item objectid="1"/>`
	cura := func(name, value string) string {
		return strings.Replace(box, "<mesh>", `<metadatagroup><metadata name="`+name+`">`+value+`</metadata></metadatagroup><mesh>`, 1)
	}
	plates := func(second string) []string {
		return []string{"Metadata/model_settings.config", "<config><plate><model_instance/></plate><plate>" + second + "</plate></config>"}
	}
	for name, c := range map[string]struct {
		attributes, objects, items string
		members                    []string
		refusal, warning           string
	}{
		"a blocker":       {objects: cura("cura:anti_overhang_mesh", "True"), refusal: "anti_overhang_mesh"},
		"a modifier":      {objects: cura("cutting_mesh", " true "), refusal: "cutting_mesh"},
		"no modifier":     {objects: cura("cura:infill_mesh", "False")},
		"an old modifier": {members: []string{"Metadata/Slic3r_PE_model.config", `<metadata key="modifier" value="1"/>`}, refusal: "modifier"},
		"two plates":      {members: plates("<model_instance/>"), refusal: "2 plates"},
		"an empty plate":  {members: plates("")},
		"a stand-in":      {objects: testenv.Box3MF(`id="1" pa:modelresolution="obfuscated"`, 4, 4, 1), refusal: "obfuscated"},
		"a surface":       {objects: testenv.Box3MF(`id="1" type="surface"`, 4, 4, 1), refusal: "type surface"},
		"recommended":     {attributes: `recommendedextensions="x"`, warning: "http://example.com/x"},
		"not printable":   {items: item + `<item objectid="1" printable="0"/>`, warning: "not printable"},
		"none printable":  {items: `<item objectid="1" printable="false"/>`, refusal: "not printable"},
		"required by the root": {
			attributes: `requiredextensions="x"`, items: `<item objectid="1" p:path="/a.model"/>`,
			members: []string{"a.model", testenv.Model3MF("", box, "")}, refusal: "http://example.com/x",
		},
	} {
		t.Run(name, func(t *testing.T) {
			model := testenv.Model3MF(spaces+c.attributes, cmp.Or(c.objects, box), cmp.Or(c.items, item))
			r, err := OpenMesh(testenv.Write3MF(t, model, c.members...), DefaultSettings(), alloy)
			if c.refusal != "" {
				wantError(t, err, c.refusal)
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			marksOf(t, r, 1)
			wantWarning(t, r, c.warning)
		})
	}
}
