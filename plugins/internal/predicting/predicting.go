// Package predicting holds what the built-in melt pool models share.
package predicting

import (
	"context"
	"fmt"

	"github.com/meltplan/meltplan/core"
)

// Each answers a request with the pool of each exposure. Its error names the exposure that has none.
func Each(ctx context.Context, req core.PredictRequest, pool func(core.Exposure) (core.Pool, error)) ([]core.Pool, error) {
	pools := make([]core.Pool, len(req.Exposures))
	for i, e := range req.Exposures {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var err error
		if pools[i], err = pool(e); err != nil {
			return nil, fmt.Errorf("no pool exists for %g W at %g mm/s with a spot of %g µm over metal at %g K: %w", e.PowerW, e.SpeedMMS, e.SpotUM, e.SubsurfaceK, err)
		}
	}
	return pools, nil
}
