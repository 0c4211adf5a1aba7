package target

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	mostFactor = 20.0
	// With the reading at the surface, most processes want a factor near the usual one. Power starts to
	// swing where typical vectors lie on metal that is about two thirds of the way to melting.
	usualSurfaceFactor, hottestSurfaceShare = 0.8, 0.65
)

// search takes the misses to be straight in the factor between the best trial and the latest other one, and tries where that
// makes them least. Factors have three figures, so that one which is copied from run.json gives the same powers.
func (y *pyramid) search(ctx context.Context, nominal trial, least float64) (trial, error) {
	const mostTrials, settled = 6, 0.03
	hottest, share, first, start := mostFactor, HottestShare, 1.0, 0.5
	if y.Request.Surface {
		share, first, start = hottestSurfaceShare, usualSurfaceFactor, 1
	}
	if y.riseK > 0 {
		hottest = min(hottest, share*(y.MeltingK-y.Request.PlateTemperatureK)/y.riseK)
	}
	best, factor := nominal, min(first, max(hottest*start, least), hottest)
	for range mostTrials {
		next, err := y.run(ctx, threeFigures(factor))
		if err != nil {
			return nominal, err
		}
		if next.swings && next.factor > least {
			hottest = max(next.factor*(1-2*settled), least)
			factor = min(hottest, (best.factor+next.factor)/2)
			if best.factor == 0 {
				factor = max(0.75*next.factor, least)
			}
			continue
		}
		other := next
		if best.factor == 0 || next.spread() < best.spread() {
			best, other = next, best
		}
		slope := floats.SubTo(make([]float64, len(best.misses)), other.misses, best.misses)
		if floats.Norm(slope, 2) < 1e-3 {
			break // the pyramid does not tell these factors apart
		}
		factor = best.factor - (other.factor-best.factor)*floats.Dot(best.misses, slope)/floats.Dot(slope, slope)
		factor = min(max(factor, best.factor/3, least), 3*best.factor, hottest)
		if apart(factor, best.factor) < settled || apart(factor, next.factor) < settled {
			break
		}
	}
	if best.factor == 0 { // every trial has swung
		return y.run(ctx, threeFigures(factor))
	}
	return best, nil
}

func threeFigures(x float64) float64 {
	unit := math.Pow(10, 2-math.Floor(math.Log10(x)))
	return math.Round(x*unit) / unit
}
