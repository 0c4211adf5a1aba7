package stl

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

var two = []Triangle{{{0, 0, 0}, {1.5, 0, 0}, {0, -2.125, 30}}, {{1, 1, 1}, {2, 2, 2}, {3, 3, 4}}}

const ascii = `solid pièce facet 1
 facet normal 0 0 1
  outer loop
   vertex 0 0 0
   vertex 1.5 0 0
   vertex 0 -2.125 +3e1
  endloop
 endfacet
 facet normal nan nan nan
  outer loop
   vertex 1 1 1
   vertex 2 2 2
   vertex 3 3 4
  endloop
 endfacet
endsolid pièce
`

func asBinary(title string, triangles []Triangle) string {
	var data bytes.Buffer
	if err := Write(&data, title, triangles); err != nil {
		panic(err)
	}
	return data.String()
}

func asUTF16(s string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func withCount(data string, count uint32) string {
	return data[:titleBytes] + string(binary.LittleEndian.AppendUint32(nil, count)) + data[headerBytes:]
}

func read(t *testing.T, data string) ([]Triangle, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "my part.STL")
	if err := os.WriteFile(path, []byte(data), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path)
}

var forms = map[string]string{
	"ASCII":           ascii,
	"CRLF":            strings.ReplaceAll(ascii, "\n", "\r\n"),
	"CR":              strings.ReplaceAll(ascii, "\n", "\r"),
	"one line":        strings.ReplaceAll(ascii, "\n", " "),
	"upper case":      strings.ToUpper(ascii),
	"BOM":             "\ufeff" + ascii,
	"Latin-1":         strings.ReplaceAll(ascii, "è", "\xe8"),
	"UTF-16":          asUTF16("\ufeff"+ascii, binary.LittleEndian),
	"UTF-16, no BOM":  asUTF16(ascii, binary.BigEndian),
	"decimal commas":  strings.ReplaceAll(ascii, ".", ","),
	"no normals":      strings.ReplaceAll(ascii, " normal 0 0 1", ""),
	"two solids":      strings.Replace(ascii, "endfacet\n", "endfacet\nendsolid a\n\nsolid b\n color 1 0 0\n", 1),
	"end mark":        "\n" + strings.Replace(ascii, "endsolid", "end solid", 1) + "\x1a",
	"binary":          asBinary("", two),
	"binary, 'solid'": asBinary("solid part"+strings.Repeat(" ", 70), two),
	"end loop":        strings.NewReplacer("endloop", "end loop", "endfacet", "End Facet").Replace(ascii),
	"zero padding":    asBinary("solid", two) + strings.Repeat("\x00", 340),
	"a count of 0":    withCount(asBinary("solid", two), 0),
	"binary, padded":  asBinary("solid", two) + "\r\n",
}

func TestFormsReadAlike(t *testing.T) {
	for name, data := range forms {
		if got, err := read(t, data); err != nil || !slices.Equal(got, two) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
		for _, length := range []int{101, 512} {
			if !Is([]byte(data[:min(len(data), length)]), int64(len(data))) {
				t.Errorf("%s is not recognised by %d bytes", name, length)
			}
		}
	}
}

func TestUnusualFormsOfOneBoxAreRead(t *testing.T) {
	want, err := Read("testdata/count0.stl")
	if err != nil || len(want) != 12 || want[0] != (Triangle{{0, 0, 0}, {0, 0, 0.2}, {0, 4, 0.2}}) {
		t.Fatalf("got %v, %v", want, err)
	}
	for _, name := range []string{"attrpayload", "trail2"} {
		if got, err := Read("testdata/" + name + ".stl"); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	if got, err := Read("testdata/endloop.stl"); err != nil || len(got) != 12 {
		t.Errorf("endloop: got %v, %v", got, err)
	}
}

func TestOtherFilesAreNotSTL(t *testing.T) {
	for _, data := range []string{"", "sol", "$$HEADERSTART\n$$ASCII", "<?xml version=", "PK\x03\x04" + strings.Repeat("\x00", 200), strings.Repeat("text ", 99)} {
		if Is([]byte(data), int64(len(data))) {
			t.Errorf("%q is taken for an STL", data)
		}
	}
}

func TestBadFilesAreRefusedWithThePlace(t *testing.T) {
	whole := asBinary("solid", two)
	for name, c := range map[string]struct{ data, want string }{
		"empty":           {"", "the file is empty"},
		"no triangles":    {asBinary("", nil), "no triangles"},
		"empty solid":     {"solid a\nendsolid a", "no triangles"},
		"short header":    {whole[:40], "byte 40: "},
		"cut binary":      {whole[:150], "byte 150: the file ends after 1 of the 2"},
		"huge count":      {withCount(whole, math.MaxUint32), "2 of the 4294967295"},
		"small count":     {withCount(whole, 1), "byte 134: 50 more bytes"},
		"binary NaN":      {asBinary("", []Triangle{two[0], {{}, {0, float32(math.NaN())}}}), "byte 162: triangle 2 has the coordinate NaN"},
		"ASCII NaN":       {strings.Replace(ascii, "1.5", "NaN", 1), `line 5: "NaN" is not a finite number`},
		"too large":       {strings.Replace(ascii, "1.5", "1e39", 1), "line 5: the coordinate 1e+39"},
		"ambiguous comma": {strings.Replace(ascii, "1.5", "1,500", 1), `line 5: "1,500" is ambiguous`},
		"four corners":    {strings.Replace(forms["CRLF"], "endloop", "vertex 1 1 1", 1), `line 7: found "vertex" where an STL has "endloop"`},
		"not STL":         {"v 0 0 0\n", `line 1: found "v"`},
	} {
		if _, err := read(t, c.data); err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "my part.STL: ") {
			t.Errorf("%s: got %v, want the file and %q", name, err, c.want)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, data := range []string{strings.TrimSuffix(ascii, " pièce\n"), forms["binary"], forms["binary, 'solid'"]} {
		for length := range len(data) {
			if got, err := Parse([]byte(data[:length])); err == nil {
				t.Errorf("%q reads as %v", data[:length], got)
			}
		}
	}
}

// FuzzParse checks that whatever is read can be written and read again.
func FuzzParse(f *testing.F) {
	for _, data := range forms {
		f.Add([]byte(data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		Is(data[:min(len(data), 512)], int64(len(data)))
		triangles, err := Parse(data)
		if err != nil {
			return
		}
		if again, err := Parse([]byte(asBinary("", triangles))); err != nil || !slices.Equal(again, triangles) {
			t.Fatalf("%v came back as %v, %v", triangles, again, err)
		}
	})
}

func TestLargeFiles(t *testing.T) {
	many := slices.Repeat(two, 5000)
	many[len(many)-1][2][2] = 7
	if got, err := read(t, asBinary("", many)); err != nil || !slices.Equal(got, many) {
		t.Errorf("got %d triangles and %v", len(got), err)
	}
	facets := ascii[strings.Index(ascii, " facet normal"):strings.Index(ascii, "endsolid")]
	if _, err := read(t, "solid\n"+strings.Repeat(facets, 10_000)); err == nil || !strings.Contains(err.Error(), "before its closing") {
		t.Errorf("got %v", err)
	}
}
