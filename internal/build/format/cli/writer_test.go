package cli

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// uncut schedules every mark at its own power.
func uncut(layer *core.Layer) core.WriteRequest {
	req := core.WriteRequest{Layer: layer}
	for _, m := range layer.Marks {
		req.Pieces = append(req.Pieces, []core.Piece{{From: m.From, To: m.To, PowerW: m.PowerW}})
	}
	return req
}

func same(a, b core.Point) bool { return a.DistanceMM(b) <= 2*ToleranceMM }

// write returns the files' names and contents in turn, and all that the writer has to say.
func write(archive bool, requests ...core.WriteRequest) (files []string, said string, err error) {
	w, err := NewWriter("", archive)
	if err != nil {
		return nil, "", err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	for _, req := range requests {
		layer, err := scanpath.Encode(req, func(req core.WriteRequest) (scanpath.Encoded, error) {
			return w.Encode(req, func(step func()) { step() })
		})
		if err == nil {
			err = layer.Append()
		}
		if err != nil {
			return nil, "", err
		}
	}
	var contents []*strings.Builder
	err = w.Finish(func(name string) (io.Writer, error) {
		files, contents = append(files, name, ""), append(contents, &strings.Builder{})
		return contents[len(contents)-1], nil
	})
	for i, content := range contents {
		files[2*i+1] = content.String()
	}
	return files, strings.Join(append(w.Warnings(), w.Notes()...), "\n"), err
}

func encodeAll(requests ...core.WriteRequest) (content, said string, err error) {
	files, said, err := write(false, requests...)
	return strings.Join(files, ""), said, err
}

func TestWrittenText(t *testing.T) {
	layers := read(t, plain).layers
	first, second := uncut(layers[0]), uncut(layers[1])
	m := layers[1].Marks[1]
	cut := m.From.Toward(m.To, 0.25)
	second.Pieces[1] = []core.Piece{{From: m.From, To: cut, PowerW: 200}, {From: cut, To: m.To, PowerW: 151.5}}
	content, warnings, err := encodeAll(first, second)
	check(t, err)
	equal(t, content, `$$HEADERSTART
$$ASCII
$$UNITS/1
$$VERSION/200
$$LABEL/1,pièce
$$DIMENSION/0,0,0.05,2,2,0.1
$$LAYERS/2
$$HEADEREND
$$GEOMETRYSTART
$$LAYER/0.05
$$POWER/200
$$SPEED/900
$$FOCUS/0
$$POLYLINE/1,1,4,0,0,2,0,2,2,0,0
$$LAYER/0.1
$$POWER/200
$$SPEED/900
$$FOCUS/0
$$HATCHES/1,2,0,0.5,2,0.5,2,1,1.5,1
$$POWER/151.5
$$SPEED/900
$$FOCUS/0
$$HATCHES/1,1,1.5,1,0,1
$$GEOMETRYEND
`)
	equal(t, warnings, "")
}

func TestParametersOfTheInputAreRepeated(t *testing.T) {
	layers := read(t, asciiFile(withParameters)).layers
	content, warnings, err := encodeAll(uncut(layers[0]), uncut(layers[1]))
	check(t, err)
	equal(t, read(t, content).layers, layers)
	equal(t, strings.Count(content, "jump_delay"), 1)
	equal(t, strings.Contains(warnings, "delays"), false)

	// A setting from a layer that is not exported still holds.
	content, _, err = encodeAll(uncut(layers[1]))
	check(t, err)
	mentions(t, content, "$$PARAM/jump_delay,double,500\n", "$$PARAM/bsid,int,4\n", "$$PARAM/bsid,int,5\n")
}

func oneLine(change func(*core.Mark)) core.WriteRequest {
	m := core.Mark{To: core.Point{X: 3}, PowerW: 100, Style: &core.Style{Kind: core.Hatch, SpeedMMS: 500}}
	change(&m)
	return uncut(&core.Layer{Number: 4, HeightMM: 0.16, ThicknessMM: 0.04, Marks: []core.Mark{m}})
}

func TestLossesAreTold(t *testing.T) {
	for want, change := range map[string]func(*core.Mark){
		"":                   func(*core.Mark) {},
		"scanner delays":     func(m *core.Mark) { m.Style.Scanner.MarkDelayUS = 100 },
		"laser_index":        func(m *core.Mark) { m.Style.Laser = "2" },
		"slow vector at 0 W": func(m *core.Mark) { m.WaitS = 2 },
	} {
		_, warnings, err := encodeAll(oneLine(change))
		check(t, err)
		mentions(t, warnings, want)
		equal(t, warnings == "", want == "")
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*core.WriteRequest){
		"no layer":          func(r *core.WriteRequest) { r.Layer = nil },
		"powers for 0":      func(r *core.WriteRequest) { r.Pieces = nil },
		"power of NaN":      func(r *core.WriteRequest) { r.Pieces[0][0].PowerW = math.NaN() },
		"leaves the vector": func(r *core.WriteRequest) { r.Pieces[0][0].To.Y = 1 },
		"do not reach":      func(r *core.WriteRequest) { r.Pieces[0][0].To.X = 2 },
		"speed of 0":        func(r *core.WriteRequest) { r.Layer.Marks[0].Style.SpeedMMS = 0 },
		"height of NaN":     func(r *core.WriteRequest) { r.Layer.HeightMM = math.NaN() },
		"not read back":     func(r *core.WriteRequest) { r.Layer.Marks[0].Style.FocusShiftMM = math.Inf(1) },
	} {
		req := oneLine(func(*core.Mark) {})
		spoil(&req)
		if _, _, err := encodeAll(req); err == nil {
			t.Errorf("a request was taken; want %q", want)
		} else {
			mentions(t, err.Error(), want)
		}
	}
	req := oneLine(func(*core.Mark) {})
	if _, _, err := encodeAll(req, req); err == nil {
		t.Error("two layers were written at one height")
	}
}

func randomRequest(t *rapid.T, number int) core.WriteRequest {
	// A coarse grid makes loops and lines of no length common.
	point := rapid.Custom(func(t *rapid.T) core.Point {
		return core.Point{X: float64(rapid.IntRange(-1, 1).Draw(t, "x")) / 3, Y: float64(rapid.IntRange(0, 1).Draw(t, "y")) * 77.7}
	})
	style := rapid.Custom(func(t *rapid.T) *core.Style {
		return &core.Style{
			Kind:     rapid.SampledFrom([]core.Kind{core.Hatch, core.Contour, core.Support, core.Track}).Draw(t, "kind"),
			Tag:      rapid.SampledFrom([]string{"", "a", "a (support)", "supports", "x,\n$$POWER/9 //", `"q"`}).Draw(t, "tag"),
			Laser:    rapid.SampledFrom([]string{"0", "1", "3"}).Draw(t, "laser"),
			SpeedMMS: rapid.SampledFrom([]float64{800, 1e3 / 3}).Draw(t, "speed"),
		}
	})
	power := rapid.SampledFrom([]float64{200, 200, 200, 100.0 / 3})
	req := core.WriteRequest{Layer: &core.Layer{Number: number, ThicknessMM: 0.04, HeightMM: 0.04 * float64(number)}}
	m := core.Mark{Style: style.Draw(t, "style")}
	for i := range rapid.IntRange(0, 20).Draw(t, "marks") {
		event := rapid.IntRange(0, 9).Draw(t, "event")
		m = core.Mark{From: m.To, To: point.Draw(t, "to"), Style: m.Style, Joined: i > 0 && event < 4, StartsPath: event == 6}
		switch event {
		case 7:
			m.From = point.Draw(t, "from")
		case 8:
			m.Style = style.Draw(t, "style")
		case 9:
			m.WaitS = rapid.Float64Range(1e-5, 100).Draw(t, "wait")
		}
		pieces := []core.Piece{{From: m.From, To: m.To, PowerW: power.Draw(t, "power")}}
		if rapid.IntRange(0, 4).Draw(t, "cut") == 4 {
			pieces[0].To = m.From.Toward(m.To, 0.3)
			pieces = append(pieces, core.Piece{From: pieces[0].To, To: m.To, PowerW: 55})
		}
		req.Layer.Marks, req.Pieces = append(req.Layer.Marks, m), append(req.Pieces, pieces)
	}
	return req
}

func TestAnyScheduleReadsBack(t *testing.T) {
	path := filepath.Join(t.TempDir(), "build.cli")
	rapid.Check(t, func(t *rapid.T) {
		requests := []core.WriteRequest{randomRequest(t, 1), randomRequest(t, 2), randomRequest(t, 3)}
		archive := rapid.Bool().Draw(t, "archive")
		files, _, err := write(archive, requests...)
		content := strings.Join(files, "")
		if archive {
			content = zipped(files...)
		}
		if err == nil {
			err = os.WriteFile(path, []byte(content), 0o666)
		}
		if err != nil {
			t.Fatal(err)
		}
		b, err := load(path)
		if err != nil || len(b.layers) != len(requests) || strings.Contains(b.warnings, "header") {
			t.Fatalf("got %d layers, %v and %q", len(b.layers), err, b.warnings)
		}
		for n, req := range requests {
			got := b.layers[n].Marks
			for i, m := range req.Layer.Marks {
				if math.Abs(got[0].WaitS-m.WaitS) > 1e-9*m.WaitS {
					t.Fatalf("layer %d, line %d waits %g s, not %g", n+1, i+1, got[0].WaitS, m.WaitS)
				}
				for _, piece := range req.Pieces[i] {
					g, s := got[0], got[0].Style
					if !same(g.From, piece.From) || !same(g.To, piece.To) || g.PowerW != piece.PowerW ||
						s.Kind != m.Style.Kind || s.Laser != m.Style.Laser || s.SpeedMMS != m.Style.SpeedMMS || !archive && s.Tag != labelText(m.Style.Tag) {
						t.Fatalf("layer %d, line %d reads back as %+v with %+v", n+1, i+1, g, s)
					}
					got = got[1:]
				}
			}
			if len(got) > 0 {
				t.Fatalf("layer %d has %d marks too many", n+1, len(got))
			}
		}
	})
}
