// Package method holds the parts of the finite-difference method that both
// solvers share: the grid, the clock, the heat source, the temperature over powder,
// and conduction along a column.
//
// Lengths are in millimetres. Temperatures are rises above the plate's.
package method

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

const (
	// Window is how many layers are simulated, the plate's included. The lowest is held.
	Window = 30
	// PlateMarginMM is how far the plate reaches past the marks.
	PlateMarginMM = 3.0
)

// Setup is all that a solver knows of a build before its first layer.
type Setup struct {
	core.ThermalRequest
	Material   core.Material
	HeatFactor float64
	CellMM     float64
}

// DefaultCellMM returns the build's hatch spacing, kept within 0.08 to 0.2 mm. The heat that is read
// at the surface is at least 0.1 mm wide, so smaller cells than that would only cost time.
func DefaultCellMM(req core.ThermalRequest) float64 {
	leastMM := 0.08
	if req.Surface {
		leastMM = 0.1
	}
	return min(max(req.Build.HatchMM, leastMM), 0.2)
}

// Cells is a rectangle of cells, both corners included. Cell (i, j) has its
// centre at (i, j) times the cell size.
type Cells struct {
	MinI, MinJ, MaxI, MaxJ int
}

// Count returns how many cells there are, as a float so that it cannot overflow.
func (c Cells) Count() float64 {
	return float64(c.MaxI-c.MinI+1) * float64(c.MaxJ-c.MinJ+1)
}

// Contains reports whether cell (i, j) lies in the rectangle.
func (c Cells) Contains(i, j int) bool {
	return i >= c.MinI && i <= c.MaxI && j >= c.MinJ && j <= c.MaxJ
}

// Plate returns the cells of the plate. Every solid cell lies above one.
func (s *Setup) Plate() Cells { return s.CellsAround(s.Build.Bounds) }

// CellsAround returns the cells of a box and of the plate's margin around it.
func (s *Setup) CellsAround(b core.Box) Cells {
	return Cells{
		MinI: int(math.Floor((b.Min.X - PlateMarginMM) / s.CellMM)),
		MinJ: int(math.Floor((b.Min.Y - PlateMarginMM) / s.CellMM)),
		MaxI: int(math.Ceil((b.Max.X + PlateMarginMM) / s.CellMM)),
		MaxJ: int(math.Ceil((b.Max.Y + PlateMarginMM) / s.CellMM)),
	}
}

// InCells converts a point from millimetres to cells.
func (s *Setup) InCells(p core.Point) core.Point {
	return core.Point{X: p.X / s.CellMM, Y: p.Y / s.CellMM}
}

// Samples returns how many samples a line of this length gets.
func (s *Setup) Samples(lengthMM float64) int {
	return max(1, int(math.Ceil(lengthMM/s.CellMM-1e-6)))
}

// ReferenceStepS returns half the stability limit 1/(2α(2/Δx² + 1/Δz²)).
func (s *Setup) ReferenceStepS(thicknessMM float64) float64 {
	return 0.5 / (2 * s.Material.DiffusivityMM2S() * (2/(s.CellMM*s.CellMM) + 1/(thicknessMM*thicknessMM)))
}

// CellTimeS returns Δx²/α, the time that heat takes to cross a cell.
func (s *Setup) CellTimeS() float64 {
	return s.CellMM * s.CellMM / s.Material.DiffusivityMM2S()
}

// ConvectionMMS returns h/(ρc): a top layer Δz thick cools at the rate h/(ρc·Δz).
func (s *Setup) ConvectionMMS() float64 {
	return s.Material.ConvectionWM2K / (s.Material.DensityKgM3 * s.Material.HeatCapacityJKgK) * 1e3
}

// AmbientRiseK returns the temperature of the gas above that of the plate.
func (s *Setup) AmbientRiseK() float64 {
	return s.Material.AmbientK - s.PlateTemperatureK
}

// HeatingKMMPerJ returns f·η/(ρc·Δx²): the rise times the depth that one joule
// from the laser gives a column one cell wide. With Surface, the pieces' powers include η.
func (s *Setup) HeatingKMMPerJ() float64 {
	m := s.Material
	if s.Surface {
		m.Absorptivity = 1
	}
	return s.HeatFactor * m.Absorptivity / (m.DensityKgM3 * m.HeatCapacityJKgK * 1e-9 * s.CellMM * s.CellMM)
}

// BlurMM returns the σ = √(2αt) of the blur that follows a dwell.
func (s *Setup) BlurMM(dwellS float64) float64 {
	return math.Sqrt(2 * s.Material.DiffusivityMM2S() * dwellS)
}
