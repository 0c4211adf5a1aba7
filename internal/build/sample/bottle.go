package sample

import (
	"io"
	"slices"

	"github.com/meltplan/meltplan/internal/build/format/stl"
)

// WriteBottleSTL writes a stand-in for the paper's part, as a binary STL: a base
// of 25.4 × 12.7 mm, two pillars with holes, two thin walls, a dome and a lid. It
// has 562 layers of 0.04 mm, and the lid begins in layer 488.
func WriteBottleSTL(w io.Writer) error {
	const (
		width, depth             = 25.4, 12.7
		baseTop, lidBottom, top  = 4.28, 19.48, 22.48
		pillarBottom, pillarTop  = baseTop - 1, lidBottom + 1 // the shells overlap
		pillarWidth, rightPillar = 5.0, width - 5
	)
	return stl.Write(w, "meltplan example: bottle, in mm", slices.Concat(
		Box(0, 0, 0, width, depth, baseTop),
		drilledBox(0, 0, pillarBottom, pillarWidth, depth, 12, xz{2.5, 8}, 1.5),
		drilledBox(0, 0, 11, pillarWidth, depth, pillarTop, xz{2.5, 15}, 1),
		Box(6, 0, pillarBottom, 6.5, depth, pillarTop),
		Box(7.2, 0, pillarBottom, 7.7, depth, pillarTop),
		dome(width/2, depth/2, baseTop, 4.5),
		drilledBox(rightPillar, 0, pillarBottom, width, depth, 12, xz{width - 2.5, 8}, 0.5),
		// The right pillar leans out at 45° from 11 to 14 mm.
		prism(0, depth, []xz{{rightPillar, 11}, {width, 11}, {width, pillarTop}, {rightPillar - 3, pillarTop}, {rightPillar - 3, 14}}),
		Box(0, 0, lidBottom, width, depth, top),
	))
}
