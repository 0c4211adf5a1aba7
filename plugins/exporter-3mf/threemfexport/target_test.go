package threemfexport

import (
	"encoding/xml"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/input"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

// The tests here read a file as each target's source does, and share no code with our reader.

const (
	current = "http://schemas.3mf.io/3dmanufacturing/toolpath/2026/03"
	draft   = "http://schemas.microsoft.com/3dmanufacturing/toolpath/2019/05"
	eos     = "http://schemas.3mf.io/eos/toolpath/2026/11"
)

type node struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Children   []*node    `xml:",any"`
}

func (n *node) get(name xml.Name) string {
	for _, a := range n.Attributes {
		if a.Name == name {
			return a.Value
		}
	}
	return ""
}

func (n *node) plain(name string) string { return n.get(xml.Name{Local: name}) }

func (n *node) all(name string) (found []*node) {
	for _, child := range n.Children {
		if child.XMLName.Local == name {
			found = append(found, child)
		}
		found = append(found, child.all(name)...)
	}
	return found
}

func parse(t *testing.T, path, name string) *node {
	root := &node{}
	must(t, xml.Unmarshal([]byte(member(t, path, name)), root))
	return root
}

// job is two layers of a build, with a wait before each and a pause before every third vector.
type job struct {
	requests []core.WriteRequest
	contents core.Contents
}

func newJob(t *testing.T, path, lasers string, first int) job {
	r, err := input.Open(path, slicer.DefaultSettings(), core.Material{NominalPowerW: 200, NominalSpeedMMS: 1000})
	must(t, err)
	last := min(first+1, r.Layers())
	s, err := survey.Request{Machine: pipeline.Machine{SpotUM: 80, Lasers: lasers}, First: first, Last: last}.Take(t.Context(), r)
	must(t, err)
	j := job{contents: s.Contents}
	for number := first; number <= last; number++ {
		req := core.WriteRequest{WaitS: 4000.5}
		req.Layer, err = s.Layer(number)
		must(t, err)
		req.AddedPausesS = make([]float64, len(req.Layer.Marks))
		for i := range req.Layer.Marks {
			m := &req.Layer.Marks[i]
			if i%3 == 1 && !m.Joined {
				req.AddedPausesS[i], m.WaitS, m.PauseS = 0.0023, m.WaitS+0.0023, m.PauseS+0.0023
			}
			req.Pieces = append(req.Pieces, []core.Piece{{From: m.From, To: m.To, PowerW: m.PowerW}})
			if m.Style.Kind == core.Hatch {
				req.Pieces[i][0].PowerW = 150 + float64(i/4%5)
			}
		}
		j.requests = append(j.requests, req)
	}
	j.requests[0].Meshes, err = scanpath.MeshesOf(r)
	must(t, err)
	must(t, r.Close())
	return j
}

func (j job) export(t *testing.T, c config) (path string, said core.ExportResult, err error) {
	e, dir := exporting.For(c.format(), c.open), t.TempDir()
	build := core.Build{FirstLayer: j.requests[0].Layer.Number, LastLayer: j.requests[len(j.requests)-1].Layer.Number}
	if err := e.Begin(t.Context(), core.ExportRequest{Dir: dir, Build: build, Contents: &j.contents}); err != nil {
		return "", said, err
	}
	for _, req := range j.requests {
		must(t, e.WriteLayer(t.Context(), req))
	}
	said, err = e.Finish(t.Context())
	must(t, err)
	return filepath.Join(dir, fileName), said, nil
}

func forTarget(name string) config {
	c := usual
	c.Target = name
	return c
}

// stroke is a vector with its power, and all that its laser waits before it.
type stroke struct{ powerW, waitS float64 }

