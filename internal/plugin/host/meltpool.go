package host

import (
	"context"
	"fmt"
	"time"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// MeltPool returns the model of a melt pool plugin that has been configured. It
// gives a pool for each exposure, whose sizes are finite and not negative.
func (p *Plugin) MeltPool() core.MeltPoolModel {
	return &meltPool{plugin: p, client: pb.NewMeltPoolClient(p.conn)}
}

type meltPool struct {
	plugin *Plugin
	client pb.MeltPoolClient
}

// Predict sends a large request in batches that grow while they are quick, so
// that a slow model does not pass for one that hangs.
func (m *meltPool) Predict(ctx context.Context, req core.PredictRequest) ([]core.Pool, error) {
	const firstBatch, largestBatch, quick = 32, 1 << 16, 50 * time.Millisecond
	pools := make([]core.Pool, 0, len(req.Exposures))
	for size := firstBatch; len(pools) < len(req.Exposures); {
		batch, start := req.Exposures[len(pools):min(len(pools)+size, len(req.Exposures))], time.Now()
		answer, err := call(ctx, m.plugin, 0, m.client.Predict, wire.EncodePredictRequest(core.PredictRequest{Exposures: batch}))
		if err != nil {
			return nil, err
		}
		more, err := wire.DecodePools(answer, len(batch))
		if err != nil {
			return nil, m.plugin.Blame(err)
		}
		for i, pool := range more {
			if err := checkPool(batch[i], pool); err != nil {
				return nil, m.plugin.Blame(err)
			}
		}
		if pools = append(pools, more...); time.Since(start) < quick {
			size = min(4*size, largestBatch)
		}
	}
	return pools, nil
}

func checkPool(e core.Exposure, pool core.Pool) error {
	for _, size := range [...]struct {
		name  string
		value float64
	}{{"area_mm2", pool.AreaMM2}, {"width_um", pool.WidthUM}, {"length_um", pool.LengthUM}, {"depth_um", pool.DepthUM}} {
		if !(size.value >= 0 && isFinite(size.value)) {
			return fmt.Errorf("it gave %s = %v for %.4g W at %g mm/s, with a spot of %g µm, over metal at %.0f K; a size must be finite and not negative",
				size.name, size.value, e.PowerW, e.SpeedMMS, e.SpotUM, e.SubsurfaceK)
		}
	}
	return nil
}
