// Package solid records which cells are metal: a Mask for each layer, and the Window of
// the 30 layers that are simulated. Masks never change, so layers that are simulated at the
// same time share them.
//
// Cells are grouped in tiles of 4×4, and tiles in blocks of 4×4.
package solid

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

const (
	// Side is the width of a tile in cells, and of a block in tiles.
	Side = 4
	// Lanes is how many cells a tile has, and how many tiles a block has.
	Lanes = Side * Side
	// BlockSide is the width of a block in cells.
	BlockSide = Side * Side

	// borderBlocks is the empty rim of the grid, so that a look to the side never leaves it.
	borderBlocks = 2
)

// Cells has a bit for each cell of a tile, by its lane.
type Cells uint16

// AllCells is a whole tile.
const AllCells = ^Cells(0)

// Lane returns the place of a cell within its tile, or of a tile within its block.
func Lane(x, y int) int { return y&(Side-1)*Side + x&(Side-1) }

// Outer returns the tile that a cell is in, or the block that a tile is in, along one axis.
func Outer(x int) int { return x >> 2 }

// Grid numbers the cells from a corner outside the plate, so that no number is negative.
type Grid struct {
	// OriginI and OriginJ are the method's numbers for cell (0, 0).
	OriginI, OriginJ       int
	BlocksWide, BlocksHigh int
	cellMM                 float64
}

// NewGrid returns the grid of a build.
func NewGrid(setup *method.Setup) Grid {
	plate := setup.Plate()
	// Blocks lie at the same places in every build, so that a part's powers do not depend on what else is on the plate.
	origin := func(first int) int { return first&^(BlockSide-1) - borderBlocks*BlockSide }
	g := Grid{OriginI: origin(plate.MinI), OriginJ: origin(plate.MinJ), cellMM: setup.CellMM}
	g.BlocksWide = (plate.MaxI-g.OriginI)/BlockSide + 1 + borderBlocks
	g.BlocksHigh = (plate.MaxJ-g.OriginJ)/BlockSide + 1 + borderBlocks
	return g
}

// Blocks returns how many blocks there are.
func (g *Grid) Blocks() int { return g.BlocksWide * g.BlocksHigh }

// Contains reports whether a cell is on the grid.
func (g *Grid) Contains(x, y int) bool {
	return x >= 0 && y >= 0 && x < g.BlocksWide*BlockSide && y < g.BlocksHigh*BlockSide
}

// BlockOf returns the number of the block that holds a tile. Blocks are numbered row by row.
func (g *Grid) BlockOf(tileX, tileY int) int { return Outer(tileY)*g.BlocksWide + Outer(tileX) }

// FirstTile returns the tile at a block's lowest corner.
func (g *Grid) FirstTile(block int) (tileX, tileY int) {
	return block % g.BlocksWide * Side, block / g.BlocksWide * Side
}

// Locate converts a point from millimetres on the plate to cells of the grid.
func (g *Grid) Locate(p core.Point) core.Point {
	return core.Point{X: p.X/g.cellMM - float64(g.OriginI), Y: p.Y/g.cellMM - float64(g.OriginJ)}
}
