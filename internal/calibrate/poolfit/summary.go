package poolfit

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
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

const maxFolds = 5

// validation holds each set's prediction by the fit that did not see it.
type validation struct {
	predicted perSet
	// folds is zero for a size that some fold had too few tracks to fit.
	folds [3]int
}

// assignFolds deals the sets out in a fixed shuffled order. In sorted order, a
// regular sweep could put one temperature in each fold.
func assignFolds(sets int) []int {
	folds := rand.New(rand.NewPCG(1, 1)).Perm(sets)
	for set := range folds {
		folds[set] %= maxFolds
	}
	return folds
}

func (f *fitter) crossValidate(ctx context.Context) (validation, error) {
	foldOf, count := assignFolds(len(f.sets)), min(maxFolds, len(f.sets))
	v := validation{predicted: make(perSet, len(f.sets)), folds: [3]int{count, count, count}}
	for fold := range count {
		var training [3][]observation
		free := f.free
		for size, observations := range f.observations {
			training[size] = slices.DeleteFunc(slices.Clone(observations), func(o observation) bool { return foldOf[o.set] == fold })
			if countSets(training[size]) < len(f.free[size]) {
				free[size], v.folds[size] = nil, 0
			}
		}
		start := *f.best
		start.slopes = slices.Clone(start.slopes)
		s := &start
		for _, group := range f.groups() {
			var err error
			if s, _, err = f.minimize(ctx, s, f.stage(group, free, training), foldEffort); err != nil {
				return v, fmt.Errorf("cross-validating %w", err)
			}
		}
		for set := range f.sets {
			if foldOf[set] == fold {
				v.predicted[set] = s.predicted[set]
			}
		}
	}
	return v, nil
}
