package poolfit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

func (f *fitter) reportConstants(ctx context.Context) error {
	// Parameters at a bound are not free to vary, and those of a size with too few
	// sets have no spread to show.
	var varying [3][]int
	for size, free := range f.free {
		varying[size] = slices.DeleteFunc(slices.Clone(free), f.atBound)
		if countSets(f.observations[size]) <= len(varying[size]) {
			varying[size] = nil
		}
	}
	halfWidths, err := f.halfWidths(ctx, varying)
	if err != nil {
		return err
	}
	for j, p := range f.parameters {
		f.result.Values[p.Name] = f.best.x[j]
	}
	for _, j := range slices.Concat(f.free[:]...) {
		p, x := f.parameters[j], f.best.x[j]
		c := Constant{Name: p.Name, Unit: p.Unit, Fits: p.Fits, Start: p.start, Value: x}
		if half, found := halfWidths[j]; found {
			c.Interval = &calibration.Range{Min: max(x-half, p.low), Max: min(x+half, p.high)}
		} else if f.atBound(j) {
			f.warn("%s ended at its bound, so it has no interval; the model may not suit these tracks", p.Name)
		} else {
			f.warn("%s has no interval; measure the %s at more parameter sets", p.Name, p.Fits)
		}
		f.result.Constants = append(f.result.Constants, c)
	}
	return nil
}

// atBound allows for a bound that is approached by tenths, and never reached.
func (f *fitter) atBound(j int) bool {
	p, x := f.parameters[j], f.best.x[j]
	return min(x-p.low, p.high-x) <= 1e-2*min(p.small, p.high-p.low)
}

func countSets(observations []observation) int {
	sets := map[int]bool{}
	for _, o := range observations {
		sets[o.set] = true
	}
	return len(sets)
}

// halfWidths gives the half widths of the intervals that exist, by parameter.
func (f *fitter) halfWidths(ctx context.Context, varying [3][]int) (map[int]float64, error) {
	all := slices.Concat(varying[:]...)
	if len(all) == 0 {
		return nil, nil
	}
	columns, norms, pulls := make([]perSet, len(all)), make([]float64, len(all)), make([]float64, len(all))
	for i, j := range all {
		var err error
		if columns[i], err = f.slopes(ctx, f.best, j, 0.01); err != nil {
			return nil, err
		}
		own := stage{f.problem, []int{j}, f.observations[f.parameters[j].size]}
		norms[i] = max(floats.Norm(own.column(f.best, j, columns[i]), 2), 1e-150)
		pulls[i] = f.pull(j) / norms[i]
	}
	groups := make([][3]group, len(f.sets))
	for set := range groups {
		for size := range sizes {
			g := group{slopes: mat.NewVecDense(len(all), nil), own: mat.NewVecDense(len(all), nil)}
			_, slope := f.scaled(f.best.predicted[set][size])
			for i, j := range all {
				g.slopes.SetVec(i, slope*columns[i][set][size]/norms[i])
				if f.parameters[j].size == size || f.together && f.isFitted(size, f.free) {
					g.own.SetVec(i, g.slopes.AtVec(i))
				}
			}
			groups[set][size] = g
		}
	}
	for _, o := range slices.Concat(f.observations[:]...) {
		g, predicted := &groups[o.set][o.size], o.of(f.best.predicted)
		_, slope := f.scaled(predicted)
		g.count, g.residual, g.variance = g.count+1, g.residual+f.residual(f.best, o), g.variance+predicted*slope*predicted*slope
	}
	halfWidths, knife := map[int]float64{}, newJackknife(groups, pulls)
	for i, j := range all {
		if half := math.Hypot(knife.halfWidth(i), knife.fromStart(i)) / norms[i]; half < math.MaxFloat64/2 {
			halfWidths[j] = half
		}
	}
	return halfWidths, nil
}
