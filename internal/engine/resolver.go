package engine

import (
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/physics/resolved"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// Resolver returns what gives the resolved pool: the thermal plugin if it can, and otherwise meltplan's own resolver.
func (s *Session) Resolver() core.PoolResolver {
	return s.thermal.Resolver(resolved.Resolver{Alloy: s.KeyholeAlloy()})
}

// ThermalResolves reports whether the resolved pool is the thermal plugin's.
func (s *Session) ThermalResolves() bool { return s.thermal.Can(wire.ResolvedPool) }

// KeyholeAlloy returns the keyhole constants that are in force once the plugins have been configured.
func (s *Session) KeyholeAlloy() keyhole.Alloy { return KeyholeAlloy(s.Pipeline) }

// KeyholeAlloy returns the keyhole constants of a pipeline's material. If its melt pool model is
// keyhole, that plugin's settings outrank them, so the resolved pool follows a calibration too.
func KeyholeAlloy(p *pipeline.Pipeline) keyhole.Alloy {
	alloy, _ := keyhole.For(p.Material.Core())
	if p.MeltPool.Name != "keyhole" {
		return alloy
	}
	settings := map[string]float64{}
	for key, text := range p.MeltPool.Config {
		if x, err := strconv.ParseFloat(string(text), 64); err == nil {
			settings[key] = x
		}
	}
	return alloy.With(settings)
}
