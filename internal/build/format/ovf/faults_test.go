package ovf

import (
	"math"
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

func testdata(t *testing.T, name string) []byte {
	data, err := os.ReadFile("testdata/" + name + ".ovf")
	must(t, err)
	return data
}

func TestLoopsWithEmptyFlagsAreContours(t *testing.T) {
	for _, name := range []string{"outline", "contours"} {
		layers := read(t, testdata(t, name))
		marks := layers[0].Marks
		for i, m := range marks {
			if (m.Style.Kind == core.Contour) != (i >= len(marks)-4) {
				t.Errorf("%s: vector %d of %d is a %s", name, i+1, len(marks), m.Style.Kind)
			}
		}
		// Cut into open chains, they must stay contours.
		_, err := roundTrip(schedule(layers, varied))
		must(t, err)
	}
}

func TestAStatedPreheatIsOffered(t *testing.T) {
	read(t, testdata(t, "preheated"), "patch with an offset", "beam shape")
	for name, want := range map[string]bool{"preheated": true, "outline": false} {
		r, err := Open("testdata/" + name + ".ovf")
		must(t, err)
		if kelvin, stated := scanpath.PreheatOf(r); stated != want || stated && kelvin != 773.15 || !scanpath.IsConcurrent(r) {
			t.Errorf("%s: got %g K, %v", name, kelvin, stated)
		}
		must(t, r.Close())
	}
}

func TestOtherFieldsThatChangeTheHeatAreTold(t *testing.T) {
	alloy := func(key int64, name string) []byte { return sub(4, num(1, key), sub(2, sub(3, sub(2, []byte(name))))) }
	jobFields := join(set(0, float(1, 200), float(2, 1000), num(10, 4), num(28, 2), num(8, 3)), alloy(0, "316L"), alloy(1, "CuCrZr"))
	layers := read(t, build(jobFields, at(0.1, oneLine)), "pulsed", `"316L" and "CuCrZr"`, "look-ahead", "blend")
	if mode := layers[0].Marks[0].Style.Scanner.Skywriting; mode != 3 {
		t.Errorf("got skywriting mode %d", mode)
	}
}

func TestALaserThatIsOffStaysOff(t *testing.T) {
	layers := read(t, testdata(t, "zero-watt"), "laser off")
	for _, m := range layers[0].Marks {
		if m.PowerW != 200 || m.From.Y > 2 {
			t.Fatalf("got %+v", m)
		}
	}
	_, was := contents(t, testdata(t, "zero-watt"))
	job, got := contents(t, write(t, schedule(layers, varied)))
	if !slices.Equal(was[1], got[len(got)-2]) || (&decoder{}).params(job.params[1]).powerW != 0 {
		t.Error("the dark block, or its set, was changed")
	}
}

func TestADarkBlockIsAWaitInAJobOfAnySize(t *testing.T) {
	dark := join(hatches(1, 0, 11, 0), num(50, 1))
	sets := join(set(0, float(1, 200), float(2, 1000), float(5, 1000)), set(1, float(2, 100), float(5, 1000)), set(2, sub(26, make([]byte, wholeJobBytes))))
	layers := read(t, build(sets, at(0.1, oneLine, dark, oneLine), at(0.2, dark)), "laser off")
	// Out at 100 mm/s and back at 1000, less the direct jump of 1 mm.
	if m := layers[0].Marks[1]; math.Abs(m.PauseS-0.111) > 1e-12 || math.Abs(m.WaitS-0.110) > 1e-12 || len(layers[1].Marks) > 0 {
		t.Errorf("got %+v, and %d marks in the dark layer", m, len(layers[1].Marks))
	}
	write(t, schedule(layers, varied))
}

func TestModeThreeSkywritesAtSharpCorners(t *testing.T) {
	// The polyline turns by 30° and then by 60°.
	bent := chain(0, 0, 1, 0, 1.866, 0.5, 1.866, 2)
	for limit, want := range map[float64][]float64{0: {10e-6, 300e-6}, 20: {300e-6, 300e-6}, 0.4: {10e-6, 10e-6}} {
		m := read(t, build(set(0, float(1, 9), float(2, 9), num(10, 3), float(15, 10), float(18, limit), float(19, 100), float(20, 200)), at(0.1, bent)))[0].Marks
		if diff := cmp.Diff(want, []float64{m[1].PauseS, m[2].PauseS}, cmpopts.EquateApprox(1e-12, 0)); diff != "" {
			t.Error(limit, diff)
		}
	}
}

func TestSynchronizedLasersAreGroupedAndAllWait(t *testing.T) {
	second := num(53, 1)
	layers := read(t, build(plainSet, at(0.1, oneLine, sub(13, num(1, 2)), join(oneLine, second), oneLine)))
	requests := schedule(layers, func(int, *core.Mark) []float64 { return []float64{100, 150} })
	requests[0].WaitS = 5400.000001 // more µs than 32 bits can count
	data := write(t, requests)
	if m := read(t, data)[0].Marks; m[0].WaitS != requests[0].WaitS || m[0].Group == 0 || m[3].Group != m[0].Group || m[4].Group == m[0].Group {
		t.Errorf("got %+v", m)
	}
	_, blocks := contents(t, data)
	var got [][3]int
	for _, data := range blocks[:len(blocks)-1] {
		var b block
		(&decoder{}).block(message{data: data}, core.Point{}, &b)
		got = append(got, [3]int{int(b.shape), int(b.laser), int(b.waitsFor)})
	}
	if diff := cmp.Diff([][3]int{{10, 0}, {10, 1}, {2, 0}, {2, 0}, {13, 0, 6}, {2, 1}, {2, 1}, {2, 0}, {2, 0}}, got); diff != "" {
		t.Error(diff)
	}
}

func TestAnInputsOwnFirstWaitHoldsUpEveryLaser(t *testing.T) {
	layer := lineOf(core.Style{Laser: "1"}).Layer
	first, style := &layer.Marks[0], *layer.Marks[0].Style
	first.Group, first.WaitS, style.Laser = 1, 2, "2"
	other := *first
	other.Style, other.WaitS = &style, 0
	layer.Marks = append(layer.Marks, other)
	data := write(t, schedule([]*core.Layer{layer}, nominal))
	_, blocks := contents(t, data)
	for laser := range 2 {
		var b block
		if (&decoder{}).block(message{data: blocks[laser]}, core.Point{}, &b); b.shape != blockPause || int(b.laser) != laser {
			t.Errorf("block %d is %+v", laser, b)
		}
	}
	if m := read(t, data)[0].Marks; m[0].WaitS != 2 || m[1].WaitS != 0 {
		t.Errorf("got %+v", m)
	}
}

// Aachen's writer for scanner cards passes on every setting, zero or not, and takes no exposure pause.
// Its checker wants each block's patch among the plane's, and no contour that the plane does not list.
func TestAComposedFileSuitsTheFormatsOwnTools(t *testing.T) {
	for mode := range 4 {
		req := lineOf(core.Style{Scanner: core.Scanner{Skywriting: mode}})
		next := core.Mark{From: core.Point{X: 2, Y: 0.1}, To: core.Point{Y: 0.1}, Style: req.Layer.Marks[0].Style, PowerW: 100, PauseS: 0.0018}
		req.Layer.Marks = append(req.Layer.Marks, next)
		data := write(t, schedule([]*core.Layer{req.Layer}, nominal))
		if m := read(t, data)[0].Marks[1]; math.Abs(m.PauseS-next.PauseS) > 1e-5 || m.WaitS != 0 {
			t.Errorf("mode %d: got %+v", mode, m)
		}
		d := &decoder{}
		job, messages := contents(t, data)
		for _, m := range job.params {
			p := d.params(m)
			c, settings := p.scanner, []float64{p.sky.RunInUS, p.sky.RunOutUS, p.sky.TimeLagUS, p.sky.Limit}
			if settings = append(settings[:4*min(mode, 1)], c.JumpSpeedMMS, c.JumpDelayUS, c.MarkDelayUS, c.PolygonDelayUS, c.LaserOnDelayUS, c.LaserOffDelayUS); slices.Contains(settings, 0) {
				t.Errorf("mode %d: a zero in %+v", mode, p)
			}
		}
		if meta := d.merged(message{data: messages[0]}, 100); !slices.Equal(meta.data, join(num(3, 1), num(5, -1))) {
			t.Errorf("a block's metadata is %x", meta.data)
		}
		if patches := d.merged(d.merged(message{data: messages[len(messages)-1]}, 13), 3); !slices.Equal(patches.data, sub(2)) {
			t.Errorf("the plane's patches are %x", patches.data)
		}
	}
}
