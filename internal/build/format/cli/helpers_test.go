package cli

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

var check = testenv.Must

// asciiFile has its first geometry command on line 6.
func asciiFile(geometry string) string {
	return "$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$HEADEREND\n$$GEOMETRYSTART\n" + geometry + "\n$$GEOMETRYEND\n"
}

// binaryFile appends fields of fixed size to a header.
func binaryFile(header string, fields ...any) string {
	data := []byte("$$HEADERSTART\n$$BINARY\n" + header + "\n$$HEADEREND")
	for _, field := range fields {
		var err error
		if data, err = binary.Append(data, binary.LittleEndian, field); err != nil {
			panic(err)
		}
	}
	return string(data)
}

// zipped takes names and contents in turn.
func zipped(members ...string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for i := 0; i < len(members); i += 2 {
		w, err := archive.Create(members[i])
		if err == nil {
			_, err = w.Write([]byte(members[i+1]))
		}
		if err != nil {
			panic(err)
		}
	}
	if err := archive.Close(); err != nil {
		panic(err)
	}
	return out.String()
}

func saved(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pièce 1.CLI")
	check(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

type build struct {
	layers   []*core.Layer
	warnings string
}

func load(path string) (b build, err error) {
	open := Open
	if head, err := scanpath.DiskFile(path).Head(4); err != nil || scanpath.IsZip(head) {
		open = OpenILT
	}
	r, err := open(path)
	if err != nil {
		return b, err
	}
	// From the top down, since no layer may depend on the one read before.
	b.layers = make([]*core.Layer, r.Layers())
	for n := r.Layers(); n > 0 && err == nil; n-- {
		b.layers[n-1], err = r.Layer(n)
	}
	b.warnings = strings.Join(append(r.Warnings(), scanpath.NotesOf(r)...), "\n")
	if closeErr := r.Close(); err == nil {
		err = closeErr
	}
	return b, err
}

func read(t testing.TB, content string) build {
	t.Helper()
	b, err := load(saved(t, content))
	check(t, err)
	return b
}

// each collects one property of every mark.
func each[T any](b build, property func(core.Mark) T) []T {
	var all []T
	for _, layer := range b.layers {
		for _, m := range layer.Marks {
			all = append(all, property(m))
		}
	}
	return all
}

func kindOfMark(m core.Mark) core.Kind { return m.Style.Kind }
func powerOfMark(m core.Mark) float64  { return m.PowerW }
func endsOfMark(m core.Mark) [4]float64 {
	return [4]float64{m.From.X, m.From.Y, m.To.X, m.To.Y}
}
