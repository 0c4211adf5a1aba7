// Package fdm is the finite-difference thermal model, with its two solvers.
package fdm

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/sdk"
)

type config struct {
	HeatFactor   float64 `setting:"heat_factor" above:"0" max:"100" help:"multiplies the absorbed power"`
	CellMM       float64 `setting:"cell_mm" unit:"mm" min:"0.02" max:"0.5" help:"width of a cell; 0 takes the main hatch spacing, kept within 0.1 to 0.2, or from 0.08 with the paper's reading"`
	Solver       string  `setting:"solver" words:"fast,reference" help:"reference steps every cell with plain finite differences, and is hundreds of times slower than fast"`
	FastRevision int     `setting:"fast_revision" min:"1" max:"2" help:"has no effect; stored pipelines and runs name it"`
	MaxMemoryGB  float64 `setting:"max_memory_gb" unit:"GB" above:"0" help:"a build that would need more is refused; 0 takes the machine's memory"`
}

// Plugin returns the thermal plugin "fdm".
func Plugin() sdk.Plugin {
	return sdk.Thermal(sdk.Definition[config, core.ThermalModel]{
		Name:     "fdm",
		Version:  "2.0.0",
		Summary:  "Finite differences over the part's own shape, with its overhangs and thin walls",
		Defaults: func(m core.Material) config { return config{HeatFactor: m.HeatFactor, Solver: "fast", FastRevision: 2} },
		New: func(m core.Material, c config) (core.ThermalModel, error) {
			return newModel(c, m), nil
		},
	})
}
