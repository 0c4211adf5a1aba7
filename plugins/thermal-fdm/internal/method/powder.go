package method

import "math"

// powderDiffusivity is that of powder over that of solid: a tenth of the
// conductivity, at 48% of the density.
const powderDiffusivity = 0.1 / 0.48

// PowderFourier returns the Fourier number α·Δτ/Δz² of the powder under a cell.
func (s *Setup) PowderFourier(elapsedS, thicknessMM float64) float64 {
	return powderDiffusivity * s.Material.DiffusivityMM2S() * elapsedS / (thicknessMM * thicknessMM)
}

// ThroughPowder returns the share of a cell's rise that has reached one layer
// down in a bed of powder two layers deep and insulated below:
//
//	1 - 4/π Σ (-1)^m/(2m+1) · exp(-(π(2m+1)/4)² Fo) · cos(π(2m+1)/4), m = 0…50
func ThroughPowder(fourier float64) float64 {
	sum := 0.0
	for m := range 51 {
		odd := float64(2*m + 1)
		exponent := odd * odd * math.Pi * math.Pi / 16 * fourier
		if exponent > 30 {
			break
		}
		// (-1)^m·cos(π(2m+1)/4) is √½ for m = 0, 1, 4, 5… and -√½ for the rest.
		sign := float64(1 - m&2)
		sum += sign * math.Sqrt2 / 2 / odd * math.Exp(-exponent)
	}
	return min(1, max(0, 1-4/math.Pi*sum))
}
