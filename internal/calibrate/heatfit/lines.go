package heatfit

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

// Print is the measured vectors of one print, in scan order.
type Print struct {
	MeasuredMM2 []float64
	// Predict returns their areas at a heat factor. One that has no pool is zero.
	Predict func(heatFactor float64) ([]float64, error)
}

// LineFit is the heat factor at which the predicted areas follow the measured ones best.
type LineFit struct {
	HeatFactor float64 `json:"heat_factor"`
	// Interval is the 95% confidence interval. It covers noise and the solver's error, and takes the models to be right.
	Interval calibration.Range `json:"interval"`
	// Searched is the range of factors tried, and AtEdge says that the best is at an end of it.
	Searched calibration.Range `json:"searched"`
	AtEdge   bool              `json:"at_edge"`
	// Scales has each print's ratio of measured to predicted area.
	Scales []float64 `json:"scales"`
	// Scatter is the RMS of ln(measured / scaled prediction).
	Scatter float64 `json:"scatter"`
}

// FitLines minimises Σ (ln A − ln s·A(f))² over f, and over a scale s for each print.
// The scale takes up any difference in what camera and model call the pool's edge, so that
// only the change in area from vector to vector counts, as it does in ε.
func FitLines(prints []Print, searched calibration.Range) (*LineFit, error) {
	var failure error
	misfit := func(lnF float64) float64 {
		residuals, _, err := residualsAt(prints, math.Exp(lnF))
		if failure == nil {
			failure = err
		}
		if residuals == nil {
			return math.Inf(1)
		}
		return floats.Dot(residuals, residuals)
	}
	const edge = 0.01
	lowest, highest := math.Log(searched.Min), math.Log(searched.Max)
	lnF := minimize(misfit, lowest, highest)
	if failure != nil {
		return nil, failure
	}
	fit := &LineFit{HeatFactor: math.Exp(lnF), Searched: searched, AtEdge: lnF-lowest < edge || highest-lnF < edge}
	const step = 1e-3
	residuals, scales, err := residualsAt(prints, fit.HeatFactor)
	before, _, errBefore := residualsAt(prints, math.Exp(lnF-step))
	if err := errors.Join(err, errBefore); err != nil {
		return nil, err
	}
	if residuals == nil || before == nil {
		return nil, errors.New("the melt pool model gives some measured vectors no pool; check its constants")
	}
	slopes := floats.ScaleTo(before, 1/step, floats.SubTo(before, before, residuals))
	// The factor multiplies the rise, so it cannot be known better than a solver knows that.
	const solverError = 0.01
	half := min(math.Hypot(halfWidth(residuals, slopes, len(prints)+1), solverError), highest-lowest)
	fit.Scales, fit.Scatter = scales, floats.Norm(residuals, 2)/math.Sqrt(float64(len(residuals)))
	fit.Interval = calibration.Range{Min: math.Exp(max(lnF-half, lowest)), Max: math.Exp(min(lnF+half, highest))}
	return fit, nil
}

// residualsAt returns no residuals if a vector has no pool.
func residualsAt(prints []Print, heatFactor float64) (residuals, scales []float64, err error) {
	for _, p := range prints {
		ratios, err := p.Predict(heatFactor)
		if err != nil || floats.Min(ratios) <= 0 {
			return nil, nil, err
		}
		for i, predicted := range ratios {
			ratios[i] = math.Log(p.MeasuredMM2[i] / predicted)
		}
		mean := stat.Mean(ratios, nil)
		floats.AddConst(-mean, ratios)
		residuals, scales = append(residuals, ratios...), append(scales, math.Exp(mean))
	}
	return residuals, scales, nil
}

// minimize tries a grid, then ever finer ones about the best point.
func minimize(f func(float64) float64, low, high float64) float64 {
	const tolerance = 1e-5
	for points := 41; ; points = 7 {
		xs := floats.Span(make([]float64, points), low, high)
		ys := make([]float64, points)
		for i, x := range xs {
			ys[i] = f(x)
		}
		best := floats.MinIdx(ys)
		if low, high = xs[max(best-1, 0)], xs[min(best+1, points-1)]; high-low < tolerance {
			return xs[best]
		}
	}
}

// halfWidth is that of the 95% interval of a linearised fit. Neighbouring vectors may share
// their errors, so it is the wider of the usual one and Newey and West's, over √N vectors.
func halfWidth(residuals, slopes []float64, parameters int) float64 {
	n, information := len(residuals), floats.Dot(slopes, slopes)
	if n <= parameters || information == 0 {
		return math.Inf(1)
	}
	freedom := float64(n - parameters)
	independent := floats.Dot(residuals, residuals) / freedom / information
	scores, lags := floats.MulTo(make([]float64, n), residuals, slopes), int(math.Sqrt(float64(n)))
	sum := floats.Dot(scores, scores)
	for lag := 1; lag <= lags; lag++ {
		sum += 2 * (1 - float64(lag)/float64(lags+1)) * floats.Dot(scores[lag:], scores[:n-lag])
	}
	student := func(nu float64) float64 { return distuv.StudentsT{Sigma: 1, Nu: nu}.Quantile(0.975) }
	return max(student(freedom)*math.Sqrt(independent), student(1.5*float64(n)/float64(lags+1))*math.Sqrt(max(sum, 0))/information)
}
