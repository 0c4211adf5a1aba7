// Package keyhole is the melt pool of a beam that digs a keyhole as its intensity rises.
package keyhole

import (
	"context"
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
	physics "github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/physics/resolved"
	"github.com/meltplan/meltplan/plugins/internal/predicting"
	"github.com/meltplan/meltplan/sdk"
)

// Plugin returns the melt pool plugin "keyhole".
func Plugin() sdk.Plugin {
	return sdk.MeltPool(sdk.Definition[physics.Constants, core.MeltPoolModel]{
		Name:    "keyhole",
		Version: "1.1.0",
		Summary: "Width, length, area and depth from conduction to keyhole melting, with the spot read as D4σ",
		Defaults: func(m core.Material) physics.Constants {
			alloy, _ := physics.Warm.For(m)
			return alloy.Constants
		},
		New: newModel,
	})
}

// model is also a [core.BeamModel] and a [core.PoolResolver].
type model struct {
	alloy physics.Alloy
	resolved.Resolver
}

func newModel(material core.Material, c physics.Constants) (core.MeltPoolModel, error) {
	if !(material.MeltingPointK > physics.RoomK) {
		return nil, fmt.Errorf("the material melts at %g K, but the model needs a melting point above %d K",
			material.MeltingPointK, physics.RoomK)
	}
	if !(c.MinAbsorptivity > 0 && c.CapacityJM3K > 0 && c.ConductivityWMK > 0) {
		return nil, fmt.Errorf("min_absorptivity, capacity_j_m3_k and conductivity_w_m_k are %g, %g and %g, but each must be above zero; "+
			"give them in the plugin's config",
			c.MinAbsorptivity, c.CapacityJM3K, c.ConductivityWMK)
	}
	alloy := physics.Alloy{Constants: c, MeltingPointK: material.MeltingPointK}
	return model{alloy, resolved.Resolver{Alloy: alloy}}, nil
}

func (m model) Predict(ctx context.Context, req core.PredictRequest) ([]core.Pool, error) {
	return predicting.Each(ctx, req, m.alloy.MeltingPointK, m.pool)
}

func (m model) Beams(ctx context.Context, req core.PredictRequest) ([]core.Beam, error) {
	return m.alloy.Beams(ctx, req)
}

func (m model) pool(e core.Exposure) (core.Pool, error) {
	pool := m.alloy.Pool(e)
	if sum := pool.WidthUM + pool.LengthUM + pool.AreaMM2 + pool.DepthUM; !(sum <= math.MaxFloat64) {
		return core.Pool{}, predicting.ErrTooLarge
	}
	return pool, nil
}
