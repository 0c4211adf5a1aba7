package pooltable

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sort"
	"testing"

	"github.com/meltplan/meltplan/core"
)

const meltingK = 1610

var (
	domain = Domain{LowestW: 60, HighestW: 400, ColdestK: 273, MeltingK: meltingK}
	beam   = Beam{SpeedMMS: 1000, SpotUM: 78}
)

// model is an area in closed form, and counts the points that it is asked.
type model struct {
	areaMM2 func(powerW, subsurfaceK float64) float64
	asked   int
}

func (m *model) Predict(_ context.Context, req core.PredictRequest) (pools []core.Pool, _ error) {
	for _, e := range req.Exposures {
		if m.asked++; !(e.PowerW > 0 && e.SubsurfaceK < meltingK) {
			return nil, fmt.Errorf("it was asked for %+v", e)
		}
		area := m.areaMM2(e.PowerW, e.SubsurfaceK)
		pools = append(pools, core.Pool{AreaMM2: area, WidthUM: 700 * math.Sqrt(area), LengthUM: 2000 * math.Sqrt(area)})
	}
	return pools, nil
}

func ofU(u float64) float64 { return (261*499*u*math.Sqrt(u)/2 + math.Pi*261*261*u/8) / 1e6 }

func rosenthal(powerW, subsurfaceK float64) float64 { return ofU(powerW / (meltingK - subsurfaceK)) }

// onset melts nothing below a threshold, like a wide beam.
func onset(powerW, subsurfaceK float64) float64 {
	return ofU(max(0, powerW/(meltingK-subsurfaceK)-0.12))
}

// kinked grows three times as fast above 200 W, as if a keyhole opened.
func kinked(powerW, subsurfaceK float64) float64 {
	return rosenthal(powerW+2*max(0, powerW-200), subsurfaceK)
}

// slantKinked has its kink where the pool reaches a size, near that which is aimed at.
func slantKinked(powerW, subsurfaceK float64) float64 {
	area := rosenthal(powerW, subsurfaceK)
	return area + max(0, area-0.016)
}

func exactPowerW(m *model, aim Aim, subsurfaceK float64) float64 {
	low, high := aim.MinW, aim.MaxW
	for range 50 {
		if middle := (low + high) / 2; m.areaMM2(middle, subsurfaceK) < aim.Target {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

func TestInverseIsGoodToATenthOfAPercent(t *testing.T) {
	for name, c := range map[string]struct {
		areaMM2    func(float64, float64) float64
		mostPoints int
	}{"rosenthal": {rosenthal, 200}, "onset": {onset, 3000}, "kinked": {kinked, 3000}, "slant kink": {slantKinked, 6000}} {
		for _, targetMM2 := range []float64{0.001, 0.0164, 0.05} {
			m, aim := &model{areaMM2: c.areaMM2}, Aim{Beam: beam, Size: Area, Target: targetMM2, MinW: 60, MaxW: 400}
			rule, err := New(m, domain).Invert(t.Context(), aim)
			if err != nil {
				t.Fatal(err)
			}
			worst := 0.0
			for k := 273.1; k < meltingK; k += 0.37 {
				i := sort.SearchFloat64s(rule.SubsurfaceK, k)
				got := rule.PowerW[i-1] + (rule.PowerW[i]-rule.PowerW[i-1])*(k-rule.SubsurfaceK[i-1])/(rule.SubsurfaceK[i]-rule.SubsurfaceK[i-1])
				worst = max(worst, math.Abs(got/exactPowerW(m, aim, k)-1))
			}
			t.Logf("%s at %g mm²: %.3f%% from %d points", name, targetMM2, 100*worst, m.asked)
			if worst > 0.001 || m.asked > c.mostPoints {
				t.Errorf("%s at %g mm² is too far off, or asked too much", name, targetMM2)
			}
		}
	}
}

func TestSizesInsideAndOutsideTheDomain(t *testing.T) {
	forward, backward := New(&model{areaMM2: rosenthal}, domain), New(&model{areaMM2: rosenthal}, domain)
	points := [][2]float64{{60, 273}, {400, 273}, {220, 797}, {400, 1607.9}, {220, 1609.5}, {20, 800}, {900, 800}, {220, 100}}
	for i := range points {
		if _, err := backward.Pool(t.Context(), beam, points[len(points)-1-i][0], points[len(points)-1-i][1]); err != nil {
			t.Fatal(err)
		}
	}
	for _, p := range points {
		got, err := forward.Pool(t.Context(), beam, p[0], p[1])
		if want := rosenthal(p[0], p[1]); err != nil || math.Abs(got.AreaMM2/want-1) > 1e-3 || math.Abs(got.WidthUM/700/math.Sqrt(want)-1) > 1e-3 {
			t.Errorf("at %v: %+v (%v), want an area of %g", p, got, err, want)
		}
		if other, _ := backward.Pool(t.Context(), beam, p[0], p[1]); other != got {
			t.Errorf("at %v the order of the questions matters", p)
		}
	}
}

func TestOnePowerIsADomain(t *testing.T) {
	tables := New(&model{areaMM2: rosenthal}, Domain{LowestW: 200, HighestW: 200, ColdestK: 273, MeltingK: meltingK})
	rule, err := tables.Invert(t.Context(), Aim{Beam: beam, Size: Area, Target: 0.0164, MinW: 200, MaxW: 200})
	if err != nil || rule.PowerW[0] != 200 || rule.SubsurfaceK[len(rule.SubsurfaceK)-1] != meltingK {
		t.Errorf("got %+v (%v)", rule, err)
	}
}

func TestFallingAreaHasNoInverse(t *testing.T) {
	tables := New(&model{areaMM2: func(powerW, _ float64) float64 { return 1 / powerW }}, domain)
	_, err := tables.Invert(t.Context(), Aim{Beam: beam, Size: Area, Target: 0.01, MinW: 60, MaxW: 400})
	if _, ok := errors.AsType[*NotRising](err); !ok {
		t.Errorf("got %v", err)
	}
}

func TestTheUpperLimitHoldsUpToItsCorner(t *testing.T) {
	tables := New(&model{areaMM2: rosenthal}, domain)
	for cornerK := 370.0; cornerK < 500; cornerK += 0.2 {
		rule, err := tables.Invert(t.Context(), Aim{Beam: beam, Size: Area, Target: rosenthal(400, cornerK), MinW: 60, MaxW: 400})
		if i := sort.SearchFloat64s(rule.SubsurfaceK, cornerK-10); err != nil || rule.PowerW[i] != 400 {
			t.Fatalf("10 K below a corner at %.1f K, the power leaves its limit (%v)", cornerK, err)
		}
	}
}
