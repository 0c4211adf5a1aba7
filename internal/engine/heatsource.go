package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/physics/resolved"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// HeatSource is the beam and the resolved pool that are in force. Where the plugins do not give
// them, the keyhole model stands in, with its built-in constants.
type HeatSource struct {
	Beams    core.BeamModel
	Resolver core.PoolResolver
	// BeamStandsIn and ResolverStandsIn are set where the stand-in is what gives them.
	BeamStandsIn, ResolverStandsIn bool
	// ResolverName says in words what gives the resolved pool.
	ResolverName string
	StandIn      keyhole.Alloy
	// Doubt is a warning if the beam is that of built-in constants that were not fitted to this alloy, and otherwise "".
	Doubt string

	origin keyhole.Origin
}

// heatSourceOf asks plugins that have been configured. The thermal plugin's resolver outranks the melt pool plugin's.
func heatSourceOf(ctx context.Context, p *pipeline.Pipeline, thermal, meltPool *host.Plugin) HeatSource {
	kind := keyhole.Kind(p.Defaults().MeltPoolSettings[pipeline.BeamKey])
	if stated := p.MeltPool.Config[pipeline.BeamKey]; takes(&meltPool.Description, pipeline.BeamKey, string(kind)) {
		kind = keyhole.Kind(stated)
	}
	alloy, origin := kind.For(p.Material.Core())
	own := resolved.Resolver{Alloy: alloy, Beams: meltPool.Beams(nil)}
	h := HeatSource{
		Beams: meltPool.Beams(alloy), Resolver: thermal.Resolver(meltPool.Resolver(own)),
		BeamStandsIn: !meltPool.Can(wire.Beams), StandIn: alloy, origin: origin,
	}
	switch {
	case thermal.Can(wire.ResolvedPool):
		h.ResolverName = fmt.Sprintf("the thermal plugin %q", thermal.Name)
	case meltPool.Can(wire.ResolvedPool):
		h.ResolverName = fmt.Sprintf("the melt pool plugin %q", meltPool.Name)
	case meltPool.Can(wire.Beams):
		h.ResolverName = fmt.Sprintf("meltplan, with the beam of the melt pool plugin %q", meltPool.Name)
	default:
		h.ResolverName, h.ResolverStandsIn = fmt.Sprintf("keyhole, which stands in for the melt pool plugin %q", meltPool.Name), true
	}
	if origin != keyhole.Fitted && sameBeams(ctx, h.Beams, alloy) {
		h.Doubt = origin.Warning(p.Material.Core())
	}
	return h
}

// sameBeams reports whether two models agree on a weak beam and on one that digs a keyhole, and so have the same constants.
func sameBeams(ctx context.Context, a, b core.BeamModel) bool {
	req := core.PredictRequest{Exposures: []core.Exposure{
		{PowerW: 100, SpeedMMS: 1500, SpotUM: 100, SubsurfaceK: keyhole.RoomK},
		{PowerW: 400, SpeedMMS: 500, SpotUM: 70, SubsurfaceK: keyhole.RoomK},
	}}
	first, _ := a.Beams(ctx, req) // a model that knows nothing of these beams is another one
	second, _ := b.Beams(ctx, req)
	return slices.EqualFunc(first, second, func(x, y core.Beam) bool {
		return math.Abs(x.AbsorbedW-y.AbsorbedW) < 1e-6 && math.Abs(x.DepthUM-y.DepthUM) < 1e-6
	})
}

// heatsThePart reports whether part heat takes its energy from the beam. A stand-in from theory
// alone is no better than the material's own absorptivity.
func (h *HeatSource) heatsThePart(p *pipeline.Pipeline) bool {
	return p.PartHeat.Enabled && !p.PartHeat.Absorptivity.Given && (!h.BeamStandsIn || h.origin != keyhole.Theory)
}

// standsInFor lists what a run takes from the stand-in.
func (h *HeatSource) standsInFor(p *pipeline.Pipeline) (uses []string) {
	if h.BeamStandsIn && (h.heatsThePart(p) || p.Control.Reading == pipeline.Surface || addsPauses(p)) {
		uses = append(uses, "absorbed power")
	}
	if h.ResolverStandsIn && (p.AutoHeatFactor() || p.Defaults().DoesNoHarm && p.Control.Enabled) {
		uses = append(uses, "resolved pool")
	}
	return uses
}
