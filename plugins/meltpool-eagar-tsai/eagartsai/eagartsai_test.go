package eagartsai

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.SeedRapid()
	os.Exit(m.Run())
}

var (
	in718     = core.Material{DensityKgM3: 8260, HeatCapacityJKgK: 543, ConductivityWMK: 14.9, MeltingPointK: 1610, Absorptivity: 0.33, C1: 261, C2: 499}
	steel     = core.Material{DensityKgM3: 7900, HeatCapacityJKgK: 434, ConductivityWMK: 13.96, MeltingPointK: 1710, Absorptivity: 0.33, C1: 256, C2: 529}
	aluminium = core.Material{DensityKgM3: 2670, HeatCapacityJKgK: 900, ConductivityWMK: 150, MeltingPointK: 870, Absorptivity: 0.2}

	theory  = config{Absorptivity: 0.33, SpotFactor: 1, LengthFactor: 1, DepthFactor: 1}
	nominal = core.Exposure{PowerW: 220, SpeedMMS: 1000, SpotUM: 78, SubsurfaceK: 797}
)

// failer is what testing.T and rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func predict(t failer, material core.Material, c config, e core.Exposure) core.Pool {
	t.Helper()
	m, err := newModel(material, c)
	if err != nil {
		t.Fatalf("%v", err)
	}
	pools, err := m.Predict(context.Background(), core.PredictRequest{Exposures: []core.Exposure{e}})
	if err != nil {
		t.Fatalf("%v", err)
	}
	return pools[0]
}

func near(t failer, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Fatalf("%s is %.10g, want %.10g within a share of %g", what, got, want, tolerance)
	}
}

// bisect returns where inside turns false, between a point where it is true and one where it is not.
func bisect(in, out float64, inside func(float64) bool) float64 {
	for range 50 {
		if middle := (in + out) / 2; inside(middle) {
			in = middle
		} else {
			out = middle
		}
	}
	return in
}

// summit returns the place and height of the top of a function with one peak.
func summit(low, high float64, f func(float64) float64) (at, height float64) {
	for range 45 {
		if a, b := low+0.45*(high-low), high-0.45*(high-low); f(a) < f(b) {
			low = a
		} else {
			high = b
		}
	}
	return low, f(low)
}

// riseK is Eagar and Tsai's integral as it is usually printed, in SI units with
// x ahead of the beam, summed by Gauss's rule in panels of the root of the age.
func riseK(m core.Material, e core.Exposure, x, y, z float64) float64 {
	alpha, v, sigma2 := m.DiffusivityMM2S()/1e6, e.SpeedMMS/1e3, e.SpotUM*e.SpotUM/24e12
	integrand := func(root float64) float64 {
		age := root * root
		return 2 / (2*alpha*age + sigma2) * math.Exp(-((x+v*age)*(x+v*age)+y*y)/(4*alpha*age+2*sigma2)-z*z/(4*alpha*age))
	}
	sum := 0.0
	for high := 1.0; high > 1e-13; high /= 1.2 {
		for i, node := range gaussNodes {
			width := high - high/1.2
			sum += gaussWeights[i] * width * integrand(high-node*width)
		}
	}
	return theory.Absorptivity * e.PowerW / (math.Pi * m.DensityKgM3 * m.HeatCapacityJKgK * math.Sqrt(4*math.Pi*alpha)) * sum
}

var gaussNodes, gaussWeights = func() (nodes, weights [16]float64) {
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	return nodes, weights
}()

