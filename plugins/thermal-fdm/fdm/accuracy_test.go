package fdm

import (
	"math"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/testenv"
)

// The processes of each pipeline version's defaults, for IN718. Version 2 finds a heat factor of about 1
// with the paper's turnaround, and of up to 2 with a short one.
var versions = map[string]func(*build){
	"version 1":           func(b *build) { b.material.HeatFactor, b.damping = 4, 0.5 },
	"version 2":           func(b *build) { b.material.HeatFactor, b.layerwise = 1, true },
	"version 2 at 0.5 ms": func(b *build) { b.material.HeatFactor, b.layerwise = 2, true; b.shortenPauses(0.5 / 1.8) },
}

func TestFastFollowsReferenceOnHardParts(t *testing.T) {
	in718, usual, contoured := alloy("IN718"), slicer.DefaultSettings(), slicer.DefaultSettings()
	contoured.Contours = 1
	for _, part := range []struct {
		name   string
		layers func() []*core.Layer
		// first and last bound the layers that are scanned.
		first, last int
		long        bool
	}{
		{"pin", func() []*core.Layer { return sliceFile(t, "testdata/pin.stl", usual, in718) }, 31, 38, false},
		{"tee", func() []*core.Layer { return sliceFile(t, "testdata/tee.stl", usual, in718) }, 50, 56, true},
		{"the bottle's walls", func() []*core.Layer {
			return slice(t, slices.Concat(sample.Box(0, 0, 0, 0.5, 4, 1.4), sample.Box(1.2, 0, 0, 1.7, 4, 1.4)), usual, in718)
		}, 31, 33, true},
		{"pins with contours, near the plate", func() []*core.Layer {
			return slice(t, slices.Concat(sample.Box(0, 0, 0, 1, 1, 0.2), sample.Box(2.5, 0, 0, 3.5, 1, 0.2)), contoured, in718)
		}, 2, 3, true},
	} {
		if part.long && !testenv.RunsLong() {
			continue
		}
		for version, apply := range versions {
			b := build{material: in718, layers: part.layers()[:part.last], prebuilt: part.first - 1, plateK: 293, dwellS: 10, controlled: true}
			apply(&b)
			rms := b.powerError(t)
			t.Logf("%s, %s: %.2f%% RMS", part.name, version, rms)
			if rms > 1 || b.layerwise && rms > 0.5 {
				t.Error("that is more than 1% in version 1, or 0.5% in version 2")
			}
		}
	}
}

func turned(marks []core.Mark, degrees float64) []core.Mark {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	for i := range marks {
		for _, p := range []*core.Point{&marks[i].From, &marks[i].To} {
			*p = core.Point{X: cos*p.X - sin*p.Y, Y: sin*p.X + cos*p.Y}
		}
	}
	return marks
}

// On a bare plate all heat goes by way of the closed form, and then the coarse field. Without control nothing hides an error.
func TestFastFollowsReferenceInOpenMetal(t *testing.T) {
	testenv.Long(t)
	for _, degrees := range []float64{0, 23} {
		b := stacked(turned(snake(32, 4), degrees))
		b.barePlate = true
		_, want := b.run(t, "reference", 2)
		_, got := b.run(t, "fast", 1)
		var mean, squares float64
		const settled = 12
		for i := settled; i < len(want); i++ {
			share := 100 * (got[i][0].SubsurfaceK - want[i][0].SubsurfaceK) / (want[i][0].SubsurfaceK - b.plateK)
			mean, squares = mean+share/float64(len(want)-settled), squares+share*share/float64(len(want)-settled)
		}
		t.Logf("at %g°, the rise is off by %+.2f%% on average, and %.2f%% RMS", degrees, mean, math.Sqrt(squares))
		if math.Abs(mean) > 0.5 || squares > 0.6*0.6 {
			t.Error("that is more than 0.5% and 0.6%")
		}
	}
}

// With a short dwell heat builds up, and what lies below the window comes back into it.
func TestFastFollowsReferenceOnATallPartWithShortDwells(t *testing.T) {
	testenv.Long(t)
	const prebuilt, sideMM = 30, 1.6
	for _, c := range []struct {
		hatchMM, dwellS float64
		scanned         int
	}{{0.2, 0.3, 45}, {0.09, 0.05, 12}} {
		var layers [][]core.Mark
		for i := range prebuilt + c.scanned {
			marks := snake(int(sideMM/c.hatchMM)+1, sideMM)
			style := *marks[0].Style
			style.HatchMM = c.hatchMM
			for m := range marks {
				x := c.hatchMM * float64(m-len(marks)/2)
				marks[m].From.X, marks[m].To.X, marks[m].Style = x, x, &style
			}
			layers = append(layers, turned(marks, float64(90*i)))
		}
		b := stacked(layers...)
		b.prebuilt, b.dwellS, b.controlled = prebuilt, c.dwellS, true
		rms := b.powerError(t)
		if t.Logf("%+v: %.2f%% RMS", c, rms); rms > 1 {
			t.Error("that is more than 1%")
		}
	}
}

// The heat of a wide beam reaches the part's edges at once, though the beam is in open metal.
func TestFastFollowsReferenceUnderAWideBeam(t *testing.T) {
	body, top := snake(24, 2), snake(24, 2)
	wide := *top[0].Style
	wide.SpotUM = 2000
	for i := range top {
		top[i].PowerW = 0
	}
	top[0].From, top[0].To, top[0].Style, top[0].PowerW = core.Point{X: 1, Y: -0.1}, core.Point{X: 1, Y: 0.1}, &wide, 5000
	b := stacked(append(slices.Repeat([][]core.Mark{body}, 30), top)...)
	b.prebuilt = 30
	_, want := b.run(t, "reference", 1)
	_, got := b.run(t, "fast", 1)
	if gotK, wantK := got[1][0].SubsurfaceK-b.plateK, want[1][0].SubsurfaceK-b.plateK; !near(gotK, wantK, 0.1) {
		t.Errorf("at the edge the rise is %g K, want %g", gotK, wantK)
	}
}

// Each case is a bare plate on which the closed form would be wrong, so the fine field must take the heat.
func TestFastFollowsReferenceWhereHeatIsTooYoungForTheClosedForm(t *testing.T) {
	for name, c := range map[string]struct {
		lengthMM, pauseS, most float64
		style                  core.Style
	}{
		"no pause":      {2.4, 0, 2, core.Style{SpeedMMS: 1000, SpotUM: 78}},
		"short vectors": {0.4, 0.0005, 1, core.Style{SpeedMMS: 1000, SpotUM: 78}},
		"slow laser":    {0.8, 0.0015, 2.5, core.Style{SpeedMMS: 60, SpotUM: 78}},
	} {
		marks := turned(snake(7, c.lengthMM), 11)
		c.style.HatchMM = 0.09
		for i := range marks {
			marks[i].Style, marks[i].PauseS = &c.style, c.pauseS*float64(min(i, 1))
		}
		b := stacked(marks)
		b.barePlate = true
		_, want := b.run(t, "reference", 1)
		_, got := b.run(t, "fast", 1)
		worst := 0.0
		for i := 1; i < len(want); i++ {
			worst = max(worst, 100*math.Abs((got[i][0].SubsurfaceK-b.plateK)/(want[i][0].SubsurfaceK-b.plateK)-1))
		}
		if t.Logf("%s: the rise is off by %.2f%% at most", name, worst); worst > c.most {
			t.Errorf("that is more than %g%%", c.most)
		}
	}
}
