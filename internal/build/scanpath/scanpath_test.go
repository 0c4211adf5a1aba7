package scanpath

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zip"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

var must = testenv.Must

func zipOf(t *testing.T, header zip.FileHeader, content []byte, names ...string) []byte {
	t.Helper()
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, name := range names {
		named := header
		named.Name = name
		member, err := archive.CreateHeader(&named)
		must(t, err)
		if !strings.HasSuffix(name, "/") {
			_, err = member.Write(content)
			must(t, err)
		}
	}
	must(t, archive.Close())
	return data.Bytes()
}

// readZip returns the name and content of each XML member, of at most 100 bytes.
func readZip(t *testing.T, data []byte) ([]string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.zip")
	must(t, os.WriteFile(path, data, 0o666))
	archive, err := OpenZip(path, ".xml")
	if err != nil {
		return nil, err
	}
	defer func() { must(t, archive.Close()) }()
	var found []string
	for _, f := range archive.Files {
		content, err := f.Read(100)
		if err != nil {
			return nil, err
		}
		found = append(found, f.Name+"="+string(content))
	}
	return found, nil
}

func TestZipListsOnlyWhatIsWanted(t *testing.T) {
	data := zipOf(t, zip.FileHeader{}, []byte("hi"), "a.XML", `dir\b.xml`, "../c.xml", "d.xml/", "._a.xml", "x/__MACOSX/a.xml", "a.svg")
	got, err := readZip(t, data)
	if err != nil || !IsZip(data) || !slices.Equal(got, []string{"a.XML=hi", "dir/b.xml=hi", "../c.xml=hi"}) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestBadZipsAreRefusedByName(t *testing.T) {
	good := zipOf(t, zip.FileHeader{}, []byte("hello"), "a.xml")
	for want, data := range map[string][]byte{
		"a.zip: it is damaged":          good[:len(good)-30],
		"a.zip: a.xml: it is damaged":   bytes.Replace(good, []byte("hello"), []byte("jello"), 1),
		"a.zip: a.xml: it is encrypted": zipOf(t, zip.FileHeader{Flags: 1}, nil, "a.xml"),
		"more than the limit":           zipOf(t, zip.FileHeader{}, make([]byte, 101), "a.xml"),
		"c.xml: the archive, or this":   zipOf(t, zip.FileHeader{Method: zip.Deflate}, make([]byte, 6<<20), "a.xml", "b.xml", "c.xml"),
	} {
		if _, err := readZip(t, data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPaddingDoesNotHideAZipBomb(t *testing.T) {
	member := &zip.File{FileHeader: zip.FileHeader{Name: "a.xml", CompressedSize64: 100 << 10, UncompressedSize64: 100 << 20}}
	if _, err := members("a.zip", []*zip.File{member}, 1<<20, func(string) bool { return true }, ""); err == nil || !strings.Contains(err.Error(), "zip bomb") {
		t.Errorf("got %v", err)
	}
}

func TestCheckEnding(t *testing.T) {
	long := strings.Repeat("x", 2*endingBytes)
	for content, whole := range map[string]bool{"short": true, long + "End\n": true, long + "e\x00n\x00d\x00": true, "end" + long: false} {
		if err := CheckEnding(strings.NewReader(content), int64(len(content)), "END"); (err == nil) != whole {
			t.Errorf("%.5q…%q: got %v", content, content[len(content)-5:], err)
		}
	}
}

func TestLimits(t *testing.T) {
	for i, err := range []error{
		CheckPoint(core.Point{X: -2500, Y: 2500}), CheckThickness(0.02), CheckSpeed(38.8), CheckPower(0), CheckLayers(MaxLayers), CheckMarks(MaxMarks),
	} {
		if err != nil {
			t.Errorf("good value %d: %v", i, err)
		}
	}
	for i, err := range []error{
		CheckPoint(core.Point{X: -5000}), CheckPoint(core.Point{Y: math.NaN()}), CheckThickness(0), CheckThickness(40),
		CheckSpeed(0), CheckSpeed(math.Inf(1)), CheckPower(-1), CheckPower(math.NaN()), CheckLayers(MaxLayers + 1), CheckMarks(MaxMarks + 1),
	} {
		if err == nil {
			t.Errorf("bad value %d passed", i)
		}
	}
}

func TestWarningsTellEachMatterOnce(t *testing.T) {
	var w Warnings
	for layer := range 3 {
		w.Add("b", "b in layer %d", layer)
		w.Add("a", "a in layer %d", layer)
	}
	if got := w.List(); !slices.Equal(got, []string{"b in layer 0", "a in layer 0"}) {
		t.Errorf("got %q", got)
	}
}
