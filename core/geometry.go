package core

import "math"

// Point is a place on the build plate, in machine coordinates, in millimetres.
type Point struct {
	X, Y float64
}

// DistanceMM returns the distance from p to q.
func (p Point) DistanceMM(q Point) float64 {
	dx, dy := q.X-p.X, q.Y-p.Y
	return math.Sqrt(dx*dx + dy*dy)
}

// Toward returns the point that lies the given share of the way from p to q.
func (p Point) Toward(q Point, share float64) Point {
	return Point{X: p.X + share*(q.X-p.X), Y: p.Y + share*(q.Y-p.Y)}
}

// Box is a rectangle with sides along the axes.
type Box struct {
	Min, Max Point
}
