package method

import "math"

// Beam is the heat source: the Gaussian exp(-3d²/r²), r being half the spot size,
// centred on the top face.
type Beam struct {
	perMM float64 // √3/r
}

// NewBeam returns the source for a spot size.
func NewBeam(spotUM float64) Beam {
	return Beam{perMM: math.Sqrt(3) / (spotUM / 2000)}
}

// Share returns the share of the heat that falls between two planes, given by
// their signed distances from the centre.
func (b Beam) Share(fromMM, toMM float64) float64 {
	return (math.Erf(b.perMM*toMM) - math.Erf(b.perMM*fromMM)) / 2
}

// SigmaMM returns the Gaussian's standard deviation.
func (b Beam) SigmaMM() float64 {
	return 1 / (math.Sqrt2 * b.perMM)
}
