package host

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// Resolver returns that of a thermal or melt pool plugin that has been configured, or the fallback if it has none.
// The plugin's gives a pool for each probe, with finite points in the order that core asks for.
func (p *Plugin) Resolver(fallback core.PoolResolver) core.PoolResolver {
	if !p.Can(wire.ResolvedPool) {
		return fallback
	}
	return &resolver{plugin: p, client: pb.NewResolverClient(p.conn)}
}

type resolver struct {
	plugin *Plugin
	client pb.ResolverClient
}

func (r *resolver) ResolvePools(ctx context.Context, req core.ResolveRequest) ([]core.ResolvedPool, error) {
	sizes := batching{first: 64, largest: 1 << 14, quick: time.Second}
	message := wire.EncodeResolveRequest(req)
	return inBatches(sizes, message.Probes, func(batch []*pb.Probe) ([]core.ResolvedPool, error) {
		message.Probes = batch
		answer, err := call(ctx, r.plugin, 0, r.client.ResolvePools, message)
		if err != nil {
			return nil, err
		}
		pools, err := wire.DecodeResolvedPools(answer, len(batch))
		if err != nil {
			return nil, r.plugin.Blame(err)
		}
		for i, pool := range pools {
			if err := checkResolved(pool); err != nil {
				return nil, r.plugin.Blame(fmt.Errorf("its resolved pool on track %d %w", batch[i].Track+1, err))
			}
		}
		return pools, nil
	})
}

func checkResolved(pool core.ResolvedPool) error {
	for _, p := range pool.Outline {
		if !isFinite(p.X) || !isFinite(p.Y) {
			return fmt.Errorf("has the point (%v, %v) in its outline, which is not finite", p.X, p.Y)
		}
	}
	for i, p := range pool.Section {
		if !isFinite(p.AcrossUM) || !isFinite(p.DepthUM) || p.DepthUM < 0 {
			return fmt.Errorf("is %v µm deep at %v µm from the centre line; both must be finite, and a depth not negative", p.DepthUM, p.AcrossUM)
		}
		if i > 0 && p.AcrossUM <= pool.Section[i-1].AcrossUM {
			return errors.New("has a section whose points do not run from right to left; each one's distance across must be above that of the one before")
		}
	}
	return nil
}
