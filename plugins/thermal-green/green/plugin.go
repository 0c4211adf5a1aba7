// Package green is a thermal model that adds up Green's functions on a
// half-space. It knows where and when the laser has been, but not the part's shape.
package green

import (
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/sdk"
)

type config struct {
	HeatFactor float64 `setting:"heat_factor" above:"0" help:"multiplies the absorbed power; by default the material's"`
}

// Plugin returns the thermal plugin "green".
func Plugin() sdk.Plugin {
	return sdk.Thermal(sdk.Definition[config, core.ThermalModel]{
		Name:     "green",
		Version:  "1.2.0",
		Summary:  "Green's functions on a solid half-space: no grid, and blind to edges and overhangs",
		Defaults: func(m core.Material) config { return config{HeatFactor: m.HeatFactor} },
		New:      newModel,
	})
}

func newModel(material core.Material, c config) (core.ThermalModel, error) {
	if !positive(c.HeatFactor) {
		return nil, fmt.Errorf("heat_factor is %g, but must be above zero; give it in the material or the plugin's config", c.HeatFactor)
	}
	capacityJMM3K := material.DensityKgM3 * material.HeatCapacityJKgK / 1e9
	if !positive(capacityJMM3K) || !positive(material.ConductivityWMK) || !positive(material.Absorptivity) {
		return nil, fmt.Errorf("the material's density, heat capacity, conductivity and absorptivity are %g, %g, %g and %g, "+
			"but each must be above zero", material.DensityKgM3, material.HeatCapacityJKgK, material.ConductivityWMK, material.Absorptivity)
	}
	return &model{alloy: alloy{material.DiffusivityMM2S(), c.HeatFactor / capacityJMM3K, material.Absorptivity}}, nil
}

func positive(v float64) bool { return v > 0 && v <= math.MaxFloat64 }

func positiveOrZero(v float64) bool { return v == 0 || positive(v) }