func TestThePoolIsTheBoxAroundTheMeltingIsotherm(t *testing.T) {
	for name, c := range map[string]struct {
		material core.Material
		core.Exposure
	}{
		"nominal":        {in718, nominal},
		"wide and fast":  {in718, core.Exposure{PowerW: 900, SpeedMMS: 2000, SpotUM: 1000, SubsurfaceK: 1200}},
		"barely melting": {steel, core.Exposure{PowerW: 14, SpeedMMS: 1200, SpotUM: 78, SubsurfaceK: 293}},
		"slow":           {steel, core.Exposure{PowerW: 100, SpeedMMS: 20, SpotUM: 200, SubsurfaceK: 293}},
		"diffusive":      {aluminium, core.Exposure{PowerW: 370, SpeedMMS: 1300, SpotUM: 80, SubsurfaceK: 400}},
	} {
		t.Run(name, func(t *testing.T) {
			pool := predict(t, c.material, theory, c.Exposure)
			toMeltK, span := c.material.MeltingPointK-c.SubsurfaceK, 2*pool.LengthUM/1e6+c.SpotUM/1e6
			hottest := func(y, z float64) (float64, float64) {
				return summit(-span, 0, func(x float64) float64 { return riseK(c.material, c.Exposure, x, y, z) })
			}
			_, atEdgeK := hottest(pool.WidthUM/2e6, 0)
			near(t, "the greatest rise at the pool's edge", atEdgeK, toMeltK, 1e-7)
			_, atFloorK := hottest(0, pool.DepthUM/1e6)
			near(t, "the greatest rise at the pool's floor", atFloorK, toMeltK, 1e-7)
			centre, _ := hottest(0, 0)
			molten := func(x float64) bool { return riseK(c.material, c.Exposure, x, 0, 0) > toMeltK }
			near(t, "the length", pool.LengthUM/1e6, bisect(centre, span, molten)-bisect(centre, -span, molten), 1e-7)
		})
	}
}

// Rosenthal's exact solution is ηP/(2πkR)·exp(−v(R+x)/2α).
func TestAShrinkingSpotTendsToThePointSource(t *testing.T) {
	for _, speedMMS := range []float64{10, 300, 2000} {
		e := nominal
		e.SpeedMMS = speedMMS
		tailUM := 1e6 * theory.Absorptivity * e.PowerW / (2 * math.Pi * in718.ConductivityWMK * (in718.MeltingPointK - e.SubsurfaceK))
		perUM := speedMMS / (2 * in718.DiffusivityMM2S()) / 1e3
		frontUM := bisect(0, tailUM, func(r float64) bool { return tailUM/r*math.Exp(-2*perUM*r) > 1 })
		_, radiusUM := summit(frontUM, tailUM, func(r float64) float64 {
			x := math.Log(tailUM/r)/perUM - r
			return math.Sqrt(r*r - x*x)
		})
		miss := func(spotUM float64) float64 {
			e.SpotUM = spotUM
			pool := predict(t, in718, theory, e)
			return max(math.Abs(pool.WidthUM/(2*radiusUM)-1), math.Abs(pool.DepthUM/radiusUM-1), math.Abs(pool.LengthUM/(frontUM+tailUM)-1))
		}
		// The spot enters by its variance, so a tenth of it leaves a hundredth of the difference.
		near(t, "the ratio of the differences at 10 µm and 1 µm", miss(10)/miss(1), 100, 0.1)
		if miss(1) > 1e-4 {
			t.Errorf("at %g mm/s a spot of 1 µm differs from the point source by a share of %g", speedMMS, miss(1))
		}
	}
}

// At rest the centre rises by ηP/(2√(2π)·kσ), and the axis by that times exp(z²/2σ²)·erfc(z/σ√2).
func TestABeamAtRestMeetsTheClosedForms(t *testing.T) {
	e := core.Exposure{SpeedMMS: 1e-7, SpotUM: 200, SubsurfaceK: 293}
	sigmaUM := e.SpotUM / 2 / math.Sqrt(6)
	thresholdW := (in718.MeltingPointK - e.SubsurfaceK) * 2 * math.Sqrt(2*math.Pi) * in718.ConductivityWMK * sigmaUM / 1e6 / theory.Absorptivity
	at := func(factor float64) core.Pool {
		e.PowerW = factor * thresholdW
		return predict(t, in718, theory, e)
	}
	if below, above := at(1-1e-6), at(1+1e-6); below != (core.Pool{}) || above.AreaMM2 <= 0 {
		t.Errorf("melting should begin at %g W, but just below the pool is %+v, and just above %+v", thresholdW, below, above)
	}
	pool := at(3)
	z := pool.DepthUM / sigmaUM
	near(t, "the rise at the floor, over that at the centre", math.Exp(z*z/2)*math.Erfc(z/math.Sqrt2), 1.0/3, 1e-6)
	near(t, "the length of a round pool", pool.LengthUM, pool.WidthUM, 1e-6)
}

