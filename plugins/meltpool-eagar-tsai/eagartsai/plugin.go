// Package eagartsai is the melt pool of a Gaussian beam that moves steadily over
// a half-space, after Eagar and Tsai.
package eagartsai

import (
	"context"
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/internal/predicting"
	"github.com/meltplan/meltplan/sdk"
)

type config struct {
	Absorptivity float64 `setting:"absorptivity" above:"0" fits:"width" help:"effective share of the power that heats the metal; by default the one that the material's c1 implies"`
	SpotFactor   float64 `setting:"spot_factor" above:"0" help:"multiplies the spot; at 1 the beam is exp(−3d²/r²) with r half the spot, and 1.225 reads the spot as a 1/e² or D4σ diameter"`
	LengthFactor float64 `setting:"length_factor" above:"0" fits:"length" help:"multiplies the isotherm's length; by default the one that the material's c2 implies"`
	DepthFactor  float64 `setting:"depth_factor" above:"0" fits:"depth" help:"multiplies the isotherm's depth, which has no part in the area"`
}

// Plugin returns the melt pool plugin "eagar-tsai".
func Plugin() sdk.Plugin {
	return sdk.MeltPool(sdk.Definition[config, core.MeltPoolModel]{
		Name:     "eagar-tsai",
		Version:  "1.0.0",
		Summary:  "Eagar and Tsai's moving Gaussian source, which knows the spot size and predicts depth",
		Defaults: defaults,
		New:      newModel,
	})
}

// defaults makes a small, fast spot give the material's W = c1·√(u/v) and
// L = c2·u, so that an area target keeps its meaning. In that limit, in metres,
//
//	c1 = √(8η/(π·e·ρc)),  c2 = length factor · η/(2πk)
//
// A material without c1 or c2 gets plain theory.
func defaults(m core.Material) config {
	c := config{Absorptivity: m.Absorptivity, SpotFactor: 1, LengthFactor: 1, DepthFactor: 1}
	if c1 := m.C1 / 1e6; c1 > 0 {
		c.Absorptivity = c1 * c1 * math.Pi * math.E * m.DensityKgM3 * m.HeatCapacityJKgK / 8
	}
	if c2 := m.C2 / 1e6; c2 > 0 && c.Absorptivity > 0 {
		c.LengthFactor = c2 * 2 * math.Pi * m.ConductivityWMK / c.Absorptivity
	}
	return c
}

type model struct {
	config
	material core.Material
}

func newModel(material core.Material, c config) (core.MeltPoolModel, error) {
	if !predicting.Positive(material.DensityKgM3, material.HeatCapacityJKgK, material.ConductivityWMK) {
		return nil, fmt.Errorf("the material's density, heat capacity and conductivity are %g, %g and %g, but each must be above zero",
			material.DensityKgM3, material.HeatCapacityJKgK, material.ConductivityWMK)
	}
	if !predicting.Positive(c.Absorptivity, c.SpotFactor, c.LengthFactor, c.DepthFactor) {
		return nil, fmt.Errorf("absorptivity, spot_factor, length_factor and depth_factor are %g, %g, %g and %g, "+
			"but each must be above zero; give them in the plugin's config",
			c.Absorptivity, c.SpotFactor, c.LengthFactor, c.DepthFactor)
	}
	return model{config: c, material: material}, nil
}

func (m model) Predict(ctx context.Context, req core.PredictRequest) ([]core.Pool, error) {
	return predicting.Each(ctx, req, m.material.MeltingPointK, m.pool)
}

// sigmasInSpot follows from exp(−3d²/r²) = exp(−d²/2σ²), with r half the spot.
var sigmasInSpot = 2 * math.Sqrt(6)

// pool measures the melting isotherm. Its area is that of the outline for which
// targets are set, a half disc ahead of a triangle: W·L/2 + π·W²/8.
func (m model) pool(e core.Exposure) (core.Pool, error) {
	toMeltK := m.material.MeltingPointK - e.SubsurfaceK
	sigmaUM := m.SpotFactor * e.SpotUM / sigmasInSpot
	unitK := m.Absorptivity * e.PowerW / (math.Pi * math.Sqrt(2*math.Pi) * m.material.ConductivityWMK * sigmaUM / 1e6)
	size := isotherm{
		field:    field{peclet: e.SpeedMMS * sigmaUM / 1e3 / (2 * m.material.DiffusivityMM2S())},
		logLevel: math.Log(toMeltK / unitK),
	}.measure()

	widthUM, lengthUM := size.width*sigmaUM, m.LengthFactor*size.length*sigmaUM
	pool := core.Pool{
		WidthUM:  widthUM,
		LengthUM: lengthUM,
		DepthUM:  m.DepthFactor * size.depth * sigmaUM,
		AreaMM2:  (widthUM*lengthUM/2 + math.Pi*widthUM*widthUM/8) / 1e6,
	}
	if size != (extent{}) && !predicting.Positive(pool.AreaMM2, pool.DepthUM) {
		return core.Pool{}, predicting.ErrTooLarge
	}
	return pool, nil
}
