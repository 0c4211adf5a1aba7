package keyhole

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

func builtIn(name string) core.Material {
	entry, _ := material.Lookup(name)
	return entry.Material
}

func alloyOf(name string) Alloy {
	alloy, _ := Warm.For(builtIn(name))
	return alloy
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %.6g; want %.6g", what, got, want)
	}
}

func TestOrigins(t *testing.T) {
	for name, want := range map[string]Origin{"IN718": Fitted, "IN625": Fitted, "316L": Fitted, "Ti-6Al-4V": Theory, "AlSi10Mg": Theory} {
		if _, got := Warm.For(builtIn(name)); got != want || (got.Warning(builtIn(name)) == "") != (want == Fitted) {
			t.Errorf("%s is %s, with the warning %q", name, got, got.Warning(builtIn(name)))
		}
	}
	own := builtIn("316L")
	own.Base, own.Name = own.Name, "batch 7"
	if alloy, origin := Warm.For(own); origin != Fitted || alloy != alloyOf("316L") {
		t.Errorf("a renamed alloy has %+v, %s", alloy, origin)
	}
	own.ConductivityWMK *= 2
	if alloy, origin := Warm.For(own); origin != Scaled || alloy.ConductivityWMK != 2*alloyOf("316L").ConductivityWMK || !strings.Contains(origin.Warning(own), "built-in 316L") {
		t.Errorf("a changed alloy has %+v, %s", alloy, origin)
	}
}

func TestSettingsReplaceConstants(t *testing.T) {
	want := alloyOf("IN718")
	want.Onset = 3
	if got := alloyOf("IN718").With(map[string]float64{"onset": 3, "c1": 261}); got != want {
		t.Errorf("got %+v", got)
	}
}

// A small spot with no keyhole is Rosenthal's point source: the tail lies ηP/(2πk·ΔT) behind it, the section
// is a half disc, and at high speed the width is √(8ηP/(π·e·C·v·ΔT)), which this speed misses by under 1%.
func TestASmallSpotIsAPointSource(t *testing.T) {
	a := Alloy{Constants{MachineScale: 1, MinAbsorptivity: 0.4, CapacityJM3K: 5e6, ConductivityWMK: 20}, 1600}
	pool := a.Pool(core.Exposure{PowerW: 1000, SpeedMMS: 3000, SpotUM: 1, SubsurfaceK: 600})
	near(t, "the length", pool.LengthUM, 1e6*400/(2*math.Pi*20*1000), 0.005)
	near(t, "the width", pool.WidthUM, 1e6*math.Sqrt(8*400/(math.Pi*math.E*5e6*3*1000)), 0.01)
	near(t, "the depth", pool.DepthUM, pool.WidthUM/2, 0.001)
	// With y² = 4αx/v·ln(L/x), the area is √(2π/27·e)·W·L.
	near(t, "the area", pool.AreaMM2*1e6, math.Sqrt(2*math.Pi*math.E/27)*pool.WidthUM*pool.LengthUM, 0.01)
}

// plainRiseK is the model's integral by a great many even steps in √t.
func plainRiseK(a Alloy, e core.Exposure, x, y, z float64) (riseK float64) {
	const steps = 4000
	beam, spread := a.Beam(e.PowerW, e.SpeedMMS, e.SpotUM, e.SubsurfaceK), 2*a.DiffusivityMM2S()
	step := math.Sqrt((3*math.Abs(x)+e.SpotUM/500+40*spread/e.SpeedMMS)/e.SpeedMMS) / steps
	for i := range steps {
		root := (float64(i) + 0.5) * step
		ageS := root * root
		flat, deep, along := e.SpotUM*e.SpotUM/16e6+spread*ageS, beam.DepthMM*beam.DepthMM+spread*ageS, x-e.SpeedMMS*ageS
		riseK += 2 * root * step / (flat * math.Sqrt(deep)) * math.Exp(-(along*along+y*y)/(2*flat)-z*z/(2*deep))
	}
	return riseK * beam.Absorptivity * e.PowerW * a.SpreadKMM3J()
}

// The hottest point on a line at the pool's half-width, or at its depth, just melts.
func TestSizesLieOnTheIsotherm(t *testing.T) {
	for name, e := range map[string]core.Exposure{
		"IN718":    {PowerW: 285, SpeedMMS: 960, SpotUM: 72, SubsurfaceK: 900},
		"316L":     {PowerW: 150, SpeedMMS: 1200, SpotUM: 110, SubsurfaceK: 293},
		"AlSi10Mg": {PowerW: 200, SpeedMMS: 200, SpotUM: 80, SubsurfaceK: 450},
	} {
		a := alloyOf(name)
		pool := a.Pool(e)
		var besideK, belowK float64
		for i := range 150 {
			x := pool.LengthUM / 1000 * math.Pow(float64(i)/150, 2)
			besideK, belowK = max(besideK, plainRiseK(a, e, x, pool.WidthUM/2000, 0)), max(belowK, plainRiseK(a, e, x, 0, pool.DepthUM/1000))
		}
		belowTolerance := 0.002
		if a.Beam(e.PowerW, e.SpeedMMS, e.SpotUM, e.SubsurfaceK).DepthMM > e.SpotUM/500 {
			belowTolerance = 0.01 // the nodes suit so deep a source less well, but 1% of the rise is only 0.2% of its depth
		}
		near(t, name+"'s rise at the half-width", besideK, a.MeltingPointK-e.SubsurfaceK, 0.002)
		near(t, name+"'s rise at the depth", belowK, a.MeltingPointK-e.SubsurfaceK, belowTolerance)
	}
}

// The controller inverts whichever size is held.
func TestSizesRiseWithPowerAndTb(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	for _, entry := range material.All() {
		a := alloyOf(entry.Name)
		for range 500 {
			e := core.Exposure{PowerW: between(20, 1000), SpeedMMS: between(100, 4000), SpotUM: between(30, 300), SubsurfaceK: a.MeltingPointK - between(2, a.MeltingPointK-250)}
			stronger, hotter := e, e
			stronger.PowerW, hotter.SubsurfaceK = 1.01*e.PowerW, e.SubsurfaceK+0.01*(a.MeltingPointK-e.SubsurfaceK)
			pool := a.Pool(e)
			if pool.DepthUM > 3*pool.WidthUM {
				// So deep a keyhole takes all further power, and its surface stands still.
				pool.WidthUM, pool.AreaMM2 = 0.999*pool.WidthUM, 0.999*pool.AreaMM2
			}
			for _, next := range []core.Pool{a.Pool(stronger), a.Pool(hotter)} {
				if !(next.AreaMM2 >= pool.AreaMM2 && next.WidthUM >= pool.WidthUM && next.DepthUM >= pool.DepthUM) {
					t.Errorf("%s at %.4v: %.5v is followed by %.5v", entry.Name, e, pool, next)
				}
			}
		}
	}
}

func BenchmarkPool(b *testing.B) {
	a := alloyOf("IN718")
	for b.Loop() {
		a.Pool(core.Exposure{PowerW: 285, SpeedMMS: 960, SpotUM: 72, SubsurfaceK: 700})
	}
}