func TestDefaultsTendToTheMaterialsConstants(t *testing.T) {
	for _, m := range []core.Material{in718, steel} {
		e := core.Exposure{PowerW: 1000, SpeedMMS: 20000, SpotUM: 1, SubsurfaceK: 1000}
		u := e.PowerW / (m.MeltingPointK - e.SubsurfaceK)
		widthUM, lengthUM := m.C1*math.Sqrt(u/20), m.C2*u
		pool := predict(t, m, defaults(m), e)
		near(t, "the width", pool.WidthUM, widthUM, 1e-3)
		near(t, "the length", pool.LengthUM, lengthUM, 1e-3)
		near(t, "the area", pool.AreaMM2*1e6, widthUM*lengthUM/2+math.Pi*widthUM*widthUM/8, 1e-3)
	}
	if got, want := defaults(aluminium), (config{Absorptivity: 0.2, SpotFactor: 1, LengthFactor: 1, DepthFactor: 1}); got != want {
		t.Errorf("without c1 and c2 the defaults are %+v, want %+v", got, want)
	}
}

func TestThePapersTargetKeepsItsMeaning(t *testing.T) {
	const targetMM2 = 0.0164
	for _, c := range []struct {
		material core.Material
		core.Exposure
	}{{in718, nominal}, {steel, core.Exposure{PowerW: 290, SpeedMMS: 1200, SpotUM: 78, SubsurfaceK: 736}}} {
		powerW := bisect(0, 500, func(powerW float64) bool {
			e := c.Exposure
			e.PowerW = powerW
			return predict(t, c.material, defaults(c.material), e).AreaMM2 < targetMM2
		})
		t.Logf("%.1f W for a nominal %g W", powerW, c.PowerW)
		near(t, "the power for the target", powerW, c.PowerW, 0.05)
	}
}

func TestEachFactorScalesItsOwnSize(t *testing.T) {
	e := nominal
	e.PowerW, e.SpotUM = 2*e.PowerW, 1.5*e.SpotUM
	plain := predict(t, in718, theory, e)
	scaled := predict(t, in718, config{Absorptivity: 0.66, SpotFactor: 1.5, LengthFactor: 0.5, DepthFactor: 3}, nominal)
	near(t, "the width", scaled.WidthUM, plain.WidthUM, 1e-9)
	near(t, "the length", scaled.LengthUM, 0.5*plain.LengthUM, 1e-9)
	near(t, "the depth", scaled.DepthUM, 3*plain.DepthUM, 1e-9)
}

// The third difference of a smooth logarithm over steps of 1e-4 is near 1e-12, so what shows is noise.
func TestSizesRiseSmoothlyEverywhere(t *testing.T) {
	between := func(t *rapid.T, name string, low, high float64) float64 {
		return low * math.Pow(high/low, float64(rapid.Uint64().Draw(t, name)*0x9e3779b97f4a7c15)/math.MaxUint64)
	}
	rapid.Check(t, func(t *rapid.T) {
		m := rapid.SampledFrom([]core.Material{in718, aluminium}).Draw(t, "material")
		for range 10 {
			e := core.Exposure{PowerW: between(t, "power", 1, 5000), SpeedMMS: between(t, "speed", 1, 20000), SpotUM: between(t, "spot", 1, 1000)}
			toMeltK := between(t, "to melt", 0.01, m.MeltingPointK-1)
			e.SubsurfaceK = m.MeltingPointK - toMeltK*1.1
			if predict(t, m, theory, e).AreaMM2 == 0 {
				continue // too near the onset of melting, where the logarithm is steep
			}
			var logs [3][4]float64
			for i := range 4 {
				e.SubsurfaceK = m.MeltingPointK - toMeltK*math.Exp(-1e-4*float64(i))
				pool := predict(t, m, theory, e)
				logs[0][i], logs[1][i], logs[2][i] = math.Log(pool.WidthUM), math.Log(pool.LengthUM), math.Log(pool.DepthUM)
			}
			for _, l := range logs {
				if noise := l[3] - 3*l[2] + 3*l[1] - l[0]; !(math.Abs(noise) < 1e-7 && l[1] > l[0]) {
					t.Fatalf("around %+v the logarithms of the sizes are %v", e, logs)
				}
			}
		}
	})
}

