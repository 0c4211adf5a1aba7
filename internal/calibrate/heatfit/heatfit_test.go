package heatfit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

func TestEpsilonIsThePapers(t *testing.T) {
	// The mean is 4, and the differences are -3, -1 and 4.
	if s := SpreadOf(2, []float64{1, 3, 8}); math.Abs(s.Epsilon-math.Sqrt(26)/4) > 1e-12 || math.Abs(s.PerLine-s.Epsilon/math.Sqrt(3)) > 1e-12 {
		t.Errorf("got %+v", s)
	}
}

func spreads(least, curvature float64, factors ...float64) []Spread {
	var prints []Spread
	for _, f := range factors {
		x := f - least
		prints = append(prints, Spread{HeatFactor: f, Lines: 333, PerLine: math.Sqrt(0.0025 + curvature*x*x)})
	}
	return prints
}

func TestMinimum(t *testing.T) {
	if m := FindMinimum(spreads(2.3, 0.05, 5, 1, 2, 2, 3.5)); !m.Bracketed || math.Abs(m.HeatFactor-2.3) > 1e-9 {
		t.Errorf("got %+v", m)
	}
	for _, c := range []struct {
		prints []Spread
		next   []float64
	}{
		{spreads(6, 0.05, 1, 2, 3), []float64{4.5}},
		{spreads(0.6, 0.05, 1, 2, 3), []float64{0.5}},
		{spreads(2, 0.0001, 1, 2, 3), []float64{0.5, 4.5}}, // a dip within the noise
		{spreads(2, 0.05, 2), []float64{1, 3}},
	} {
		if m := FindMinimum(c.prints); m.Bracketed || !slices.Equal(m.Next, c.next) {
			t.Errorf("got %+v, want %v next", m, c.next)
		}
	}
}

// steps is a print whose three steps lie on ever hotter metal. Each line's noise has some of the last one's.
func steps(hidden, scale, noise, carried float64, random *rand.Rand) Print {
	p := Print{Predict: func(f float64) ([]float64, error) {
		areas := make([]float64, 333)
		for i := range areas {
			areas[i] = 1 / (1 - f*0.05*float64(1+i/111))
		}
		return areas, nil
	}}
	p.MeasuredMM2, _ = p.Predict(hidden)
	e := 0.0
	for i := range p.MeasuredMM2 {
		e = carried*e + noise*random.NormFloat64()
		p.MeasuredMM2[i] *= scale * math.Exp(e)
	}
	return p
}

var searched = calibration.Range{Min: 0.1, Max: 6}

func TestEachPrintHasItsOwnScale(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	fit, err := FitLines([]Print{steps(2.7, 3, 0, 0, random), steps(2.7, 0.5, 0, 0, random)}, searched)
	if err != nil || fit.AtEdge || math.Abs(fit.HeatFactor-2.7) > 1e-3 || math.Abs(fit.Scales[0]-3) > 1e-3 || math.Abs(fit.Scales[1]-0.5) > 1e-3 {
		t.Errorf("got %+v, %v", fit, err)
	}
	for _, hidden := range []float64{0, 6.5} {
		if fit, err := FitLines([]Print{steps(hidden, 1, 0.01, 0, random)}, searched); err != nil || !fit.AtEdge {
			t.Errorf("f = %g gives %+v, %v", hidden, fit, err)
		}
	}
}

func TestTheIntervalHoldsTheTruthAboutAsOftenAsItSays(t *testing.T) {
	const trials = 400
	random := rand.New(rand.NewPCG(1, 2))
	for _, carried := range []float64{0, 0.6} {
		held := 0
		for range trials {
			fit, err := FitLines([]Print{steps(2.7, 1.2, 0.05, carried, random)}, searched)
			if err != nil {
				t.Fatal(err)
			}
			if fit.Interval.Min <= 2.7 && 2.7 <= fit.Interval.Max {
				held++
			}
		}
		if share := float64(held) / trials; share < 0.9 || share > 0.99 {
			t.Errorf("with %g of the noise carried over, %g of the intervals hold the truth", carried, share)
		}
	}
}
