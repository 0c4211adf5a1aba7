package partheat

import "math"

// Heat that has spread for a time t is exp(z(X − I)) times what it was, with z = rate·t. In Chebyshev's polynomials,
//
//	exp(z(X − I)) = Σ cₖ Tₖ(X),   c₀ = e⁻ᶻ I₀(z),   cₖ = 2 e⁻ᶻ Iₖ(z),
//
// where Iₖ is the modified Bessel function. About 3.4√z terms are needed, each one product with X. There is no time step.

const (
	// seriesTolerance is the sum of the terms that are left out: a few tenths of a kelvin in a rise of several hundred.
	seriesTolerance = 5e-4
	// longestS bounds the work for one layer. After a day, nothing is left to cool.
	longestS = 1e5
)

// series returns the cₖ. They sum to 1, so that no heat is lost.
func series(ratePerS, seconds float64) []float64 {
	z := ratePerS * min(seconds, longestS)
	if !(z > 1e-6) {
		return []float64{1}
	}
	// Miller's recurrence runs down from a term that is negligible.
	c := make([]float64, int(5*math.Sqrt(z))+10)
	c[len(c)-2] = 1
	sum := 0.0
	for k := len(c) - 2; k > 0; k-- {
		c[k-1] = c[k+1] + 2*float64(k)/z*c[k]
		sum += c[k]
	}
	c[0] /= 2
	for k, scale := 0, 1/(sum+c[0]); k < len(c); k++ {
		c[k] *= scale
	}
	last := len(c) - 1
	for ; last > 1 && c[last] < seriesTolerance; last-- {
		c[last-1] += c[last]
	}
	return c[:last+1]
}
