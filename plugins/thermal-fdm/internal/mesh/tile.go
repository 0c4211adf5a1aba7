package mesh

import (
	"math/bits"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// maxBodies is the most bodies that a tile gets. Any further ones join the last.
const maxBodies = 4

// Tile is 4×4 cells.
type Tile struct {
	// Bodies is empty if there is nothing to simulate.
	Bodies []Body
	// TopSlab is the highest slab that has any metal, or slab.Count.
	TopSlab int
	// Columns has the layers that are simulated, by lane.
	Columns [solid.Lanes]solid.Column
}

// Body is metal that hangs together within a tile. The coarse field has one temperature
// for each slab of a body, and so carries no heat across a gap narrower than a tile.
type Body struct {
	Cells solid.Cells
	// Metal is the sum over its columns.
	Metal slab.Metal
	// Middle is where each slab has the body's temperature, in cells from the tile's first, along x and y. It is the
	// centroid, with deep columns counting for more: at the root of an overhang, they set the temperature of the whole slab.
	Middle [2]slab.Values
	// RimMM is the height of all its faces on the tile's sides.
	RimMM slab.Values
	// Fill is the share of the window that is solid under its cells.
	Fill float32
}

// BodyOf returns the body that a cell belongs to. It is the first if the cell is powder.
func (t *Tile) BodyOf(lane int) int {
	for i := len(t.Bodies) - 1; i > 0; i-- {
		if t.Bodies[i].Cells>>lane&1 != 0 {
			return i
		}
	}
	return 0
}

// OnSide has the cells of a tile that lie along each of its sides.
var OnSide = [stencil.Sides]solid.Cells{stencil.West: 0x1111, stencil.East: 0x8888, stencil.South: 0x000f, stencil.North: 0xf000}

// rimFaces counts each cell's faces on the sides of its tile.
var rimFaces = [solid.Lanes]float32{2, 1, 1, 2, 1, 0, 0, 1, 1, 0, 0, 1, 2, 1, 1, 2}

func newTile(scheme *slab.Scheme, columns [solid.Lanes]solid.Column) *Tile {
	t := &Tile{Columns: columns}
	bodies, count := findBodies(&columns)
	t.Bodies = make([]Body, count)
	for i := range t.Bodies {
		t.Bodies[i].sum(scheme, &columns, bodies[i])
	}
	var some solid.Column
	for _, c := range &columns {
		some |= c
	}
	for t.TopSlab < slab.Count && some&slab.Layers[t.TopSlab] == 0 {
		t.TopSlab++
	}
	return t
}

func (b *Body) sum(scheme *slab.Scheme, columns *[solid.Lanes]solid.Column, cells solid.Cells) {
	var totalMM slab.Values
	for b.Cells = cells; cells != 0; {
		// Cells with the same column are taken together.
		c := columns[bits.TrailingZeros16(uint16(cells))%solid.Lanes]
		var count, x, y, faces float32
		for left := cells; left != 0; left &= left - 1 {
			if lane := bits.TrailingZeros16(uint16(left)) % solid.Lanes; columns[lane] == c {
				count, x, y, faces = count+1, x+float32(lane%solid.Side), y+float32(lane/solid.Side), faces+rimFaces[lane]
				cells &^= 1 << lane
			}
		}
		metal := scheme.Metal(c)
		b.Metal.Add(metal, count)
		fill := float32(bits.OnesCount32(uint32(c))) * (1.0 / method.Window)
		b.Fill += count * fill
		for k, mm := range &metal.ThicknessMM {
			totalMM[k] += count * mm * fill
			b.Middle[0][k] += x * mm * fill
			b.Middle[1][k] += y * mm * fill
			b.RimMM[k] += faces * mm
		}
	}
	b.Fill /= float32(bits.OnesCount16(uint16(b.Cells)))
	for k, mm := range &totalMM {
		if mm > 0 {
			b.Middle[0][k] /= mm
			b.Middle[1][k] /= mm
		}
	}
}

// findBodies sorts a tile's cells into bodies. The top slab decides, as its heat matters
// most; each lower slab adds to what is there.
func findBodies(columns *[solid.Lanes]solid.Column) (bodies [maxBodies]solid.Cells, count int) {
	var taken solid.Cells
	for k := 0; k < slab.Count && taken != solid.AllCells; k++ {
		var cells solid.Cells
		for lane, c := range columns {
			if c&slab.Layers[k] != 0 {
				cells |= 1 << lane
			}
		}
		for {
			taken = grow(bodies[:count], cells, taken)
			free := cells &^ taken
			if free == 0 {
				break
			}
			count = min(count+1, maxBodies)
			bodies[count-1] |= free & -free
			taken |= free & -free
		}
	}
	return bodies, count
}

// grow spreads the bodies, a ring at a time, over those of the cells that are not taken.
func grow(bodies []solid.Cells, cells, taken solid.Cells) solid.Cells {
	for before := ^taken; before != taken; {
		before = taken
		for i, body := range bodies {
			body &= cells
			ring := ((body&^OnSide[stencil.East])<<1 | (body&^OnSide[stencil.West])>>1 | body<<solid.Side | body>>solid.Side) & cells &^ taken
			bodies[i] |= ring
			taken |= ring
		}
	}
	return taken
}
