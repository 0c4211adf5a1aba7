// Package polygon joins, cuts and offsets plane regions.
//
// Points lie on an integer grid and every test is exact, so no input is a special
// case: edges may cross, overlap or touch in any way. Each crossing is moved to the
// nearest grid point by snap rounding, which makes no new crossings.
package polygon

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// PerMM is the number of grid steps in a millimetre. Products of differences fit
// an int64 for coordinates up to 50 m.
const PerMM = 10_000

// ErrTangled is returned instead of taking unbounded time or memory.
var ErrTangled = errors.New("the outlines cross one another too often to work out")

// Point is a place in grid steps.
type Point struct{ X, Y int64 }

// Steps rounds a length in millimetres to the grid.
func Steps(mm float64) int64 { return int64(math.Round(mm * PerMM)) }

// At rounds a place in millimetres to the grid.
func At(p core.Point) Point { return Point{Steps(p.X), Steps(p.Y)} }

// MM returns the coordinates in millimetres.
func (p Point) MM() (x, y float64) { return float64(p.X) / PerMM, float64(p.Y) / PerMM }

// Distance is in grid steps.
func (p Point) Distance(q Point) float64 {
	d := q.minus(p)
	return math.Sqrt(float64(dot(d, d)))
}

// Plus adds the coordinates.
func (p Point) Plus(q Point) Point { return Point{p.X + q.X, p.Y + q.Y} }

func (p Point) minus(q Point) Point { return Point{p.X - q.X, p.Y - q.Y} }

// Compare orders points by X, then by Y.
func (p Point) Compare(q Point) int { return cmp.Compare(p.packed(), q.packed()) }

// packed is a number that sorts as the point does, and much faster.
func (p Point) packed() int64 { return p.X<<32 + p.Y }

func unpacked(packed int64) Point {
	y := int64(int32(packed))
	return Point{(packed - y) >> 32, y}
}

func cross(a, b Point) int64 { return a.X*b.Y - a.Y*b.X }
func dot(a, b Point) int64   { return a.X*b.X + a.Y*b.Y }

// side is positive if p lies to the left of the line from a to b, and zero on it.
func side(a, b, p Point) int64 { return cross(b.minus(a), p.minus(a)) }

// distanceToEdge is the distance from p to the nearest point between a and b.
func distanceToEdge(a, b, p Point) float64 {
	d := b.minus(a)
	switch along := dot(d, p.minus(a)); {
	case along <= 0:
		return p.Distance(a)
	case along >= dot(d, d):
		return p.Distance(b)
	}
	return math.Abs(float64(side(a, b, p))) / a.Distance(b)
}

// Loop is a closed path. Its last point joins its first.
type Loop []Point

// Edges yields the ends of each edge.
func (l Loop) Edges(yield func(from, to Point) bool) {
	for i, from := range l {
		next := i + 1
		if next == len(l) {
			next = 0
		}
		if !yield(from, l[next]) {
			return
		}
	}
}

// AreaMM2 is positive for a loop that runs counter-clockwise.
func (l Loop) AreaMM2() float64 {
	var twice float64
	for a, b := range l.Edges {
		twice += float64(side(l[0], a, b))
	}
	return twice / (2 * PerMM * PerMM)
}

// LengthMM is the length all round.
func (l Loop) LengthMM() float64 {
	var steps float64
	for a, b := range l.Edges {
		steps += a.Distance(b)
	}
	return steps / PerMM
}

// Region is an area. Its loops do not cross, and have the inside on their left.
type Region []Loop

// AreaMM2 leaves out the holes.
func (r Region) AreaMM2() float64 {
	var area float64
	for _, loop := range r {
		area += loop.AreaMM2()
	}
	return area
}

// Moved returns a copy that is shifted by the given steps.
func (r Region) Moved(by Point) Region {
	points := slices.Concat(r...)
	for i := range points {
		points[i] = points[i].Plus(by)
	}
	moved := make(Region, len(r))
	for i, loop := range r {
		moved[i], points = points[:len(loop):len(loop)], points[len(loop):]
	}
	return moved
}

// Box is a rectangle with sides along the axes.
type Box struct{ Min, Max Point }

// Bounds returns the box around the loops. Around none, it meets no other box.
func Bounds(loops ...Loop) Box {
	box := Box{Point{math.MaxInt32, math.MaxInt32}, Point{math.MinInt32, math.MinInt32}}
	for _, loop := range loops {
		for _, p := range loop {
			box = box.with(p)
		}
	}
	return box
}

func (b Box) with(p Point) Box {
	return Box{Point{min(b.Min.X, p.X), min(b.Min.Y, p.Y)}, Point{max(b.Max.X, p.X), max(b.Max.Y, p.Y)}}
}

func (b Box) grown(steps int64) Box {
	return Box{Point{b.Min.X - steps, b.Min.Y - steps}, Point{b.Max.X + steps, b.Max.Y + steps}}
}

// Meets reports whether the boxes share a point.
func (b Box) Meets(c Box) bool {
	return b.Min.X <= c.Max.X && c.Min.X <= b.Max.X && b.Min.Y <= c.Max.Y && c.Min.Y <= b.Max.Y
}

func (b Box) holds(p Point) bool { return b.Meets(Box{p, p}) }
