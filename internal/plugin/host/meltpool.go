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

// Beams returns the beam of a melt pool plugin that has been configured, or the fallback if it gives none.
// The plugin's gives a beam for each exposure, which absorbs no more than its power and has a finite depth.
func (p *Plugin) Beams(fallback core.BeamModel) core.BeamModel {
	if !p.Can(wire.Beams) {
		return fallback
	}
	return &meltPool{plugin: p, client: pb.NewMeltPoolClient(p.conn)}
}

func (m *meltPool) Predict(ctx context.Context, req core.PredictRequest) ([]core.Pool, error) {
	return askInBatches(ctx, m.plugin, req, m.client.Predict, wire.DecodePools, checkPool)
}

func (m *meltPool) Beams(ctx context.Context, req core.PredictRequest) ([]core.Beam, error) {
	return askInBatches(ctx, m.plugin, req, m.client.Beams, wire.DecodeBeams, checkBeam)
}

// askInBatches returns a checked answer for each exposure.
func askInBatches[Message, Answer any](
	ctx context.Context, p *Plugin, req core.PredictRequest, ask method[*pb.PredictRequest, Message],
	decode func(Message, int) ([]Answer, error), check func(core.Exposure, Answer) error,
) ([]Answer, error) {
	sizes := batching{first: 32, largest: 1 << 16, quick: 50 * time.Millisecond}
	return inBatches(sizes, req.Exposures, func(batch []core.Exposure) ([]Answer, error) {
		message, err := call(ctx, p, 0, ask, wire.EncodePredictRequest(core.PredictRequest{Exposures: batch}))
		if err != nil {
			return nil, err
		}
		answers, err := decode(message, len(batch))
		if err != nil {
			return nil, p.Blame(err)
		}
		for i, answer := range answers {
			if err := check(batch[i], answer); err != nil {
				return nil, p.Blame(err)
			}
		}
		return answers, nil
	})
}

func checkBeam(e core.Exposure, beam core.Beam) error {
	switch {
	case !(beam.AbsorbedW >= 0 && beam.AbsorbedW <= e.PowerW):
		return fmt.Errorf("it gave absorbed_w = %v for %s; that must lie between zero and the laser's power", beam.AbsorbedW, describe(e))
	case !(beam.DepthUM >= 0 && isFinite(beam.DepthUM)):
		return fmt.Errorf("it gave its beam depth_um = %v for %s; that must be finite and not negative", beam.DepthUM, describe(e))
	}
	return nil
}

func describe(e core.Exposure) string {
	return fmt.Sprintf("%.4g W at %g mm/s, with a spot of %g µm, over metal at %.0f K", e.PowerW, e.SpeedMMS, e.SpotUM, e.SubsurfaceK)
}

func checkPool(e core.Exposure, pool core.Pool) error {
	for _, size := range [...]struct {
		name  string
		value float64
	}{{"area_mm2", pool.AreaMM2}, {"width_um", pool.WidthUM}, {"length_um", pool.LengthUM}, {"depth_um", pool.DepthUM}} {
		if !(size.value >= 0 && isFinite(size.value)) {
			return fmt.Errorf("it gave %s = %v for %s; a size must be finite and not negative", size.name, size.value, describe(e))
		}
	}
	return nil
}
