package threemf

import (
	"math"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text/xmlscan"
)

// inMemory leaves out the zip, whose checksums would stop the fuzzer.
func inMemory(text string) (*File, error) {
	f := &File{root: &model{objects: map[int]*object{}, toolpathID: -1}}
	return f, scannerOf(xmlscan.NewStream(strings.NewReader(text), len(text))).document(func(s *scanner) { f.readModel(s, f.root) })
}

func FuzzMeshes(f *testing.F) {
	f.Add(assembly)
	for change := range meshFaults {
		f.Add(strings.Replace(assembly, change[0], change[1], 1))
	}
	f.Fuzz(func(t *testing.T, model string) {
		file, err := inMemory(model)
		if err != nil {
			return
		}
		meshes, _ := file.Assemblies()
		for _, m := range meshes {
			for _, corners := range m.Triangles {
				for _, corner := range corners {
					if v := m.VerticesMM[corner]; !(math.Abs(float64(v[0]))+math.Abs(float64(v[1]))+math.Abs(float64(v[2])) < math.Inf(1)) {
						t.Fatalf("got the vertex %v", v)
					}
				}
			}
		}
	})
}

// FuzzToolpath also writes whatever was read, which must read back with the same vectors.
func FuzzToolpath(f *testing.F) {
	f.Add(soundModel, soundLayer)
	for change := range toolpathFaults {
		f.Add(strings.Replace(soundModel, change[0], change[1], 1), strings.Replace(soundLayer, change[0], change[1], 1))
	}
	f.Fuzz(func(t *testing.T, model, layer string) {
		file, err := inMemory(model)
		if err != nil || !file.HasToolpath() {
			return
		}
		_, _ = file.stack(file.root.toolpaths[0])
		d := newDecoder(file.root.toolpaths[0], nil)
		if scannerOf(xmlscan.NewStream(strings.NewReader(layer), len(layer))).document(d.read) != nil {
			return
		}
		req := core.WriteRequest{Layer: &core.Layer{Marks: d.finish(), Source: d.kept.source()}}
		for _, m := range req.Layer.Marks {
			must(t, scanpath.CheckPower(m.PowerW))
			if !(m.WaitS >= 0 && m.PauseS >= 0 && m.PauseS < math.Inf(1)) {
				t.Fatalf("got %+v", m)
			}
			if req.Pieces = append(req.Pieces, []core.Piece{{From: m.From, To: m.To, PowerW: 100}}); m.WaitS > maxWaitUS/1e6 {
				return
			}
		}
		w, err := NewWriter(Settings{Target: Targets["spec"], JumpSpeedMMS: 1000}, nil)
		must(t, err)
		written, err := w.Encode(req, func(step func()) { step() })
		if must(t, err); len(written.ReadBack) != len(req.Pieces) {
			t.Fatalf("%d vectors read back as %d", len(req.Pieces), len(written.ReadBack))
		}
	})
}
