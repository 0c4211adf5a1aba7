package method

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// Capsule is the set of points within a distance of a segment, in units of grid spacing.
type Capsule struct {
	low, high core.Point // the segment's ends, by y
	radius    float64
	side      core.Point // from the segment to its right-hand edge
	slope     float64    // dx/dy
}

// NewCapsule returns the points within radius of the segment from a to b.
func NewCapsule(a, b core.Point, radius float64) Capsule {
	if a.Y > b.Y || (a.Y == b.Y && a.X > b.X) {
		a, b = b, a
	}
	c := Capsule{low: a, high: b, radius: radius, side: core.Point{X: radius}}
	if length := a.DistanceMM(b); length > 0 {
		c.side = core.Point{X: radius * (b.Y - a.Y) / length, Y: -radius * (b.X - a.X) / length}
	}
	if b.Y > a.Y {
		c.slope = (b.X - a.X) / (b.Y - a.Y)
	}
	return c
}

// Solid returns the cells that a mark makes solid: those whose centre is within
// 0.75 × max(cell, hatch spacing) of it.
func (s *Setup) Solid(mark *core.Mark) Capsule {
	return NewCapsule(s.InCells(mark.From), s.InCells(mark.To), 0.75*max(1, mark.Style.HatchMM/s.CellMM))
}

// Rows returns the first and last row of grid points that the capsule may hold.
func (c *Capsule) Rows() (first, last int) {
	return -Floor(c.radius - c.low.Y), Floor(c.high.Y + c.radius)
}

// Span returns the first and last grid point of row j that lie in the capsule.
// If there is none, first is greater than last.
func (c *Capsule) Span(j int) (first, last int) {
	y := float64(j)
	if y > c.low.Y+c.radius && y < c.high.Y-c.radius {
		middle, half := c.low.X+(y-c.low.Y)*c.slope, c.side.X-c.side.Y*c.slope
		return -Floor(half - middle), Floor(middle + half)
	}
	return -Floor(-c.edge(y, -1)), Floor(c.edge(y, 1))
}

// edge returns the x of the right (sign 1) or left (sign -1) outline at height y.
func (c *Capsule) edge(y, sign float64) float64 {
	arc := func(centre core.Point) float64 {
		dy := y - centre.Y
		return centre.X + sign*math.Sqrt(max(0, c.radius*c.radius-dy*dy))
	}
	along := y - sign*c.side.Y
	switch {
	case along <= c.low.Y && along >= c.high.Y: // a level segment's straight side
		return sign * max(sign*arc(c.low), sign*arc(c.high))
	case along <= c.low.Y:
		return arc(c.low)
	case along >= c.high.Y:
		return arc(c.high)
	default:
		return c.low.X + sign*c.side.X + (along-c.low.Y)*c.slope
	}
}

// Floor is math.Floor for numbers that fit an int, and cheaper.
func Floor(x float64) int {
	i := int(x)
	if float64(i) > x {
		i--
	}
	return i
}

// Clamp keeps a number within limits. It is cheaper than min and max, which mind NaN and the sign of zero.
func Clamp[T float32 | float64](x, low, high T) T {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}
