// Package sample builds meshes for the examples, the benchmark and tests.
package sample

import (
	"math"

	"github.com/meltplan/meltplan/internal/build/format/stl"
)

// vertex rounds to 0.1 µm, so that every processor gives the same bytes.
func vertex(x, y, z float64) stl.Vertex {
	round := func(mm float64) float32 { return float32(math.Round(mm*1e4)/1e4 + 0) }
	return stl.Vertex{round(x), round(y), round(z)}
}

// quad takes its corners counter-clockwise as seen from outside.
func quad(a, b, c, d stl.Vertex) []stl.Triangle { return []stl.Triangle{{a, b, c}, {a, c, d}} }

// Box returns a closed box between two corners.
func Box(x0, y0, z0, x1, y1, z1 float64) []stl.Triangle {
	return prism(y0, y1, []xz{{x0, z0}, {x1, z0}, {x1, z1}, {x0, z1}})
}

// xz is a point of a profile, as seen from the front.
type xz struct{ x, z float64 }

func (p xz) at(y float64) stl.Vertex { return vertex(p.x, y, p.z) }

// walls draws a counter-clockwise profile out from y0 to y1.
func walls(y0, y1 float64, profile []xz) []stl.Triangle {
	var triangles []stl.Triangle
	for i, p := range profile {
		q := profile[(i+1)%len(profile)]
		triangles = append(triangles, quad(p.at(y0), p.at(y1), q.at(y1), q.at(y0))...)
	}
	return triangles
}

// ends returns a counter-clockwise triangle of a profile, at the front and at the back.
func ends(y0, y1 float64, a, b, c xz) []stl.Triangle {
	return []stl.Triangle{{a.at(y0), b.at(y0), c.at(y0)}, {a.at(y1), c.at(y1), b.at(y1)}}
}

// prism closes the walls of a convex profile.
func prism(y0, y1 float64, profile []xz) []stl.Triangle {
	triangles := walls(y0, y1, profile)
	for i := 2; i < len(profile); i++ {
		triangles = append(triangles, ends(y0, y1, profile[0], profile[i-1], profile[i])...)
	}
	return triangles
}

// drilledBox is a box with a round hole along y.
func drilledBox(x0, y0, z0, x1, y1, z1 float64, centre xz, radius float64) []stl.Triangle {
	const sidesPerQuarter = 8
	const sides = 4 * sidesPerQuarter
	corners := []xz{{x1, z1}, {x0, z1}, {x0, z0}, {x1, z0}}
	rim := func(i int) xz {
		sin, cos := math.Sincos(2 * math.Pi * float64(i%sides) / sides)
		return xz{centre.x + radius*cos, centre.z + radius*sin}
	}
	triangles := walls(y0, y1, corners)
	var clockwise []xz
	for i := range sides {
		clockwise = append(clockwise, rim(sides-i))
		// Each corner of the box is joined to the quarter of the rim that faces it.
		corner := corners[i/sidesPerQuarter]
		triangles = append(triangles, ends(y0, y1, rim(i), corner, rim(i+1))...)
		if (i+1)%sidesPerQuarter == 0 {
			triangles = append(triangles, ends(y0, y1, rim(i+1), corner, corners[(i+1)/sidesPerQuarter%4])...)
		}
	}
	return append(triangles, walls(y0, y1, clockwise)...)
}

// dome is a hemisphere that stands on the height z, with a shallow cone below to close it.
func dome(x, y, z, radius float64) []stl.Triangle {
	const sides, rings, coneMM = 48, 12, 1
	on := func(side, ring int) stl.Vertex {
		sin, cos := math.Sincos(2 * math.Pi * float64(side%sides) / sides)
		up, out := math.Sincos(math.Pi / 2 * float64(ring) / rings)
		return vertex(x+radius*out*cos, y+radius*out*sin, z+radius*up)
	}
	var triangles []stl.Triangle
	for side := range sides {
		triangles = append(triangles, stl.Triangle{vertex(x, y, z-coneMM), on(side+1, 0), on(side, 0)})
		for ring := range rings - 1 {
			triangles = append(triangles, quad(on(side, ring), on(side+1, ring), on(side+1, ring+1), on(side, ring+1))...)
		}
		triangles = append(triangles, stl.Triangle{on(side, rings-1), on(side+1, rings-1), vertex(x, y, z+radius)})
	}
	return triangles
}
