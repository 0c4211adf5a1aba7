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
func (p *Plugin) MeltPool() core.MeltPoolModel { return pools{p} }

// Beams returns the beam of a melt pool plugin that has been configured, or the fallback if it gives none.
// The plugin's gives a beam for each exposure, which absorbs no more than its power and has a finite depth.
func (p *Plugin) Beams(fallback core.BeamModel) core.BeamModel {
	if !p.Can(wire.Beams) {
		return fallback
	}
	return pools{p}
}

// Resolver returns that of a thermal or melt pool plugin that has been configured, or the fallback if it has none.
// The plugin's gives a pool for each probe, with finite points in the order that core asks for.
func (p *Plugin) Resolver(fallback core.PoolResolver) core.PoolResolver {
	if !p.Can(wire.ResolvedPool) {
		return fallback
	}
	return pools{p}
}

// pools asks a plugin about melt pools.
type pools struct{ plugin *Plugin }

func (m pools) Predict(ctx context.Context, req core.PredictRequest) ([]core.Pool, error) {
	ask := asking(ctx, m.plugin, pb.NewMeltPoolClient(m.plugin.conn).Predict, encodeExposures, wire.DecodePools, checkPool)
	return inBatches(exposureBatches, req.Exposures, ask)
}

func (m pools) Beams(ctx context.Context, req core.PredictRequest) ([]core.Beam, error) {
	ask := asking(ctx, m.plugin, pb.NewMeltPoolClient(m.plugin.conn).Beams, encodeExposures, wire.DecodeBeams, checkBeam)
	return inBatches(exposureBatches, req.Exposures, ask)
}

func encodeExposures(batch []core.Exposure) *pb.PredictRequest {
	return wire.EncodePredictRequest(core.PredictRequest{Exposures: batch})
}

func (m pools) ResolvePools(ctx context.Context, req core.ResolveRequest) ([]core.ResolvedPool, error) {
	message := wire.EncodeResolveRequest(req)
	encode := func(batch []*pb.Probe) *pb.ResolvePoolsRequest {
		message.Probes = batch
		return message
	}
	ask := asking(ctx, m.plugin, pb.NewResolverClient(m.plugin.conn).ResolvePools, encode, wire.DecodeResolvedPools, checkResolved)
	return inBatches(probeBatches, message.Probes, ask)
}

// asking returns a function that gives a checked answer for each question.
func asking[Question, Request, Response, Answer any](
	ctx context.Context, p *Plugin, m method[Request, Response],
	encode func([]Question) Request, decode func(Response, int) ([]Answer, error), check func(Question, Answer) error,
) func([]Question) ([]Answer, error) {
	return func(batch []Question) ([]Answer, error) {
		message, err := call(ctx, p, 0, m, encode(batch))
		if err != nil {
			return nil, err
		}
		answers, err := decode(message, len(batch))
		for i := 0; i < len(answers) && err == nil; i++ {
			err = check(batch[i], answers[i])
		}
		if err != nil {
			return nil, p.Blame(err)
		}
		return answers, nil
	}
}

// batching says how a large request is sent: in batches that grow while they are quick, so
// that a slow model does not pass for one that hangs.
type batching struct {
	first, largest int
	quick          time.Duration
}

var (
	exposureBatches = batching{first: 32, largest: 1 << 16, quick: 50 * time.Millisecond}
	probeBatches    = batching{first: 64, largest: 1 << 14, quick: time.Second}
)

func inBatches[Question, Answer any](b batching, questions []Question, ask func([]Question) ([]Answer, error)) ([]Answer, error) {
	answers := make([]Answer, 0, len(questions))
	for size := b.first; len(questions) > 0; {
		batch, start := questions[:min(size, len(questions))], time.Now()
		more, err := ask(batch)
		if err != nil {
			return nil, err
		}
		answers, questions = append(answers, more...), questions[len(batch):]
		if time.Since(start) < b.quick {
			size = min(4*size, b.largest)
		}
	}
	return answers, nil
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

func checkBeam(e core.Exposure, beam core.Beam) error {
	switch {
	case !(beam.AbsorbedW >= 0 && beam.AbsorbedW <= e.PowerW):
		return fmt.Errorf("it gave absorbed_w = %v for %s; that must lie between zero and the laser's power", beam.AbsorbedW, describe(e))
	case !(beam.DepthUM >= 0 && isFinite(beam.DepthUM)):
		return fmt.Errorf("it gave its beam depth_um = %v for %s; that must be finite and not negative", beam.DepthUM, describe(e))
	}
	return nil
}

func checkResolved(probe *pb.Probe, pool core.ResolvedPool) error {
	const its = "its resolved pool on track %d "
	track := probe.Track + 1
	for _, p := range pool.Outline {
		if !isFinite(p.X) || !isFinite(p.Y) {
			return fmt.Errorf(its+"has the point (%v, %v) in its outline, which is not finite", track, p.X, p.Y)
		}
	}
	for i, p := range pool.Section {
		if !isFinite(p.AcrossUM) || !isFinite(p.DepthUM) || p.DepthUM < 0 {
			return fmt.Errorf(its+"is %v µm deep at %v µm from the centre line; both must be finite, and a depth not negative",
				track, p.DepthUM, p.AcrossUM)
		}
		if i > 0 && p.AcrossUM <= pool.Section[i-1].AcrossUM {
			return fmt.Errorf(its+"has a section whose points do not run from right to left; "+
				"each one's distance across must be above that of the one before", track)
		}
	}
	return nil
}
