package poolfit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

func (f *fitter) reportSizes(heldOut validation) {
	r := f.result
	var used [3]bool
	for size, observations := range f.observations {
		if len(observations) == 0 {
			continue
		}
		predicted := gather(f.best.predicted, observations)
		if slices.Max(predicted) == 0 {
			f.warn("the model predicts no %s for these tracks, so that size is not used", sizes[size])
			continue
		}
		used[size] = true
		fit := SizeFit{Size: sizes[size], Fitted: f.isFitted(size, f.free), Error: errorOf(f.best.predicted, observations)}
		measured := make([]float64, len(observations))
		for i, o := range observations {
			measured[i] = o.measuredUM
			fit.Points = append(fit.Points, Point{Line: o.line, MeasuredUM: o.measuredUM, PredictedUM: predicted[i]})
		}
		r2 := stat.RSquaredFrom(predicted, measured, nil)
		if slices.Min(measured) < slices.Max(measured) && math.Abs(r2) <= math.MaxFloat64 {
			fit.R2 = &r2
		}
		if fit.Folds = heldOut.folds[size]; fit.Folds > 1 {
			fit.CrossValidation = new(errorOf(heldOut.predicted, observations))
		} else {
			fit.Folds = 0
		}
		fit.Outliers = outliers(fit.Points)
		r.Sizes = append(r.Sizes, fit)
	}
	f.reportRanges(used)
}

func (f *fitter) reportRanges(used [3]bool) {
	r, sets := f.result, map[int]bool{}
	for _, t := range f.tracks {
		for size, measured := range t.measured() {
			if used[size] && measured > 0 {
				r.Tracks++
				r.Ranges.PowerW.Include(t.PowerW)
				r.Ranges.SpeedMMS.Include(t.SpeedMMS)
				r.Ranges.SpotUM.Include(t.SpotUM)
				r.Ranges.SubsurfaceK.Include(t.SubsurfaceK)
				sets[f.setOf(t)] = true
				break
			}
		}
	}
	r.ParameterSets = len(sets)
}

func errorOf(predicted perSet, observations []observation) Error {
	var squares, shares float64
	for _, o := range observations {
		d := o.measuredUM - o.of(predicted)
		squares, shares = squares+d*d, shares+math.Abs(d)/o.measuredUM
	}
	n := float64(len(observations))
	return Error{RMSEUM: math.Sqrt(squares / n), MeanPercent: min(100*shares/n, math.MaxFloat64)}
}

// outliers applies the modified z-score to log(measured/predicted). Ratios, and
// medians of them, are not misled by a fit that one wild value has dragged.
func outliers(points []Point) []Point {
	if len(points) < 8 {
		return nil
	}
	deviations := make([]float64, len(points))
	for i, p := range points {
		deviations[i] = math.Log(p.MeasuredUM / p.PredictedUM)
	}
	centre := median(deviations)
	for i := range deviations {
		deviations[i] = math.Abs(deviations[i] - centre)
	}
	// 1.4826 times the median deviation is σ for normal noise.
	limit := max(3.5*1.4826*median(deviations), math.Log(1.05))
	var found []Point
	for i, p := range points {
		if deviations[i] > limit || p.PredictedUM == 0 {
			found = append(found, p)
		}
	}
	return found
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
