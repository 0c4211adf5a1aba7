package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// holdsOrRefuses checks that content is refused by name, or gives layers within the limits that can be written.
func holdsOrRefuses(t *testing.T, path, content string) {
	t.Helper()
	check(t, os.WriteFile(path, []byte(content), 0o666))
	b, err := load(path)
	if err != nil {
		mentions(t, err.Error(), path)
		return
	}
	var requests []core.WriteRequest
	for _, layer := range b.layers {
		check(t, scanpath.CheckThickness(layer.ThicknessMM))
		for i := range layer.Marks {
			m := &layer.Marks[i]
			if m.Style.SpeedMMS == 0 {
				m.Style.SpeedMMS = 1000
			}
			// The writer refuses a wait that would take a slower line than any file may have.
			m.PowerW, m.WaitS = max(m.PowerW, 1), min(m.WaitS, 100)
			if !(m.PauseS >= 0) {
				t.Fatalf("a pause of %g s", m.PauseS)
			}
		}
		requests = append(requests, uncut(layer))
	}
	_, _, err = encodeAll(requests...)
	check(t, err)
}

func FuzzCLI(f *testing.F) {
	f.Add(plain)
	f.Add(asciiFile(withParameters))
	f.Add(asciiFile("$$LAYER/0 // note // $$SPEED/5 $$POWERS/1,5,2,0,3,9 $$POLYLINE/1,2,3,0,0,1,1,2,0,3,3 $$USERDATA/a,2,xx"))
	f.Add(binaryFile("$$UNITS/0.01\n$$DIMENSION/-1,-1,0,1,1,1", []uint16{128, 4, 129, 1, 2, 2, 65500, 0, 4, 0, 131, 1, 1, 0, 2, 4, 2}))
	f.Add(binaryFile("$$UNITS/1\n$$ALIGN", int32(127), float32(0.1), []int32{130, 1, 1, 2}, []float32{0, 0, 1, 1}, []int32{132, 1, 1}, []float32{0, 0, 1, 1}))
	f.Add("\xff\xfe" + strings.Join(strings.Split(asciiFile("$$LAYER/1"), ""), "\x00") + "\x00")
	path := filepath.Join(f.TempDir(), "fuzz.cli")
	f.Fuzz(func(t *testing.T, content string) { holdsOrRefuses(t, path, content) })
}

// FuzzILT changes the members, which a checksum would shield, and then a byte of the archive.
func FuzzILT(f *testing.F) {
	members := archiveMembers()
	f.Add(members[0], members[1], members[3], members[5], uint16(0), byte(0))
	f.Add("modelsection_1_s1_skin.cli", plain, asciiFile(withParameters), "[b_s1_vs.cli]\nFocusShift = -1 mm", uint16(0), byte(0))
	f.Add(members[0], members[1], members[3], members[5], uint16(500), byte(1))
	path := filepath.Join(f.TempDir(), "fuzz.ilt")
	f.Fuzz(func(t *testing.T, name, first, second, parameters string, at uint16, flip byte) {
		if len(name) > 1000 || strings.HasSuffix(name, "/") {
			t.Skip("no zip has such a file")
		}
		archive := []byte(zipped(name, first, members[2], second, members[4], parameters))
		archive[int(at)%len(archive)] ^= flip
		holdsOrRefuses(t, path, string(archive))
	})
}