// printed returns each laser index's strokes in a layer.
func printed(t *testing.T, model, layer *node, wait xml.Name) map[string][]stroke {
	byUUID, byID := map[string]*node{}, map[string]*node{}
	for _, p := range model.all("toolpathprofile") {
		byUUID[p.plain("uuid")] = p
	}
	for _, p := range layer.all("profile") {
		byID[p.plain("id")] = byUUID[p.plain("uuid")]
	}
	strokes, owedS := map[string][]stroke{}, map[string]float64{}
	for _, segment := range layer.all("segment") {
		profile := byID[segment.plain("profileid")]
		laser, lines := profile.plain("laserindex"), len(segment.Children)
		powerW, err := strconv.ParseFloat(profile.plain("laserpower"), 64)
		must(t, err)
		waitUS, _ := strconv.ParseFloat(profile.get(wait), 64)
		if owedS[laser] += waitUS / 1e6; segment.plain("type") == "polyline" {
			lines--
		}
		if len(segment.Attributes) != 3 || wait.Local == "predelay" && wait.Space == "" && waitUS > 3600e6 {
			t.Fatalf("a segment has %v, and waits %g µs", segment.Attributes, waitUS)
		}
		for ; lines > 0 && powerW > 0; lines-- {
			strokes[laser], owedS[laser] = append(strokes[laser], stroke{powerW, owedS[laser]}), 0
		}
	}
	return strokes
}

func wantAttributes(t *testing.T, target string, model *node) {
	needed := []string{"uuid", "name", "laserpower", "laserspeed", "laserfocus", "laserindex"}
	optional := map[string][]string{"spec": {"jumpspeed", "spotradius", "prewaittime"}, "amcf": {"jumpspeed", "predelay"}}[target]
	for _, p := range model.all("toolpathprofile") {
		for _, a := range p.Attributes {
			known := slices.Contains(needed, a.Name.Local) || slices.Contains(optional, a.Name.Local)
			if a.Name.Space == "" && !known || a.Name.Space == "xmlns" || target == "eos" && a.Name.Space != "" && a.Name.Space != eos {
				t.Fatalf("a profile has %v", a)
			}
		}
		if i := slices.IndexFunc(needed, func(name string) bool { return p.plain(name) == "" }); i >= 0 {
			t.Fatalf("a profile lacks %s", needed[i])
		}
	}
}

func (j job) wantPrinted(t *testing.T, target string, indices map[string]string) {
	path, _, err := j.export(t, forTarget(target))
	must(t, err)
	model, relations := parse(t, path, "3D/3dmodel.model"), member(t, path, "3D/_rels/3dmodel.model.rels")
	space, relation, wait := current, current+"/layer", xml.Name{Local: "prewaittime"}
	switch target {
	case "amcf":
		space, relation, wait.Local = draft, "http://schemas.microsoft.com/3dmanufacturing/2019/05/toolpath", "predelay"
	case "eos":
		wait = xml.Name{Space: eos, Local: "predelay"}
		if slices.ContainsFunc(model.all("mesh"), func(mesh *node) bool { return len(mesh.all("triangle")) < 4 }) {
			t.Error("a part has no mesh")
		}
	}
	if model.all("toolpathresource")[0].XMLName.Space != space || !strings.Contains(relations, `"`+relation+`"`) ||
		(len(model.all("lasersources")) > 0) != (target == "spec") {
		t.Errorf("the model is %.600s", member(t, path, "3D/3dmodel.model"))
	}
	wantAttributes(t, target, model)
	for n, req := range j.requests {
		layer, want := parse(t, path, model.all("toolpathlayer")[n].plain("path")[1:]), map[string][]stroke{}
		for i, m := range req.Layer.Marks {
			index, waitS := indices[m.Style.Laser], m.WaitS
			if want[index] == nil {
				waitS += req.WaitS
			}
			want[index] = append(want[index], stroke{req.Pieces[i][0].PowerW, waitS})
		}
		got := printed(t, model, layer, wait)
		for index, strokes := range want {
			same := func(a, b stroke) bool { return a.powerW == b.powerW && math.Abs(a.waitS-b.waitS) < 1e-6 }
			if layer.XMLName.Space != space || len(got) != len(want) || !slices.EqualFunc(got[index], strokes, same) {
				t.Errorf("index %s should scan %.200v, and the lasers scan %.200v", index, strokes[:min(len(strokes), 9)], got)
			}
		}
	}
}

