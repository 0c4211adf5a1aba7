package eagartsai

import "math"

// isotherm is the surface on which ln θ equals logLevel.
type isotherm struct {
	field
	logLevel float64
}

// extent is the size of the box around an isotherm, in units of the beam's σ.
type extent struct {
	width, length, depth float64
}

const (
	// Newton's last step squares the error, so sizes come out far finer than this.
	sizeTolerance = 1e-6
	// The rise is flat along a crest, so an error in its place counts only when squared.
	crestTolerance = 1e-5
	// The longest steps of a search, in the logarithm of the distance.
	sizeStride, crestStride = 1.5, 0.4
)

// measure returns zeros if no point reaches the level, and NaN if it cannot tell.
func (iso isotherm) measure() extent {
	hottestX, hottest := iso.crest(0, 0, min(0.7, 2*iso.peclet))
	excess := hottest.log - iso.logLevel
	if excess <= 1e-9 { // a smaller excess is lost in the error of the integral
		return extent{}
	}
	// First guesses: a parabola about the hottest point, and a point source's tail and width.
	near := math.Sqrt(2 * excess / -hottest.dxx)
	far := math.Sqrt(math.Pi/2) / math.Exp(iso.logLevel)
	radius := min(far, math.Sqrt(far/(math.E*iso.peclet)))

	reach := func(way, guess float64) float64 {
		return descend(guess, sizeTolerance, sizeStride, func(distance float64) (float64, float64) {
			r := iso.at(hottestX+way*distance, 0, 0)
			return r.log - iso.logLevel, way * r.dx
		})
	}
	front, tail := reach(-1, near), reach(1, max(near, far*-math.Expm1(-excess)))

	halfWidth := descend(max(radius, min(1, near)), sizeTolerance, sizeStride, func(y float64) (float64, float64) {
		r := iso.hottestBeside(y, hottestX)
		return r.log - iso.logLevel, r.dy
	})
	x := hottestX + tail/3
	depth := descend(radius*-math.Expm1(-excess), sizeTolerance, sizeStride, func(z float64) (float64, float64) {
		var r reading
		x, r = iso.crest(0, z, x)
		return r.log - iso.logLevel, r.dz
	})
	return extent{width: 2 * halfWidth, length: front + tail, depth: depth}
}

// hottestBeside reads the hottest point of the surface at a distance y from the
// track. Beside a wide, fast beam there are two crests: one where the beam's
// fringe passes, and one far behind, where the heat of its middle arrives. Each
// is approached from its outer side. The second parts from the first beyond
// y = 1+√2, and well before y = 6 the fringe is too faint to count.
func (f field) hottestBeside(y, beamX float64) reading {
	_, hottest := f.crest(y, 0, beamX+f.peclet*y*y/2)
	if y > 2 && y < 6 {
		if _, fringe := f.crest(y, 0, beamX); fringe.log > hottest.log {
			return fringe
		}
	}
	return hottest
}

// crest climbs to a maximum of θ along a line parallel to the track, in steps
// too short to jump a valley. All maxima lie behind the beam.
func (f field) crest(y, z, guessX float64) (x float64, r reading) {
	x = descend(guessX, crestTolerance, crestStride, func(x float64) (float64, float64) {
		r = f.at(x, y, z)
		return r.dx, r.dxx
	})
	return x, r
}

// descend returns the positive x at which f passes from above zero to below, or
// NaN. It is Newton's method in ln x, kept within what is known of the root.
func descend(guess, tolerance, stride float64, f func(x float64) (value, slope float64)) float64 {
	low, high := math.Inf(-1), math.Inf(1)
	at := math.Log(guess)
	for range 200 {
		x := math.Exp(at)
		value, slope := f(x)
		if math.IsNaN(value) {
			break
		}
		if value > 0 {
			low = at
		} else {
			high = at
		}
		step := math.Copysign(stride, value)
		if slope < 0 {
			step = min(max(-value/(slope*x), -stride), stride)
		}
		if math.Abs(step) < tolerance {
			return math.Exp(at + step)
		}
		if high-low < tolerance*tolerance {
			return x
		}
		if at += step; at <= low || at >= high {
			at = (low + high) / 2
		}
	}
	return math.NaN()
}
