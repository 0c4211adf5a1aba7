package keyhole

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// Pool returns the pool of a long track: the melting isotherm around the beam. Power, speed and spot
// must be above zero, and Tb below melting.
func (a Alloy) Pool(e core.Exposure) core.Pool {
	beam, sigmaMM, alpha := a.Beam(e.PowerW, e.SpeedMMS, e.SpotUM), e.SpotUM/4000, a.DiffusivityMM2S()
	unitK := beam.Absorptivity * e.PowerW * a.SpreadKMM3J() / (2 * alpha * sigmaMM)
	f := field{peclet: e.SpeedMMS * sigmaMM / (2 * alpha), depth: beam.DepthMM / sigmaMM}
	melt, ok := f.isotherm((a.MeltingPointK - e.SubsurfaceK) / unitK)
	if !ok {
		return core.Pool{}
	}
	sigmaUM := 1000 * sigmaMM
	return core.Pool{
		WidthUM:  2 * melt.greatest(across) * sigmaUM,
		LengthUM: (melt.tail - melt.front) * sigmaUM,
		AreaMM2:  melt.area() * sigmaMM * sigmaMM,
		DepthUM:  melt.greatest(down) * sigmaUM,
	}
}

// isotherm is where a field is at a level. It meets the centre line at front and tail.
type isotherm struct {
	field
	level, front, tail float64
}

// isotherm returns false if the field nowhere reaches the level.
func (f field) isotherm(level float64) (isotherm, bool) {
	excess := func(x float64) float64 {
		s := f.at(x)
		rise, _ := s.centre()
		return math.Log(rise / level)
	}
	inside := 0.0
	if excess(inside) <= 0 {
		inside = rootBeyond(0, 1, 1e-6, func(x float64) float64 {
			s := f.at(x)
			_, slope := s.centre()
			return slope
		})
		if !(excess(inside) > 0) {
			return isotherm{}, false
		}
	}
	// Far behind a point source, θ = √(2π)/x.
	return isotherm{f, level, rootBeyond(inside, -2, 1e-8, excess), rootBeyond(inside, math.Sqrt(2*math.Pi)/level, 1e-8, excess)}, true
}

// area integrates the width by Gauss and Chebyshev's rule, which suits its square roots at both ends.
func (m isotherm) area() float64 {
	const columns = 12
	middle, half, sum := (m.front+m.tail)/2, (m.tail-m.front)/2, 0.0
	for i := 1; i <= columns; i++ {
		sin, cos := math.Sincos(math.Pi * float64(i) / (columns + 1))
		s := m.at(middle + half*cos)
		y, _ := s.reach(across, m.level)
		sum += y * sin
	}
	return 2 * half * sum * math.Pi / (columns + 1)
}

// greatest returns the half-width or the depth. It lies where the field neither rises nor falls along x.
func (m isotherm) greatest(way direction) (distance float64) {
	rootBeyond(m.front, (m.tail-m.front)/3, 1e-4, func(x float64) (slope float64) {
		s := m.at(x)
		distance, slope = s.reach(way, m.level)
		return slope
	})
	return distance
}

// rootBeyond returns where f, which is above zero at from, falls to zero. It takes doubling steps until it
// has passed the root, and closes in by Anderson and Björck's false position. f is last called at the root.
func rootBeyond(from, step, tolerance float64, f func(float64) float64) float64 {
	a, fa := from, f(from)
	b, fb := a+step, f(a+step)
	for n := 0; fb > 0 && n < 60; n++ {
		step *= 2
		a, fa, b = b, fb, b+step
		fb = f(b)
	}
	for range 60 {
		c := (a*fb - b*fa) / (fb - fa)
		fc := f(c)
		if fc == 0 || !(math.Abs(c-b) > tolerance*math.Abs(c-from)) {
			return c
		}
		switch shrink := 1 - fc/fb; {
		case fc*fb < 0:
			a, fa = b, fb
		case shrink > 0:
			fa *= shrink
		default:
			fa /= 2
		}
		b, fb = c, fc
	}
	return b
}
