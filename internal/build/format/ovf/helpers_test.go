package ovf

import (
	"encoding/binary"
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

var must = testenv.Must

// example was encoded from the official definition by a standard protobuf library.
func example(t testing.TB) []byte {
	data, err := hex.DecodeString("4c564621" + "7000000000000000" + "5600000000000000" +
		"1790030112120a10" + "00000000000000000000204100000000" +
		"21900301621c0a1a0a18" + "000020410000003e00004843000000000000003e00004843" +
		"07250000803d4002" + "06084e1202142c" + "121a0e0801120a0d00007a431500007a443001" + "05085d12010c")
	must(t, err)
	return data
}

// The builders below take field numbers as the definition gives them, not from schema.go.

func sub(number protowire.Number, fields ...[]byte) []byte {
	return appendMessage(nil, number, slices.Concat(fields...))
}
func num(number protowire.Number, v int64) []byte     { return appendInteger(nil, number, v) }
func float(number protowire.Number, v float64) []byte { return appendFloat(nil, number, v) }
func points(values ...float64) []byte                 { return sub(1, appendFloats(nil, values...)) }
func chain(values ...float64) []byte                  { return sub(1, points(values...)) }
func hatches(values ...float64) []byte                { return sub(2, points(values...)) }
func set(key int64, fields ...[]byte) []byte          { return sub(3, num(1, key), sub(2, fields...)) }
func join(fields ...[]byte) []byte                    { return slices.Concat(fields...) }

var (
	plainSet = set(0, float(1, 200), float(2, 1000))
	oneLine  = hatches(0, 0, 1, 0)
)

type testPlane struct {
	shell  []byte
	blocks [][]byte
}

func at(zMM float64, blocks ...[]byte) testPlane { return testPlane{float(4, zMM), blocks} }

// with adds fields to the shell, where they override its own.
func (p testPlane) with(fields ...[]byte) testPlane {
	return testPlane{join(p.shell, join(fields...)), p.blocks}
}

func build(jobFields []byte, planes ...testPlane) []byte {
	out := append([]byte("LVF!"), make([]byte, 8)...)
	closeWith := func(pointerAt int, shell []byte, entries []int64) {
		shellAt := len(out)
		out = protowire.AppendBytes(out, shell)
		binary.LittleEndian.PutUint64(out[pointerAt:], uint64(len(out)))
		out = protowire.AppendBytes(out, appendIntegers(num(1, int64(shellAt)), 2, entries))
	}
	var pointers []int64
	for _, p := range planes {
		pointerAt := len(out)
		pointers, out = append(pointers, int64(pointerAt)), append(out, make([]byte, 8)...)
		var blocks []int64
		for _, b := range p.blocks {
			blocks = append(blocks, int64(len(out)))
			out = protowire.AppendBytes(out, b)
		}
		closeWith(pointerAt, join(num(8, int64(len(blocks))), p.shell), blocks)
	}
	closeWith(4, join(num(6, int64(len(planes))), jobFields), pointers)
	return out
}

func save(t testing.TB, data []byte) string {
	path := filepath.Join(t.TempDir(), "pièce 1.OVF")
	must(t, os.WriteFile(path, data, 0o666))
	return path
}

func readLayers(r scanpath.Reader) ([]*core.Layer, error) {
	layers := make([]*core.Layer, r.Layers())
	for i := range layers {
		var err error
		if layers[i], err = r.Layer(i + 1); err != nil {
			return nil, err
		}
	}
	return layers, nil
}

func readAll(t testing.TB, r scanpath.Reader) []*core.Layer {
	t.Helper()
	layers, err := readLayers(r)
	must(t, err)
	must(t, r.Close())
	return layers
}

// parse reads a file that is in memory.
func parse(data []byte) (layers []*core.Layer, warnings []string, err error) {
	r := &reader{path: "test.ovf", file: extent{to: int64(len(data)), data: append([]byte{}, data...)}}
	r.file.file = strings.NewReader(string(data))
	if err := r.readIndexes(); err != nil {
		return nil, nil, err
	}
	layers, err = readLayers(r)
	return layers, said(r), err
}

func read(t testing.TB, data []byte, warnings ...string) []*core.Layer {
	t.Helper()
	layers, got, err := parse(data)
	must(t, err)
	wantWarnings(t, got, warnings...)
	return layers
}

func wantWarnings(t testing.TB, got []string, want ...string) {
	t.Helper()
	lacks := func(words string) bool { return !strings.Contains(strings.Join(got, "\n"), words) }
	if len(got) != len(want) || slices.ContainsFunc(want, lacks) {
		t.Errorf("got the warnings %q, want %q", got, want)
	}
}

// memoryFile is an io.WriterAt.
type memoryFile []byte

func (f *memoryFile) WriteAt(p []byte, at int64) (int, error) {
	*f = append(*f, make([]byte, max(0, int(at)+len(p)-len(*f)))...)
	return copy((*f)[at:], p), nil
}

func encode(requests ...core.WriteRequest) (data []byte, warnings []string, err error) {
	return encodeWith(UsualSettings, requests...)
}

func encodeWith(settings Settings, requests ...core.WriteRequest) (data []byte, warnings []string, err error) {
	var file memoryFile
	w := NewWriter(&file, settings)
	for _, req := range requests {
		layer, err := w.Encode(req, func(step func()) { step() })
		if err == nil {
			err = layer.Append()
		}
		if err != nil {
			return nil, nil, err
		}
	}
	err = w.Finish()
	return file, append(w.Warnings(), w.Notes()...), err
}

func write(t testing.TB, requests []core.WriteRequest, warnings ...string) []byte {
	t.Helper()
	data, got, err := encode(requests...)
	must(t, err)
	wantWarnings(t, got, warnings...)
	return data
}

// schedule fills in missing speeds, and cuts each mark evenly into the powers given for it.
func schedule(layers []*core.Layer, powersW func(i int, m *core.Mark) []float64) []core.WriteRequest {
	requests := make([]core.WriteRequest, len(layers))
	for n, layer := range layers {
		requests[n].Layer = layer
		for i := range layer.Marks {
			m := &layer.Marks[i]
			if m.Style.SpeedMMS == 0 {
				m.Style.SpeedMMS = 900
			}
			powers, from := powersW(i, m), m.From
			pieces := make([]core.Piece, len(powers))
			for j, powerW := range powers {
				pieces[j] = core.Piece{From: from, To: m.From.Toward(m.To, float64(j+1)/float64(len(powers))), PowerW: powerW}
				from = pieces[j].To
			}
			pieces[len(pieces)-1].To = m.To
			requests[n].Pieces = append(requests[n].Pieces, pieces)
		}
	}
	return requests
}

func nominal(_ int, m *core.Mark) []float64 { return []float64{m.PowerW} }

// varied keeps some marks, changes some, and cuts the rest.
func varied(i int, m *core.Mark) []float64 {
	return [][]float64{{m.PowerW + 1}, {m.PowerW + 1}, {150.1, 99, 150.1}, {float64(100 + i%50)}, {max(m.PowerW, 80)}}[i%5]
}

// said returns the warnings, and then the notes.
func said(r scanpath.Reader) []string { return append(r.Warnings(), scanpath.NotesOf(r)...) }
