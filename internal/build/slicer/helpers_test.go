package slicer

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

var alloy = core.Material{NominalPowerW: 220, NominalSpeedMMS: 1000}

// failer is what testing.TB and rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func settings(change func(*Settings)) Settings {
	s := DefaultSettings()
	change(&s)
	return s
}

func tryOpen(triangles []stl.Triangle, s Settings) (scanpath.Reader, error) {
	return openParts([]Part{{Path: "part.stl"}}, s, alloy, func(l *layout) error { return l.takeSTL(triangles) })
}

func open(t failer, triangles []stl.Triangle, s Settings) scanpath.Reader {
	t.Helper()
	r, err := tryOpen(triangles, s)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return r
}

func save(t *testing.T, name string, triangles []stl.Triangle) string {
	t.Helper()
	var data bytes.Buffer
	path := filepath.Join(t.TempDir(), name)
	if err := stl.Write(&data, "", triangles); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func bottle(t failer) []stl.Triangle {
	t.Helper()
	var data bytes.Buffer
	if err := sample.WriteBottleSTL(&data); err != nil {
		t.Fatalf("%v", err)
	}
	triangles, err := stl.Parse(data.Bytes())
	if err != nil {
		t.Fatalf("%v", err)
	}
	return triangles
}

func marksOf(t failer, r scanpath.Reader, number int) []core.Mark {
	t.Helper()
	layer, err := r.Layer(number)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return layer.Marks
}

// volumeMM3 sums area times thickness over the first part.
func volumeMM3(t failer, reader scanpath.Reader) float64 {
	t.Helper()
	r := reader.(*meshReader)
	var volume float64
	for layer := 1; layer <= r.layers; layer++ {
		area, err := r.parts[0].area(layer, r.settings)
		if err != nil {
			t.Fatalf("%v", err)
		}
		volume += area.AreaMM2() * r.settings.LayerMM
	}
	return volume
}

// hatchedMM2 is the length of the hatch times its spacing.
func hatchedMM2(marks []core.Mark) float64 {
	var area float64
	for _, mark := range marks {
		area += mark.LengthMM() * mark.Style.HatchMM
	}
	return area
}

func flipped(triangles []stl.Triangle) []stl.Triangle {
	triangles = slices.Clone(triangles)
	for i := range triangles {
		slices.Reverse(triangles[i][:])
	}
	return triangles
}

func near(t failer, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s is %g, want %g ± %g", what, got, want, tolerance)
	}
}

func wantError(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("got the error %v, want one with %q", err, word)
		}
	}
}

// wantWarning asks for no warning at all if words is empty.
func wantWarning(t *testing.T, r scanpath.Reader, words string) {
	t.Helper()
	if all := strings.Join(r.Warnings(), "\n"); !strings.Contains(all, words) || words == "" && all != "" {
		t.Errorf("got the warnings %q, want %q", all, words)
	}
}

// wantNote also asks for no warning.
func wantNote(t *testing.T, r scanpath.Reader, words string) {
	t.Helper()
	wantWarning(t, r, "")
	if all := strings.Join(scanpath.NotesOf(r), "\n"); !strings.Contains(all, words) {
		t.Errorf("got the notes %q, want %q", all, words)
	}
}

// rawSection cuts triangles in the plainest way, as a check on the slicer.
type rawSection [][2]core.Point

func cutRaw(triangles []stl.Triangle, heightMM float64) rawSection {
	bottom := math.Inf(1)
	for _, triangle := range triangles {
		bottom = min(bottom, float64(min(triangle[0][2], triangle[1][2], triangle[2][2])))
	}
	z := bottom + heightMM
	var section rawSection
	for _, triangle := range triangles {
		var ends [2]core.Point
		cut := false
		for k, a := range triangle {
			b := triangle[(k+1)%3]
			if za, zb := float64(a[2]), float64(b[2]); (za > z) != (zb > z) {
				from, to := core.Point{X: float64(a[0]), Y: float64(a[1])}, core.Point{X: float64(b[0]), Y: float64(b[1])}
				end := 0
				if zb > z {
					end = 1
				}
				ends[end], cut = from.Toward(to, (z-za)/(zb-za)), true
			}
		}
		if cut {
			section = append(section, ends)
		}
	}
	return section
}

func leftOf(a, b, p core.Point) float64 { return (b.X-a.X)*(p.Y-a.Y) - (b.Y-a.Y)*(p.X-a.X) }

// holds reports whether the section winds around the whole of a mark: around its
// start, and after each crossing on its way.
func (s rawSection) holds(mark core.Mark) bool {
	type crossing struct {
		share float64
		step  int
	}
	var crossings []crossing
	for _, e := range s {
		a, b := leftOf(mark.From, mark.To, e[0]), leftOf(mark.From, mark.To, e[1])
		if (a > 0) != (b > 0) {
			from, to := leftOf(e[0], e[1], mark.From), leftOf(e[0], e[1], mark.To)
			crossings = append(crossings, crossing{from / (from - to), int(math.Copysign(1, a-b))})
		}
	}
	windingAt := func(share float64) (winding int) {
		for _, c := range crossings {
			if c.share < share {
				winding += c.step
			}
		}
		return winding
	}
	return windingAt(0) > 0 && !slices.ContainsFunc(crossings, func(c crossing) bool {
		// The look ahead steps over the seams between shells.
		return c.share >= 0 && c.share <= 1 && windingAt(c.share+0.005/mark.LengthMM()) <= 0
	})
}
