package keyhole

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// Pool returns the pool of a long track: the melting isotherm around the beam. Power, speed and spot
// must be above zero, and Tb below melting.
func (a Alloy) Pool(e core.Exposure) core.Pool {
	beam, sigmaMM, alpha := a.Beam(e.PowerW, e.SpeedMMS, e.SpotUM, e.SubsurfaceK), e.SpotUM/4000, a.DiffusivityMM2S()
	unitK := beam.Absorptivity * e.PowerW * a.SpreadKMM3J() / (2 * alpha * sigmaMM)
	f := field{peclet: e.SpeedMMS * sigmaMM / (2 * alpha), depth: beam.DepthMM / sigmaMM}
	melt, ok := f.isotherm((a.MeltingPointK - e.SubsurfaceK) / unitK)
	if !ok {
		return core.Pool{}
	}
	sigmaUM, columns := 1000*sigmaMM, melt.columns()
	return core.Pool{
		WidthUM:  2 * melt.greatest(columns, across) * sigmaUM,
		LengthUM: (melt.tail - melt.front) * sigmaUM,
		AreaMM2:  area(columns) * sigmaMM * sigmaMM,
		DepthUM:  melt.greatest(columns, down) * sigmaUM,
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
		inside = rootBeyond(0, 1, func(x float64) float64 {
			s := f.at(x)
			_, slope := s.centre()
			return slope
		})
		if !(excess(inside) > 0) {
			return isotherm{}, false
		}
	}
	// Far behind a point source, θ = √(2π)/x.
	return isotherm{f, level, rootBeyond(inside, -2, excess), rootBeyond(inside, math.Sqrt(2*math.Pi)/level, excess)}, true
}

// column is the isotherm at one x, with the distance and the slope that [slice.reach] gives in each direction.
type column struct {
	x, weight       float64
	distance, slope [2]float64
}

// columns lie at Gauss and Chebyshev's nodes, whose rule suits the square roots at both ends of the
// outline. A long pool gets some more near the beam, which have no weight.
func (m isotherm) columns() []column {
	const count = 12
	middle, half := (m.front+m.tail)/2, (m.tail-m.front)/2
	columns := make([]column, 0, count+3)
	for _, behindFront := range []float64{2.5, 5, 10} {
		if behindFront < half/4 {
			columns = append(columns, column{x: m.front + behindFront})
		}
	}
	for i := 1; i <= count; i++ {
		sin, cos := math.Sincos(math.Pi * float64(i) / (count + 1))
		columns = append(columns, column{x: middle + half*cos, weight: half * sin * math.Pi / (count + 1)})
	}
	slices.SortFunc(columns, func(a, b column) int { return cmp.Compare(a.x, b.x) })
	for i := range columns {
		c := &columns[i]
		s := m.at(c.x)
		c.distance[across], c.slope[across] = s.reach(across, m.level)
		c.distance[down], c.slope[down] = s.reach(down, m.level)
	}
	return columns
}

func area(columns []column) (sum float64) {
	for _, c := range columns {
		sum += 2 * c.distance[across] * c.weight
	}
	return sum
}

// greatest returns the half-width or the depth. It lies where the field neither rises nor falls along x. There may
// be two such places: one at the beam, and one far behind it, where conduction has carried the heat.
func (m isotherm) greatest(columns []column, way direction) (most float64) {
	slopeAt := func(x float64) float64 {
		s := m.at(x)
		distance, slope := s.reach(way, m.level)
		most = max(most, distance)
		return slope
	}
	before := sample{m.front, slopeAt(m.front)}
	for _, c := range columns {
		here := sample{c.x, c.slope[way]}
		most = max(most, c.distance[way])
		if before.value > 0 && here.value <= 0 {
			root(before, here, 1e-3, slopeAt)
		}
		before = here
	}
	return most
}

// sample is a function's value at x.
type sample struct{ x, value float64 }

// rootBeyond returns where f, which is above zero at from, falls to zero. It takes doubling steps until it has passed that.
func rootBeyond(from, step float64, f func(float64) float64) float64 {
	a, b := sample{from, f(from)}, sample{from + step, f(from + step)}
	for n := 0; b.value > 0 && n < 60; n++ {
		step *= 2
		a, b = b, sample{b.x + step, f(b.x + step)}
	}
	return root(a, b, 1e-8, f)
}

// root is Anderson and Björck's false position, between two samples of opposite sign. It ends when f is
// within the tolerance of zero, as a share of the smaller of those two.
func root(a, b sample, tolerance float64, f func(float64) float64) float64 {
	small := tolerance * min(math.Abs(a.value), math.Abs(b.value))
	for n := 0; n < 40 && math.Abs(b.value) > small && a.x != b.x; n++ {
		x := (a.x*b.value - b.x*a.value) / (b.value - a.value)
		c := sample{x, f(x)}
		switch shrink := 1 - c.value/b.value; {
		case c.value*b.value < 0:
			a = b
		case shrink > 0:
			a.value *= shrink
		default:
			a.value /= 2
		}
		b = c
	}
	return b.x
}
