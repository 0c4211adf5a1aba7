package eagartsai

import "math"

// field is the steady rise around the beam. Lengths are in units of the beam's
// σ, with x counted backwards from its centre, y across and z down. The rise is
// ηP/(π·√(2π)·kσ) times
//
//	θ = ∫₀^∞ exp(−E(s²)) / (1+s²) ds,  E(t) = ((x − p·t)² + y²)/(2(1+t)) + z²/(2t)
//
// where t is 2α/σ² times the age of the heat, and p = vσ/2α.
type field struct {
	peclet float64
}

// reading is ln θ at a point, with its derivatives.
type reading struct {
	log             float64
	dx, dxx, dy, dz float64
}

const (
	// negligible is the share of the sum at which a term ends it.
	negligible = 1e-14
	// mostNodes ends a sum that input far outside physics has derailed. Real ones have a few hundred at most.
	mostNodes = 5000
)

// at integrates by the trapezoid rule in u, with s = scale·sinh u. The integrand
// is even, smooth and falls fast, so the error falls exponentially with the
// step. It is below 1e-9, and that is what keeps the sizes free of noise.
func (f field) at(x, y, z float64) reading {
	scale := 1.0
	if z > 0 {
		scale = min(1, z/8) // below this s, exp(−z²/2s²) has cut the integrand off
	}
	peak := f.strongestAge(x, y, z)
	step := f.step(x, y, z, peak, scale)
	least := f.exponent(x, y, z, peak)
	start := math.Round(math.Asinh(math.Sqrt(peak)/scale) / step)

	var sum, sumX, sumXX, sumY, sumZ float64
	for _, way := range [2]float64{1, -1} {
		node := start + min(way, 0)
		expU, growth := math.Exp(node*step), math.Exp(way*step)
		for count := 0; node >= 0; count++ {
			if count == mostNodes {
				return reading{log: math.NaN()}
			}
			expMinusU := 1 / expU
			s := scale * (expU - expMinusU) / 2
			t := s * s
			thinning := 1 / (1 + t)
			term := math.Exp(least-f.exponent(x, y, z, t)) * thinning * (expU + expMinusU)
			if node == 0 {
				term /= 2
			}
			if !(term > negligible*sum) {
				break
			}
			slope := (f.peclet*t - x) * thinning
			sum += term
			sumX += term * slope
			sumXX += term * (slope*slope - thinning)
			sumY += term * thinning
			if z > 0 {
				sumZ += term / t
			}
			node, expU = node+way, expU*growth
		}
	}
	dx := sumX / sum
	return reading{log: math.Log(sum*step*scale/2) - least, dx: dx, dxx: sumXX/sum - dx*dx, dy: -y * sumY / sum, dz: -z * sumZ / sum}
}

func (f field) exponent(x, y, z, t float64) float64 {
	along := x - f.peclet*t
	e := (along*along + y*y) / (2 * (1 + t))
	if z > 0 {
		e += z * z / (2 * t)
	}
	return e
}

// strongestAge returns the t at which E is least: R²/(1+t)² + z²/t² = p², with
// R² = (x+p)² + y². Newton's method climbs to it from a lower bound.
func (f field) strongestAge(x, y, z float64) float64 {
	p := f.peclet
	r2 := (x+p)*(x+p) + y*y
	t := max(z/p, math.Sqrt(r2+z*z)/p-1)
	if z == 0 {
		return t
	}
	for range 50 {
		surface, deep := r2/((1+t)*(1+t)), z*z/(t*t)
		change := (surface + deep - p*p) / (2*surface/(1+t) + 2*deep/t)
		t += change
		if change < 1e-8*t {
			break
		}
	}
	return t
}

// step returns a spacing in u that resolves the integrand's peak, whether that
// is a bell or, at u = 0, as flat as exp(−u⁴).
func (f field) step(x, y, z, t, scale float64) float64 {
	p := f.peclet
	r2 := (x+p)*(x+p) + y*y
	eT, eTT := (p*p-r2/((1+t)*(1+t)))/2, r2/((1+t)*(1+t)*(1+t))
	if z > 0 {
		eT, eTT = 0, eTT+z*z/(t*t*t)
	}
	b2 := scale * scale
	bell := eTT*4*t*(t+b2) + 2*b2*max(eT, 0)
	flat := b2 * math.Sqrt(eTT)
	return 1 / math.Sqrt(80+2*bell+25*flat)
}
