package material

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// TheoryC1C2 returns the constants that Rosenthal's moving point source gives
// for a material's absorptivity η, density ρ, heat capacity c and conductivity k,
// all of which must be above zero:
//
//	c1 = √(8η / (π e ρ c)),  c2 = η / (2π k)
//
// each times 10⁶ for µm. The width is the limit for a fast source, and the length
// is the part behind the source. The c2 of IN718 and 316L, fitted to camera
// images, is about a seventh of this one, so areas from the two do not compare.
func TheoryC1C2(m core.Material) (c1, c2 float64) {
	c1 = math.Sqrt(8 * m.Absorptivity / (math.Pi * math.E * m.DensityKgM3 * m.HeatCapacityJKgK))
	c2 = m.Absorptivity / (2 * math.Pi * m.ConductivityWMK)
	return c1 * 1e6, c2 * 1e6
}
