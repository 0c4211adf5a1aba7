package threemf

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

var must = testenv.Must

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.9g, want %.9g ± %g", what, got, want, tolerance)
	}
}

func says(t testing.TB, got any, words string) {
	t.Helper()
	text := ""
	switch got := got.(type) {
	case error:
		text = got.Error()
	case []string:
		text = strings.Join(got, "\n")
	}
	if !strings.Contains(text, words) || words == "" && text != "" {
		t.Errorf("got %q, want %q", text, words)
	}
}

func readMeshes(path string) ([]core.Mesh, []string, error) {
	f, err := Open(path)
	if err != nil {
		return nil, nil, err
	}
	assemblies, err := f.Assemblies()
	var meshes []core.Mesh
	for _, a := range assemblies {
		meshes = append(meshes, a.Mesh)
	}
	return meshes, f.Warnings(), errors.Join(err, f.Close())
}

func readLayers(path string) (layers []*core.Layer, warnings []string, err error) {
	f, err := Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	r, err := f.Toolpath()
	for number := 1; err == nil && number <= r.Layers(); number++ {
		var layer *core.Layer
		layer, err = r.Layer(number)
		layers = append(layers, layer)
	}
	return layers, append(f.Warnings(), f.Notes()...), err
}

// toolpathModel has the profiles "a" and "b", in units of 0.01 mm. Each argument ends a profile's tag.
func toolpathModel(a, b, layers string) string {
	return testenv.Model3MF("", `<tp:toolpathresource id="1" unitfactor="0.01">
<tp:lasersources default="0"><tp:syncgroup id="1" lasers="0 1 2"/><tp:syncgroup id="2" lasers="0 1"/></tp:lasersources>
<tp:toolpathprofiles><tp:toolpathprofile uuid="A" name="a" `+a+`</tp:toolpathprofile><tp:toolpathprofile uuid="b" name="b" `+b+`</tp:toolpathprofile></tp:toolpathprofiles>
<tp:toolpathlayers>`+layers+`</tp:toolpathlayers></tp:toolpathresource><object id="2" name="R&amp;D"><mesh/></object>`, `<item objectid="2" p:UUID="c"/>`)
}

const (
	plain    = `laserpower="200" laserspeed="1000">`
	oneLayer = `<tp:toolpathlayer ztop="5" path="/1.xml"/>`
	oneMM    = `<hatch x1="0" y1="0" x2="100" y2="0"/>`
)

func layerOf(segments string) string {
	return `<layer xmlns="` + toolpathSpace + `" xmlns:d="` + delaySpace + `"><parts><part id="1" uuid="c"/></parts>
<profiles><profile id="1" uuid="a"/><profile id="2" uuid="b"/></profiles><segments>` + segments + `</segments></layer>`
}

func segmentOf(kind, profile, more, children string) string {
	return `<segment type="` + kind + `" partid="1" profileid="` + profile + `" ` + more + `>` + children + `</segment>`
}

func readMarks(t testing.TB, a, b, segments string) ([]core.Mark, []string, error) {
	layers, warnings, err := readLayers(testenv.Write3MF(t, toolpathModel(a, b, oneLayer), "1.xml", layerOf(segments)))
	if err != nil {
		return nil, nil, err
	}
	return layers[0].Marks, warnings, nil
}
