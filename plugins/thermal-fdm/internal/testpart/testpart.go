// Package testpart makes small parts, cell by cell, for the tests of the solver's packages.
package testpart

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// The size of a cell.
const (
	CellMM  = 0.09
	LayerMM = 0.04
)

// Setup returns that of a build in IN718, without convection, that has room for a square of so many cells at the origin.
func Setup(cells int) *method.Setup {
	sideMM := float64(cells) * CellMM
	return &method.Setup{
		ThermalRequest: core.ThermalRequest{
			Build: core.Build{Bounds: core.Box{Max: core.Point{X: sideMM, Y: sideMM}}}, PlateTemperatureK: 293, DwellS: 10, Threads: 1,
		},
		Material:   core.Material{DensityKgM3: 8260, HeatCapacityJKgK: 543, ConductivityWMK: 14.9, MeltingPointK: 1610, Absorptivity: 0.33, AmbientK: 293},
		HeatFactor: 4, CellMM: CellMM,
	}
}

// Shape says which cells of the grid are solid, so many layers below the top.
type Shape func(x, y, depth int) bool

// Corner is the grid's number, along either axis, for the cell at the origin.
const Corner = 5 * solid.BlockSide

// Window returns the window of a part that is so many layers tall. x and y count from Corner, and are not negative.
func Window(setup *method.Setup, layers int, shape Shape) *solid.Window {
	var window solid.Window
	for depth := layers - 1; depth >= 0; depth-- {
		window = window.Under(setup, Layer(setup, func(x, y int) bool { return shape(x, y, depth) }))
	}
	return &window
}

// Layer returns one with a mark of no length on each solid cell. x and y count from Corner.
func Layer(setup *method.Setup, isSolid func(x, y int) bool) *core.Layer {
	grid, plate, style := solid.NewGrid(setup), setup.Plate(), &core.Style{SpeedMMS: 1000}
	layer := &core.Layer{ThicknessMM: LayerMM}
	for j := Corner + grid.OriginJ; j <= plate.MaxJ; j++ {
		for i := Corner + grid.OriginI; i <= plate.MaxI; i++ {
			if isSolid(i-grid.OriginI-Corner, j-grid.OriginJ-Corner) {
				at := core.Point{X: float64(i) * CellMM, Y: float64(j) * CellMM}
				layer.Marks = append(layer.Marks, core.Mark{From: at, To: at, Style: style})
			}
		}
	}
	return layer
}

// Plate returns the window of a bare plate.
func Plate(setup *method.Setup) *solid.Window {
	bare := *setup
	bare.BarePlate = true
	window := solid.Window{}.Under(&bare, &core.Layer{ThicknessMM: LayerMM})
	return &window
}
