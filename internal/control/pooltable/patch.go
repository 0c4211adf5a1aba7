package pooltable

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
)

const (
	// tolerance is the error in a size above which a patch is quartered.
	tolerance = 3e-4
	// smallestSide ends the quartering at a kink, or where melting sets in.
	smallestSide = 1.0 / 128
	order        = 4
)

// nodes are Chebyshev's, for a cubic along each side of a patch.
var nodes = [order]float64{0, 0.25, 0.75, 1}

// places are where in a patch the model is asked: at the nodes, and then between them as a check.
var places = func() [][2]float64 {
	var all [][2]float64
	for _, v := range nodes {
		for _, u := range nodes {
			all = append(all, [2]float64{u, v})
		}
	}
	return append(all, [2]float64{0.5, 0.25}, [2]float64{0.75, 0.5}, [2]float64{0.1, 0.9})
}()

// square is a part of a table.
type square struct{ x, y, side float64 }

// quarter returns the quarter that holds a point, and its index.
func (s square) quarter(x, y float64) (index int, quarter square) {
	quarter = square{s.x, s.y, s.side / 2}
	if x >= s.x+quarter.side {
		index, quarter.x = index+1, s.x+quarter.side
	}
	if y >= s.y+quarter.side {
		index, quarter.y = index+2, s.y+quarter.side
	}
	return index, quarter
}

// patch interpolates the pool within a square. It does not change once it has been fitted.
type patch struct {
	// quarters replace the surfaces where those were not good enough. Each is fitted when first needed.
	quarters                   *[4]atomic.Pointer[patch]
	width, length, area, depth surface
}

// fitPatch takes the pools at all places of a square.
func fitPatch(pools []core.Pool, side float64) *patch {
	p, good, values := &patch{}, true, make([]float64, len(pools))
	for s, size := range map[*surface]func(core.Pool) float64{
		&p.width:  func(pool core.Pool) float64 { return pool.WidthUM },
		&p.length: func(pool core.Pool) float64 { return pool.LengthUM },
		&p.area:   func(pool core.Pool) float64 { return pool.AreaMM2 },
		&p.depth:  func(pool core.Pool) float64 { return pool.DepthUM },
	} {
		for i, pool := range pools {
			values[i] = size(pool)
		}
		good = s.fit(values) && good
	}
	if !good && side/2 >= smallestSide {
		p.quarters = new([4]atomic.Pointer[patch])
	}
	return p
}

func (p *patch) at(u, v float64) core.Pool {
	alongU, alongV := lagrange(u), lagrange(v)
	return core.Pool{
		WidthUM: p.width.at(&alongU, &alongV), LengthUM: p.length.at(&alongU, &alongV),
		AreaMM2: p.area.at(&alongU, &alongV), DepthUM: p.depth.at(&alongU, &alongV),
	}
}

// lagrange returns each node's weight in the cubic through all four.
func lagrange(t float64) [order]float64 {
	a, b, c, d := t-nodes[0], t-nodes[1], t-nodes[2], t-nodes[3]
	return [order]float64{b * c * d / -0.1875, a * c * d / 0.09375, a * b * d / -0.09375, a * b * c / 0.1875}
}

// surface is a bicubic through one size, or through its logarithm if it is nowhere zero.
type surface struct {
	values      [order * order]float64
	logarithmic bool
}

// fit takes the values at all places, and reports whether it meets those that are checks.
func (s *surface) fit(values []float64) bool {
	copy(s.values[:], values)
	if s.logarithmic = slices.Min(values) > 0; s.logarithmic {
		for i, value := range s.values {
			s.values[i] = math.Log(value)
		}
	}
	for i := len(s.values); i < len(places); i++ {
		alongU, alongV := lagrange(places[i][0]), lagrange(places[i][1])
		if math.Abs(s.at(&alongU, &alongV)-values[i]) > tolerance*values[i] {
			return false
		}
	}
	return s.logarithmic || slices.Max(values) == 0
}

func (s *surface) at(alongU, alongV *[order]float64) float64 {
	sum := 0.0
	for j, weight := range alongV {
		row := s.values[j*order:][:order]
		sum += weight * (alongU[0]*row[0] + alongU[1]*row[1] + alongU[2]*row[2] + alongU[3]*row[3])
	}
	if s.logarithmic {
		return math.Exp(sum)
	}
	return max(sum, 0)
}
