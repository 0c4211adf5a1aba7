// Package predicting holds what the built-in melt pool models share.
package predicting

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/parallel"
)

// ErrTooLarge is for a pool whose sizes are not finite.
var ErrTooLarge = errors.New("its size is beyond what can be computed; check the units")

// Each answers a request with the pool of each exposure. Its error names the exposure that has none.
// pool is asked, from several goroutines, only of a beam that is on and moves, over metal that is below its melting point.
func Each(ctx context.Context, req core.PredictRequest, meltingK float64, pool func(core.Exposure) (core.Pool, error)) ([]core.Pool, error) {
	pools, errs := make([]core.Pool, len(req.Exposures)), make([]error, len(req.Exposures))
	parallel.For(len(pools), runtime.GOMAXPROCS(0), func(_, i int) {
		switch e := req.Exposures[i]; {
		case ctx.Err() != nil:
		case !Positive(meltingK - e.SubsurfaceK):
			errs[i] = fmt.Errorf("the metal must be below its melting point of %g K", meltingK)
		case e.PowerW == 0:
		case !Positive(e.PowerW, e.SpeedMMS, e.SpotUM):
			errs[i] = errors.New("power, speed and spot must be above zero")
		default:
			pools[i], errs[i] = pool(e)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for i, e := range req.Exposures {
		if errs[i] != nil {
			return nil, fmt.Errorf("no pool exists for %g W at %g mm/s with a spot of %g µm over metal at %g K: %w",
				e.PowerW, e.SpeedMMS, e.SpotUM, e.SubsurfaceK, errs[i])
		}
	}
	return pools, nil
}

// Positive reports whether every value is finite and above zero.
func Positive(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !(v > 0 && v <= math.MaxFloat64) })
}
