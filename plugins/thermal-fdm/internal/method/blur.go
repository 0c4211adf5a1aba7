package method

import "math"

// GaussianTaps returns the weights of a blur of sigma grid spacings, from -reach
// to reach. They sum to 1 within the given number of sigmas, but those beyond
// maxReach, where the grid has ended, are left off.
func GaussianTaps(sigma, sigmas float64, maxReach int) []float64 {
	if sigma <= 0 {
		return []float64{1}
	}
	weight := func(d int) float64 { return math.Exp(-float64(d) * float64(d) / (2 * sigma * sigma)) }
	full, total := int(sigmas*sigma)+1, 1.0
	for d := 1; d <= full; d++ {
		total += 2 * weight(d)
	}
	reach := min(full, maxReach)
	taps := make([]float64, 2*reach+1)
	for i := range taps {
		taps[i] = weight(i-reach) / total
	}
	return taps
}