// A wide, fast beam's pool is widest beside the beam at low power, and far behind it at high power.
func TestTheWiderOfTwoBulgesGivesTheWidth(t *testing.T) {
	for _, peclet := range []float64{1, 3, 4, 4.5, 5, 6, 10, 30, 300} {
		f := field{peclet: peclet}
		for y := 2.2; y < 3.4; y += 0.03 {
			rise := func(x float64) float64 { return f.at(x, y, 0).log }
			bestX, best := 0.0, math.Inf(-1)
			for x := 0.3; x < 10*peclet; x *= 1.03 {
				if r := rise(x); r > best {
					bestX, best = x, r
				}
			}
			_, level := summit(bestX/1.03, bestX*1.03, rise)
			near(t, fmt.Sprintf("the width at p = %g", peclet), isotherm{field: f, logLevel: level}.measure().width, 2*y, 1e-6)
		}
	}
}

func TestAreaRisesFromZeroWithPower(t *testing.T) {
	for _, spotUM := range []float64{1, 78, 1000} {
		e := nominal
		e.SpotUM = spotUM
		area := func(powerW float64) float64 {
			e.PowerW = powerW
			return predict(t, in718, theory, e).AreaMM2
		}
		onsetW := bisect(0, 1000, func(powerW float64) bool { return area(powerW) == 0 })
		last := 0.0
		for excess := 1e-7; excess < 1e4; excess *= 1.5 {
			next := area(onsetW * (1 + excess))
			if next <= last || last == 0 && next > 1e-5*spotUM*spotUM/1e6 {
				t.Fatalf("with a spot of %g µm the area goes from %g to %g mm² at %g W", spotUM, last, next, e.PowerW)
			}
			last = next
		}
	}
}

func TestBadInputIsRefused(t *testing.T) {
	m := model{config: theory, material: in718}
	for want, spoil := range map[string]func(*core.Exposure){
		"melting point of 1610 K": func(e *core.Exposure) { e.SubsurfaceK = 1610 },
		"spot of 0 µm":            func(e *core.Exposure) { e.SpotUM = 0 },
		"-1 W":                    func(e *core.Exposure) { e.PowerW = -1 },
		"NaN mm/s":                func(e *core.Exposure) { e.SpeedMMS = math.NaN() },
		"check the units":         func(e *core.Exposure) { e.PowerW = 1e300 },
	} {
		e := nominal
		spoil(&e)
		if _, err := m.Predict(t.Context(), core.PredictRequest{Exposures: []core.Exposure{e}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave the error %v, want one with %q", e, err, want)
		}
	}
	if _, err := newModel(core.Material{}, theory); err == nil {
		t.Error("a material with no properties was accepted")
	}
	if _, err := newModel(in718, config{}); err == nil {
		t.Error("settings of zero were accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := m.Predict(ctx, core.PredictRequest{Exposures: []core.Exposure{nominal}}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled call gave %v", err)
	}
}

func BenchmarkPool(b *testing.B) {
	e := nominal
	for i := 0; b.Loop(); i++ {
		e.PowerW, e.SubsurfaceK = 50+float64(i%10)*50, 300+float64(i%13)*100
		predict(b, in718, theory, e)
	}
}
