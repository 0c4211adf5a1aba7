// Package heatfit finds the heat factor f from melt pool areas measured on the stepped
// pyramid: as the minimum of ε(f) over several prints, or vector by vector from one.
package heatfit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Spread is how much the areas of one print vary.
type Spread struct {
	// HeatFactor is the one that the print was scheduled for, or zero for nominal power.
	HeatFactor float64 `json:"heat_factor"`
	Lines      int     `json:"lines"`
	MeanMM2    float64 `json:"mean_area_mm2"`
	// Epsilon is the paper's ‖A − Ā‖₂ / Ā. PerLine is ε/√N, which does not grow with the number of vectors.
	Epsilon float64 `json:"epsilon"`
	PerLine float64 `json:"epsilon_per_root_n"`
}

// SpreadOf returns ε for a print's areas.
func SpreadOf(heatFactor float64, areasMM2 []float64) Spread {
	mean, deviation := stat.PopMeanStdDev(areasMM2, nil)
	return Spread{
		HeatFactor: heatFactor, Lines: len(areasMM2), MeanMM2: mean,
		Epsilon: deviation / mean * math.Sqrt(float64(len(areasMM2))), PerLine: deviation / mean,
	}
}

// Minimum is where ε(f) is least.
type Minimum struct {
	// HeatFactor lies between the printed ones if the minimum is bracketed, and is else the best of them.
	HeatFactor float64 `json:"heat_factor"`
	// Bracketed says that ε is higher, by more than its noise, at some factor on either side.
	Bracketed bool `json:"bracketed"`
	// Next has the factors to print if it is not.
	Next []float64 `json:"next,omitempty"`
}

// FindMinimum takes at least one scheduled print. Prints of the same factor are pooled.
func FindMinimum(prints []Spread) Minimum {
	points := pooled(prints)
	best := 0
	for i, p := range points {
		if p.variance < points[best].variance {
			best = i
		}
	}
	// The logarithm of a variance from N vectors has a variance of 2/N.
	clearlyHigher := func(p point) bool {
		return p.variance > points[best].variance*math.Exp(2*math.Sqrt(2/p.lines+2/points[best].lines))
	}
	m := Minimum{HeatFactor: points[best].f}
	if !slices.ContainsFunc(points[:best], clearlyHigher) {
		m.Next = append(m.Next, twoFigures(points[0].f/2))
	}
	if !slices.ContainsFunc(points[best+1:], clearlyHigher) {
		m.Next = append(m.Next, twoFigures(points[len(points)-1].f*1.5))
	}
	if m.Bracketed = len(m.Next) == 0; m.Bracketed {
		m.HeatFactor = vertex(points[best-1], points[best], points[best+1])
	}
	return m
}

// point is ε²/N at one factor.
type point struct{ f, variance, lines float64 }

func pooled(prints []Spread) []point {
	var points []point
	for _, s := range slices.SortedFunc(slices.Values(prints), func(a, b Spread) int { return cmp.Compare(a.HeatFactor, b.HeatFactor) }) {
		if len(points) == 0 || points[len(points)-1].f != s.HeatFactor {
			points = append(points, point{f: s.HeatFactor})
		}
		p, n := &points[len(points)-1], float64(s.Lines)
		p.variance, p.lines = (p.variance*p.lines+s.PerLine*s.PerLine*n)/(p.lines+n), p.lines+n
	}
	return points
}

// vertex is that of the parabola through three values of ε². Noise adds a constant to ε², and so does not move it.
func vertex(a, b, c point) float64 {
	left, right := b.f-a.f, c.f-b.f
	fall, rise := (a.variance-b.variance)/left, (c.variance-b.variance)/right
	return b.f + (fall*right-rise*left)/(2*(fall+rise))
}

func twoFigures(x float64) float64 {
	scale := math.Pow(10, max(1, 1-math.Floor(math.Log10(x))))
	return math.Round(x*scale) / scale
}
