package resolved

import "math"

// span is the stretch of an axis between two insulated faces, counted from the probe. A face may be at infinity.
type span struct{ low, high float64 }

var endless = span{math.Inf(-1), math.Inf(1)}

// share returns the share that lies within the span of a Gaussian about the probe.
func (s span) share(varianceMM2 float64) float64 {
	scale := 1 / math.Sqrt(2*varianceMM2)
	return (math.Erf(s.high*scale) - math.Erf(s.low*scale)) / 2
}

// axis holds one factor of each near puff: exp(−f·(x − x₀)²), summed over the images of x₀ in the faces.
// A narrow puff has one image in each. For one that is wider than 0.3 of the span's width W, the sum is
//
//	√(π/f)/W · (1 + 2·Σ exp(−k²π²/4fW²)·cos(kπ(x₀ − low)/W)·cos(kπ(x − low)/W))
//
// up to k = 3. Either form leaves out under 0.4% of the peak.
type axis struct {
	span
	factors []factor
}

type factor struct {
	centre, falloff float64
	// bare is set for a puff that has no images in these faces.
	bare bool
	// modes are zero for a narrow puff.
	modes [4]float64
}

func (a *axis) add(centre, falloff float64, bare bool) {
	const wideShare = 0.3
	f := factor{centre: centre, falloff: falloff, bare: bare || a.span == endless}
	if widthMM := a.high - a.low; !bare && 2*falloff*widthMM*widthMM < 1/(wideShare*wideShare) {
		fade := bell(math.Pi * math.Pi / (4 * falloff * widthMM * widthMM))
		mean, fade4 := math.Sqrt(math.Pi/falloff)/widthMM, fade*fade*fade*fade
		c1, c2, c3 := a.cosines(centre)
		f.modes = [4]float64{mean, 2 * mean * fade * c1, 2 * mean * fade4 * c2, 2 * mean * fade4 * fade4 * fade * c3}
	}
	a.factors = append(a.factors, f)
}

func (s span) cosines(x float64) (first, second, third float64) {
	c := math.Cos(math.Pi * (x - s.low) / (s.high - s.low))
	return c, 2*c*c - 1, c * (4*c*c - 3)
}

// scale multiplies each puff's entry in a row by its factor at x.
func (a *axis) scale(row []float64, x float64) {
	row = row[:len(a.factors)]
	c1, c2, c3 := a.cosines(x)
	for i := range a.factors {
		switch f := &a.factors[i]; {
		case f.bare:
			row[i] *= bell(f.falloff * (x - f.centre) * (x - f.centre))
		case f.modes[0] != 0:
			row[i] *= f.modes[0] + f.modes[1]*c1 + f.modes[2]*c2 + f.modes[3]*c3
		default:
			direct, viaLow, viaHigh := x-f.centre, x+f.centre-2*a.low, x+f.centre-2*a.high
			row[i] *= bell(f.falloff*direct*direct) + bell(f.falloff*viaLow*viaLow) + bell(f.falloff*viaHigh*viaHigh)
		}
	}
}

// images appends a place and those of its images that lie within reach of the span.
func (s span) images(into []float64, x, reachMM float64) []float64 {
	into = append(into, x)
	for _, faces := range [2][2]float64{{s.low, s.high}, {s.high, s.low}} {
		// Each image is that of the one before in the next face out, and the faces' own images lie a width apart.
		for face, image := faces[0], x; ; face += faces[0] - faces[1] {
			if image = 2*face - image; !(math.Abs(image-faces[0]) < reachMM) {
				break
			}
			into = append(into, image)
		}
	}
	return into
}
