package keyhole

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

// field is the steady rise of temperature around a moving beam. Lengths are in units of the beam's σ,
// with x counted backwards from its centre, y across and z down. With t the age of the heat times 2α/σ²,
//
//	θ = ∫₀^∞ exp(−((x − p·t)² + y²)/(2(1+t)) − z²/(2(h²+t))) / ((1+t)·√(h²+t)) dt
type field struct {
	// peclet is p = vσ/2α.
	peclet float64
	// depth is h.
	depth float64
}

const (
	nodeCount = 24
	// cutoff is where the integrand, a bell in q = (p·t − x)/√(1+t), is cut off.
	cutoff = 5.5
)

var nodePlaces, nodeWeights = func() (x, w [nodeCount]float64) {
	quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
	return x, w
}()

// direction is across the track or down into it.
type direction int

const (
	across direction = iota
	down
)

// slice is the integral at one x, as a sum of bells in y and z.
type slice struct {
	// rise is each node's part of θ at y = z = 0, and slope the derivative of its logarithm by x.
	rise, slope [nodeCount]float64
	// falloff multiplies y² or z² in each node's exponent.
	falloff [2][nodeCount]float64
}

// at places Gauss's nodes evenly in u, where √(h²+t) = sinh u, which takes out the pole at h = t = 0
// and follows the long tail of a slow beam.
func (f field) at(x float64) (s slice) {
	p, h2 := f.peclet, f.depth*f.depth
	r := math.Abs(x + p)
	place := func(q float64) float64 {
		spread := (q + math.Sqrt(q*q+4*p*r)) / (2 * p)
		return math.Asinh(math.Sqrt(h2 + max(spread*spread-1, 0)))
	}
	first, last := place(-cutoff), place(math.Hypot(max(p-r, 0), cutoff))
	for i, share := range nodePlaces {
		e := math.Exp(first + share*(last-first))
		sinh, cosh := (e-1/e)/2, (e+1/e)/2
		t := sinh*sinh - h2
		thinning, lag := 1/(1+t), p*t-x
		s.rise[i] = 2 * nodeWeights[i] * (last - first) * cosh * thinning * math.Exp(-lag*lag*thinning/2)
		s.slope[i] = lag * thinning
		s.falloff[across][i], s.falloff[down][i] = thinning/2, 1/(2*sinh*sinh)
	}
	return s
}

// centre returns θ on the track's centre line, and the derivative of ln θ by x.
func (s *slice) centre() (rise, slope float64) {
	for i, part := range s.rise {
		rise += part
		slope += part * s.slope[i]
	}
	return rise, slope / rise
}

// reach returns how far from the centre line θ falls to the level, and the derivative of ln θ by x there.
// ln θ is convex in the square of that distance, so Newton's method climbs to it from zero.
func (s *slice) reach(way direction, level float64) (distance, slope float64) {
	square := 0.0
	for range 60 {
		var rise, fall float64
		slope = 0
		for i, part := range s.rise {
			if square > 0 {
				part *= math.Exp(-square * s.falloff[way][i])
			}
			rise += part
			fall += part * s.falloff[way][i]
			slope += part * s.slope[i]
		}
		slope /= rise
		step := math.Log(rise/level) * rise / fall
		square = max(square+step, 0)
		if !(step > 1e-4*square) {
			break
		}
	}
	return math.Sqrt(square), slope
}
