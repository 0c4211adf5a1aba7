// Package bounds finds the box around points and vectors.
package bounds

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// None returns the box around nothing. It grows into that of whatever is added to it.
func None() core.Box {
	return core.Box{Min: core.Point{X: math.Inf(1), Y: math.Inf(1)}, Max: core.Point{X: math.Inf(-1), Y: math.Inf(-1)}}
}

// Union returns the box around two.
func Union(a, b core.Box) core.Box {
	return core.Box{
		Min: core.Point{X: min(a.Min.X, b.Min.X), Y: min(a.Min.Y, b.Min.Y)},
		Max: core.Point{X: max(a.Max.X, b.Max.X), Y: max(a.Max.Y, b.Max.Y)},
	}
}

// With returns the box around a box and a point.
func With(box core.Box, p core.Point) core.Box { return Union(box, core.Box{Min: p, Max: p}) }

// OfPoints returns the box around some points.
func OfPoints(points []core.Point) core.Box {
	box := None()
	for _, p := range points {
		box = With(box, p)
	}
	return box
}

// OfMarks returns the box around some vectors.
func OfMarks(marks []core.Mark) core.Box {
	box := None()
	for i := range marks {
		box = With(With(box, marks[i].From), marks[i].To)
	}
	return box
}
