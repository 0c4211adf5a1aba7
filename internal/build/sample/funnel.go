package sample

import (
	"io"
	"math"

	"github.com/meltplan/meltplan/internal/build/format/stl"
)

// WriteFunnelSTL writes a part that overheats, as a binary STL: a stem 3 mm wide
// and 3 mm tall, which widens to 12 mm at a height of 12 mm.
func WriteFunnelSTL(w io.Writer) error {
	const sides = 48
	profile := []xz{{1.5, 0}, {1.5, 3}, {6, 12}}
	on := func(side int, p xz) stl.Vertex {
		sin, cos := math.Sincos(2 * math.Pi * float64(side%sides) / sides)
		return vertex(p.x*cos, p.x*sin, p.z)
	}
	foot, rim := profile[0], profile[len(profile)-1]
	var triangles []stl.Triangle
	for side := range sides {
		triangles = append(triangles,
			stl.Triangle{vertex(0, 0, foot.z), on(side+1, foot), on(side, foot)},
			stl.Triangle{vertex(0, 0, rim.z), on(side, rim), on(side+1, rim)})
		for i, high := range profile[1:] {
			triangles = append(triangles, quad(on(side, profile[i]), on(side+1, profile[i]), on(side+1, high), on(side, high))...)
		}
	}
	return stl.Write(w, "meltplan example: funnel, in mm", triangles)
}