func TestEachTargetPrintsWhatWasSimulated(t *testing.T) {
	one := map[string]string{"1": "0"}
	for name, first := range map[string]int{
		"examples/bridge/bridge.stl": 1, "testdata/two.cli": 1, "autodesk/adsklogo_skywriting.3mf": 2, "consortium/dummy.toolpath.3mf": 5,
	} {
		t.Run(name, func(t *testing.T) {
			path := name
			if strings.HasPrefix(name, "examples") {
				path = filepath.Join(testenv.Root(t), name)
			} else if strings.HasSuffix(name, ".3mf") {
				path = testenv.Shared(t, "data/3mf-toolpath/"+name)
			}
			j := newJob(t, path, pipeline.Together, first)
			for _, target := range []string{"spec", "amcf", "eos"} {
				switch {
				case target == "eos" && strings.HasSuffix(name, ".3mf"):
					wantRefusal(t, j, target, "focus shift")
					j.contents.FocusShift = false // the other rules still hold
					j.wantPrinted(t, target, one)
				case len(j.contents.Lasers) == 1:
					j.wantPrinted(t, target, one)
				case target == "amcf":
					j.wantPrinted(t, target, map[string]string{"1": "1", "2": "2"})
				default:
					j.wantPrinted(t, target, map[string]string{"1": "0", "2": "1"})
				}
			}
		})
	}
}

func wantRefusal(t *testing.T, j job, target, words string) {
	t.Helper()
	if _, _, err := j.export(t, forTarget(target)); err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("%s: got %v, want a refusal with %q", target, err, words)
	}
}

func TestWhatATargetCannotDoIsRefusedAtTheStart(t *testing.T) {
	j := newJob(t, "testdata/two.cli", pipeline.AsInput, 1)
	wantRefusal(t, j, "amcf", "set machine.lasers to together")
	wantRefusal(t, j, "eos", "set machine.lasers to together")
	for words, contents := range map[string]core.Contents{
		"follow another": {Followers: true}, "at z = 0,": {HeightsMM: []float64{0, 0.04}}, "z = 0.14 mm": {HeightsMM: []float64{0.04, 0.08, 0.14}},
	} {
		j.contents = contents
		wantRefusal(t, j, "eos", words)
	}
	for _, c := range []config{{Target: "amcf", Power: "factors"}, {Target: "eos", FirstLaserIndex: 1}} {
		if c.settings().Check() == nil {
			t.Errorf("%+v is taken", c)
		}
	}
}

func TestAnInputKeepsItsIndicesAndAttributesAndLoops(t *testing.T) {
	fromOne := forTarget("amcf")
	fromOne.FirstLaserIndex = 1
	for _, c := range []struct {
		input          string
		config         config
		member, has    string
		wantsWarningOf string
	}{
		{"idx1.3mf", fromOne, "3D/3dmodel.model", `laserindex="1"`, "one card"},
		{"idx1.3mf", usual, "3D/3dmodel.model", `laserindex="1"`, ""},
		{"delays.3mf", fromOne, "3D/3dmodel.model", `laserindex="1"`, "one card"},
		{"delays.3mf", forTarget("amcf"), "3D/3dmodel.model", `jumpdelay="400" laserondelay="120"`, ""},
		{"delays.3mf", usual, "3D/3dmodel.model", `laserfocus="0"`, "jumpdelay, laserondelay"},
		{"loop.cli", usual, "Toolpath/layer1.xml", `type="loop" profileid="1" partid="2">
<point x="0" y="0"/>
<point x="1000" y="0"/>
<point x="0" y="1000"/>
</segment>`, ""},
	} {
		path, said, err := newJob(t, "testdata/"+c.input, pipeline.AsInput, 1).export(t, c.config)
		must(t, err)
		warnings := strings.Join(said.Warnings, "\n")
		if text := member(t, path, c.member); !strings.Contains(text, c.has) {
			t.Errorf("%s for %s lacks %s:\n%.1500s", c.input, c.config.Target, c.has, text)
		}
		if !strings.Contains(warnings, c.wantsWarningOf) || (warnings == "") != (c.wantsWarningOf == "") {
			t.Errorf("%s for %s warns %q", c.input, c.config.Target, warnings)
		}
	}
}
