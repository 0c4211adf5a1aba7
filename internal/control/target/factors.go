package target

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/output/record"
)

// A build that has been scheduled once, or ramps its power, has hundreds of sets. So only the first
// ownPyramids get one in any case, and then up to mostPyramids that are unlike all before them.
const (
	ownPyramids, mostPyramids = 12, 40
	alikeSets                 = 0.1
)

// Factor is a set's automatic heat factor.
type Factor struct {
	Value float64
	// Pyramid is nil if the value is that of the most similar set with one. Where no set has one, the value is 1.
	Pyramid *record.Pyramid
	// Harms is set if that pyramid is less even scheduled than at nominal power.
	Harms bool
}

// HeatFactors returns a factor for each set. The sets come longest first, and have power. If none has
// a hatch spacing, the first gets a pyramid with spareHatchMM. before is called ahead of each pyramid.
func (t *Tuner) HeatFactors(ctx context.Context, sets []survey.Set, spareHatchMM float64, before func(set int)) ([]Factor, error) {
	factors := make([]Factor, len(sets))
	var fitted []int
	tried := 0
	fit := func(i int, set survey.Set) (err error) {
		before(i)
		tried++
		if factors[i].Value, factors[i].Pyramid, err = t.HeatFactor(ctx, set); factors[i].Pyramid != nil {
			fitted, factors[i].Harms = append(fitted, i), factors[i].Pyramid.Harms()
		}
		return err
	}
	nearest := func(set survey.Set) (factor Factor, least float64) {
		factor, least = Factor{Value: 1}, math.Inf(1)
		for _, i := range fitted {
			if d := unlike(set, sets[i]); d < least {
				factor, least = Factor{Value: factors[i].Value, Harms: factors[i].Harms}, d
			}
		}
		return factor, least
	}
	for i, set := range sets {
		if _, least := nearest(set); set.HatchMM > 0 && (tried < ownPyramids || len(fitted) < mostPyramids && least > alikeSets) {
			if err := fit(i, set); err != nil {
				return nil, err
			}
		}
	}
	if len(sets) > 0 && tried == 0 {
		set := sets[0]
		set.HatchMM, set.MedianMM = spareHatchMM, 0
		if err := fit(0, set); err != nil {
			return nil, err
		}
	}
	for i, set := range sets {
		if factors[i].Pyramid == nil {
			factors[i], _ = nearest(set)
		}
	}
	return factors, nil
}

// unlike returns how far apart two sets are, as the root of their squared relative differences.
func unlike(a, b survey.Set) float64 {
	d := math.Hypot(math.Hypot(apart(a.PowerW, b.PowerW), apart(a.SpeedMMS, b.SpeedMMS)), apart(a.SpotUM, b.SpotUM))
	if a.HatchMM > 0 && b.HatchMM > 0 {
		d = math.Hypot(d, apart(a.HatchMM, b.HatchMM))
	}
	if a.ThicknessMM != b.ThicknessMM {
		d = math.Hypot(d, apart(a.ThicknessMM, b.ThicknessMM))
	}
	return d
}
