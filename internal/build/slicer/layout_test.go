package slicer

import (
	"math"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/testenv"
)

func open3MF(t *testing.T, path string, change func(*Settings)) scanpath.Reader {
	t.Helper()
	r, err := OpenMesh(path, settings(change), alloy)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func unchanged(*Settings) {}

func TestSamplesOf3MFSliceToTheirVolumes(t *testing.T) {
	for name, wantMM3 := range map[string]float64{
		"samples/multiple_cylinders": 37188.557, "samples/components": 14000.003,
		"lib3mf/3mfbase11_AdjMount": 534655, "lib3mf/detachedmodel": 11250000, "lib3mf/Box_ExtensionCustom": 1e6,
	} {
		r := open3MF(t, testenv.Shared(t, "data/3mf-mesh/"+name+".3mf"), func(s *Settings) { s.LayerMM, s.HatchMM, s.HatchOffsetMM = 0.5, 0.37, 0 })
		gotMM3 := 0.0
		for layer := 1; layer <= r.Layers(); layer++ {
			gotMM3 += 0.5 * hatchedMM2(marksOf(t, r, layer))
		}
		t.Logf("%s: %+.3f%%", name, 100*(gotMM3/wantMM3-1))
		near(t, name, gotMM3, wantMM3, 0.01*wantMM3)
	}
}

// extents returns the length of a layer's vectors, and their lowest x, by tag and kind.
func extents(marks []core.Mark) map[string][2]float64 {
	found := map[string][2]float64{}
	for _, m := range marks {
		key := m.Style.Tag + " " + string(m.Style.Kind)
		e, known := found[key]
		if !known {
			e[1] = math.Inf(1)
		}
		found[key] = [2]float64{e[0] + m.LengthMM(), min(e[1], m.From.X, m.To.X)}
	}
	return found
}

// A table on a solid support that reaches 0.2 mm into it, beside a closed thin support and a wall saved with both faces.
var table = testenv.Model3MF("", testenv.Box3MF(`id="1" name="table"`, 4, 4, 1)+testenv.Box3MF(`id="2" name="leg" type="solidsupport"`, 2, 2, 1.2)+
	testenv.Box3MF(`id="3" name="tube" type="support"`, 2, 3, 1)+`<object id="4" name="wall" type="support"><mesh><vertices>
<vertex x="0" y="9" z="0"/><vertex x="5" y="9" z="0"/><vertex x="5" y="9" z="1"/><vertex x="0" y="9" z="1"/></vertices><triangles>
<triangle v1="0" v2="1" v3="2"/><triangle v1="0" v2="3" v3="2"/><triangle v1="1" v2="0" v3="3"/><triangle v1="1" v2="3" v3="2"/></triangles></mesh></object>`,
	`<item objectid="2" transform="1 0 0 0 1 0 0 0 1 11 1 3"/><item objectid="1" transform="1 0 0 0 1 0 0 0 1 10 0 4"/>
<item objectid="3" transform="1 0 0 0 1 0 0 0 1 20 0 3"/><item objectid="4" transform="1 0 0 0 1 0 0 0 1 10 0 3"/>`)

func TestA3MFKeepsItsLayoutAndItsSupports(t *testing.T) {
	path := testenv.Write3MF(t, table)
	for shiftMM, parts := range map[float64][]Part{0: nil, -16: {{Path: path, PositionMM: []float64{0, 0}}}} {
		r := open3MF(t, path, func(s *Settings) {
			s.LayerMM, s.HatchMM, s.RotationDeg, s.HatchOffsetMM, s.Parts = 0.1, 0.1, 0, 0, parts
		})
		for layer, want := range map[int]map[string][2]float64{
			3:  {"leg support": {40, 11}, "tube support": {10, 20}, "wall support": {5, 10}},
			11: {"table hatch": {160, 10}},
			20: {"table hatch": {160, 10}},
		} {
			got := extents(marksOf(t, r, layer))
			if len(got) != len(want) || r.Layers() != 20 {
				t.Fatalf("layer %d of %d has %v, want %v", layer, r.Layers(), got, want)
			}
			for key := range want {
				near(t, key+"'s length", got[key][0], want[key][0], 0.01)
				near(t, key+"'s place", got[key][1], want[key][1]+shiftMM, 0.001)
			}
		}
		if marks := marksOf(t, r, 3); len(marks) != 20+4+1 {
			t.Errorf("thin supports are not one vector to a wall: there are %d in all", len(marks))
		}
		wantNote(t, r, "is moved down by 3 mm")
		meshes, err := scanpath.MeshesOf(r)
		if err != nil || len(meshes) != 4 || meshes[0].VerticesMM[0] != [3]float32{float32(10 + shiftMM), meshes[0].VerticesMM[0][1], 1} {
			t.Errorf("the meshes do not lie under the vectors: %v, %v", meshes, err)
		}
	}
}

func TestA3MFGetsTheChecksOfAnSTL(t *testing.T) {
	box, moved := testenv.Box3MF(`id="1"`, 4, 4, 1), ` objectid="1" transform="1 0 0 0 1 0 0 0 1 2 0 0"/>`
	_, err := open3MF(t, testenv.Write3MF(t, testenv.Model3MF("", box, `<item objectid="1"/><item`+moved)), unchanged).Layer(1)
	wantError(t, err, `the part "plate" overlaps`)

	joined := testenv.Model3MF("", box+`<object id="2"><components><component objectid="1"/><component`+moved+`</components></object>`, `<item objectid="2"/>`)
	near(t, "the volume of overlapping components", volumeMM3(t, open3MF(t, testenv.Write3MF(t, joined), unchanged)), 24, 1e-6)

	holed := testenv.Model3MF("", strings.Replace(box, `<triangle v1="0" v2="1" v3="5"/>`, "", 1), `<item objectid="1"/>`)
	wantWarning(t, open3MF(t, testenv.Write3MF(t, holed), unchanged), "not watertight")
	wantWarning(t, open3MF(t, testenv.Write3MF(t, joined), func(s *Settings) { s.Scale = 2 }), "states its unit")
}
