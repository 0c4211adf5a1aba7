package oasis

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

// sample returns testdata/sample_1.xml, with each pair's first text replaced once by its second.
func sample(t testing.TB, pairs ...string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/sample_1.xml")
	must(t, err)
	text := strings.ReplaceAll(string(data), "\r\n", "\n")
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(text, pairs[i]) {
			t.Fatalf("the sample has no %q", pairs[i])
		}
		text = strings.Replace(text, pairs[i], pairs[i+1], 1)
	}
	return text
}

var must = testenv.Must

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

func folder(t testing.TB, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o777))
		must(t, os.WriteFile(path, []byte(content), 0o666))
	}
	return dir
}

func open(t testing.TB, path string) scanpath.Reader {
	t.Helper()
	r, err := Open(path)
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	return r
}

// readAll returns the layers at a path, and the warnings as one text.
func readAll(path string) (layers []*core.Layer, warnings string, err error) {
	r, err := Open(path)
	if err != nil {
		return nil, "", err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	for n := 1; n <= r.Layers(); n++ {
		layer, err := r.Layer(n)
		if err != nil {
			return nil, "", err
		}
		layers = append(layers, layer)
	}
	return layers, strings.Join(said(r), "\n"), nil
}

func readText(t *testing.T, text string) (*core.Layer, string) {
	t.Helper()
	layers, warnings, err := readAll(folder(t, map[string]string{"scan_1.xml": text}))
	must(t, err)
	return layers[0], warnings
}

// schedule cuts each mark into equal pieces, one for each power that it is given.
func schedule(layer *core.Layer, powersW func(i int, m core.Mark) []float64) core.WriteRequest {
	req := core.WriteRequest{Layer: layer}
	for i, m := range layer.Marks {
		var pieces []core.Piece
		at, powers := m.From, powersW(i, m)
		for k, powerW := range powers {
			to := m.To
			if k+1 < len(powers) {
				to = m.From.Toward(m.To, float64(k+1)/float64(len(powers)))
				to = core.Point{X: math.Round(to.X*1000) / 1000, Y: math.Round(to.Y*1000) / 1000}
			}
			pieces, at = append(pieces, core.Piece{From: at, To: to, PowerW: powerW}), to
		}
		req.Pieces = append(req.Pieces, pieces)
	}
	return req
}

func nominal(_ int, m core.Mark) []float64 { return []float64{m.PowerW} }

// varied keeps some powers, changes others, and cuts every fifth mark.
func varied(i int, m core.Mark) []float64 {
	if i%5 == 0 {
		return []float64{m.PowerW - 20, m.PowerW, m.PowerW + 0.5}
	}
	return []float64{m.PowerW - float64(i%31)}
}

// piecesAsMarks returns what a request's file should read back as, but for its pauses.
func piecesAsMarks(req core.WriteRequest) []core.Mark {
	var marks []core.Mark
	for i, pieces := range req.Pieces {
		m := req.Layer.Marks[i]
		if req.Layer.Source.Format != sourceFormat {
			m.Style = new(*m.Style)
			m.Style.Scanner = scancard.For(req.Layer, m.Style, scancard.Usual).Scanner
		}
		for k, p := range pieces {
			marks = append(marks, core.Mark{From: p.From, To: p.To, PowerW: p.PowerW, Style: m.Style, StartsPath: m.StartsPath && k == 0, Joined: m.Joined || k > 0})
		}
	}
	return marks
}

// node is an element as encoding/xml sees it: a second opinion on our files.
type node struct {
	XMLName  xml.Name
	Text     string `xml:",chardata"`
	Children []node `xml:",any"`
}

func parseTree(data []byte) (node, error) {
	var root node
	decoder := xml.NewDecoder(bytes.NewReader(data))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	err := decoder.Decode(&root)
	return root, err
}

// all returns the elements at the end of a chain of names.
func (n node) all(names ...string) []node {
	if len(names) == 0 {
		return []node{n}
	}
	var found []node
	for _, c := range n.Children {
		if c.XMLName.Local == names[0] {
			found = append(found, c.all(names[1:]...)...)
		}
	}
	return found
}

func encode(req core.WriteRequest) ([]byte, error) {
	data, _, err := (&Writer{Settings: UsualSettings}).Encode(nil, req)
	return data, err
}

// said returns the warnings, and then the notes.
func said(r scanpath.Reader) []string { return append(r.Warnings(), scanpath.NotesOf(r)...) }
