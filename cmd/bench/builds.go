package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/sample"
)

// The example part, with the defaults, and with a hot process that has pauses.
const (
	bottle    = "examples/bottle/pipeline.yaml"
	hotBottle = "examples/bottle/pauses.yaml"
)

// plateLayers is how much of the production plate is timed.
const plateLayers = 20

// writePlate writes a production plate of side × side parts, and returns its pipeline. On the diagonal
// stand arrays of 144 pins of 1 mm, and elsewhere blocks of 30 mm. All have stripes of 5 mm and a contour.
func (b *bench) writePlate(side, layers int) (string, error) {
	const layerMM, pitchMM = 0.04, 60
	heightMM := layerMM * float64(layers)
	var pins []stl.Triangle
	for i := range 144 {
		pins = append(pins, pin(2.5*float64(i%12), 2.5*float64(i/12), 0.5, heightMM)...)
	}
	_, pinsErr := b.writeMesh("pins.stl", pins)
	_, blockErr := b.writeMesh("block.stl", sample.Box(0, 0, 0, 30, 30, heightMM))
	text := "version: 3\ninput: block.stl\nmaterial: IN718\nmachine: {turnaround_ms: 0.5}\nslicing:\n  stripe_mm: 5\n  contours: 1\n  parts:\n"
	for i := range side * side {
		mesh := "block.stl"
		if i%side == i/side {
			mesh = "pins.stl"
		}
		text += fmt.Sprintf("    - {path: %s, position_mm: [%d, %d], tag: part %d}\n", mesh, pitchMM*(i%side), pitchMM*(i/side), i+1)
	}
	path := filepath.Join(b.dir, "plate.yaml")
	return path, errors.Join(pinsErr, blockErr, os.WriteFile(path, []byte(text), 0o666))
}

// pin returns a closed prism of twelve sides that stands on the plate.
func pin(x, y, radiusMM, heightMM float64) (triangles []stl.Triangle) {
	const sides = 12
	at := func(corner int, radiusMM, z float64) stl.Vertex {
		sin, cos := math.Sincos(2 * math.Pi * float64(corner%sides) / sides)
		return stl.Vertex{float32(x + radiusMM*cos), float32(y + radiusMM*sin), float32(z)}
	}
	for i := range sides {
		a, b, c, d := at(i, radiusMM, 0), at(i+1, radiusMM, 0), at(i+1, radiusMM, heightMM), at(i, radiusMM, heightMM)
		triangles = append(triangles, stl.Triangle{a, b, c}, stl.Triangle{a, c, d}, stl.Triangle{at(0, 0, 0), b, a}, stl.Triangle{at(0, 0, heightMM), d, c})
	}
	return triangles
}

func (b *bench) writeMesh(name string, triangles []stl.Triangle) (string, error) {
	var mesh bytes.Buffer
	path := filepath.Join(b.dir, name)
	return path, errors.Join(stl.Write(&mesh, name, triangles), os.WriteFile(path, mesh.Bytes(), 0o666))
}
