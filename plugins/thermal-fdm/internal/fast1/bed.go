package fast1

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

const (
	tileSide   = stencil.Side
	blockSide  = tileSide * tileSide // in cells
	blockCells = blockSide * blockSide
	// borderBlocks is the empty rim of the bed, so that a look to the side never leaves it.
	borderBlocks = 2

	heldDepth = method.Window - 1
	// freeLayers has a bit for each layer of the window that is not held.
	freeLayers   column = 1<<heldDepth - 1
	windowLayers column = 1<<method.Window - 1
)

// column has a bit for each layer of one cell, set where it is solid. Bit 0 is the top layer.
type column uint32

// bed records what is solid. It has blocks only where there is metal, so parts far
// apart do not pay for the powder between them.
type bed struct {
	plate method.Cells
	// originI and originJ are the cell at the corner of block (0, 0).
	originI, originJ       int
	blocksWide, blocksHigh int
	tilesWide, tilesHigh   int
	blockAt                []*block
	blocks                 []*block
}

// block is 16×16 cells: 4×4 tiles of the fine field, and one tile of the coarse field.
type block struct {
	x, y  int
	solid [blockCells]column
	// foot is the layer at which the run through the held layer begins.
	foot [blockCells]int32
	// inWindow is set if anything of the block's is solid in the window.
	inWindow bool
	stacks   []stack
	blockMesh
}

func newBed(setup *method.Setup) bed {
	b := bed{plate: setup.Plate()}
	b.originI, b.originJ = b.plate.MinI-borderBlocks*blockSide, b.plate.MinJ-borderBlocks*blockSide
	b.blocksWide = (b.plate.MaxI-b.originI)/blockSide + 1 + borderBlocks
	b.blocksHigh = (b.plate.MaxJ-b.originJ)/blockSide + 1 + borderBlocks
	b.tilesWide, b.tilesHigh = b.blocksWide*tileSide, b.blocksHigh*tileSide
	b.blockAt = make([]*block, b.blocksWide*b.blocksHigh)
	return b
}

// locate returns a point in cells from the bed's corner.
func (b *bed) locate(setup *method.Setup, p core.Point) core.Point {
	p = setup.InCells(p)
	return core.Point{X: p.X - float64(b.originI), Y: p.Y - float64(b.originJ)}
}

// lay makes the top layer solid around its marks.
func (b *bed) lay(setup *method.Setup, levels *levels, marks []core.Mark) {
	// A bare plate's first layer is more plate.
	plateInWindow := levels.layers() < method.Window || (setup.BarePlate && levels.layers() == method.Window)
	needsPlate := plateInWindow && setup.Build.FirstLayer <= method.Window
	for m := range marks {
		if needsPlate {
			b.extendPlate(setup, levels, &marks[m])
		}
		capsule := setup.Solid(&marks[m])
		firstRow, lastRow := capsule.Rows()
		for j := max(firstRow, b.plate.MinJ); j <= min(lastRow, b.plate.MaxJ); j++ {
			first, last := capsule.Span(j)
			y, end := uint(j-b.originJ), min(last, b.plate.MaxI)-b.originI
			for x := uint(max(first, b.plate.MinI) - b.originI); int(x) <= end; {
				blk := b.blockAt[y/blockSide*uint(b.blocksWide)+x/blockSide]
				if blk == nil {
					blk = b.addBlock(setup, levels, int(x/blockSide), int(y/blockSide))
				}
				blk.inWindow = true
				for stop := min(uint(end), x|(blockSide-1)); x <= stop; x++ {
					blk.solid[y%blockSide*blockSide+x%blockSide] |= 1
				}
			}
		}
	}
}

// extendPlate adds the blocks within the plate's margin of a mark.
func (b *bed) extendPlate(setup *method.Setup, levels *levels, mark *core.Mark) {
	inBlocks := func(p core.Point) core.Point {
		p = b.locate(setup, p)
		return core.Point{X: p.X/blockSide - 0.5, Y: p.Y/blockSide - 0.5}
	}
	capsule := method.NewCapsule(inBlocks(mark.From), inBlocks(mark.To), method.PlateMarginMM/setup.CellMM/blockSide+0.75)
	firstRow, lastRow := capsule.Rows()
	for y := max(firstRow, borderBlocks); y <= min(lastRow, b.blocksHigh-1-borderBlocks); y++ {
		first, last := capsule.Span(y)
		for x := max(first, borderBlocks); x <= min(last, b.blocksWide-1-borderBlocks); x++ {
			if b.blockAt[y*b.blocksWide+x] == nil {
				b.addBlock(setup, levels, x, y)
			}
		}
	}
}

// addBlock adds a block that has held only powder so far.
func (b *bed) addBlock(setup *method.Setup, levels *levels, x, y int) *block {
	powderLayers := levels.layers()
	if setup.BarePlate {
		powderLayers--
	}
	plate := ^column(0) << powderLayers
	blk := &block{x: x, y: y, inWindow: plate&windowLayers != 0, stacks: newStacks(setup, levels)}
	for c := range blk.solid {
		if b.plate.Contains(b.originI+x*blockSide+c%blockSide, b.originJ+y*blockSide+c/blockSide) {
			blk.solid[c], blk.foot[c] = plate, 1
		}
	}
	b.blockAt[y*b.blocksWide+x] = blk
	b.blocks = append(b.blocks, blk)
	return blk
}

// stepTo gives the change in x and y toward each side.
var stepTo = [stencil.Sides][2]int{stencil.West: {-1, 0}, stencil.East: {1, 0}, stencil.South: {0, -1}, stencil.North: {0, 1}}

// beside returns the block on one side of another, or nil if that has nothing in the window.
func (b *bed) beside(blk *block, side int) *block {
	if other := b.blockAt[(blk.y+stepTo[side][1])*b.blocksWide+blk.x+stepTo[side][0]]; other != nil && other.inWindow {
		return other
	}
	return nil
}

// rimmed is a block's columns inside a rim of its neighbours'.
type rimmed [blockSide + 2][blockSide + 2]column

// withRim copies one of a block's arrays, and the edges of its neighbours'.
func (b *bed) withRim(blk *block, of func(*block) *[blockCells]column) *rimmed {
	var r rimmed
	const last = blockSide - 1
	for y := range blockSide {
		copy(r[y+1][1:], of(blk)[y*blockSide:][:blockSide])
	}
	for side := range stencil.Sides {
		other := b.beside(blk, side)
		if other == nil {
			continue
		}
		cells := of(other)
		for i := range blockSide {
			switch side {
			case stencil.West:
				r[i+1][0] = cells[i*blockSide+last]
			case stencil.East:
				r[i+1][blockSide+1] = cells[i*blockSide]
			case stencil.South:
				r[0][i+1] = cells[last*blockSide+i]
			case stencil.North:
				r[blockSide+1][i+1] = cells[i]
			}
		}
	}
	return &r
}

// around returns the columns on each side of the block's cell (x, y).
func (r *rimmed) around(x, y int) [stencil.Sides]column {
	return [...]column{r[y+1][x], r[y+1][x+2], r[y][x+1], r[y+2][x+1]}
}

// cellOf returns where in its block one lane of a tile lies.
func cellOf(tile, lane int) (x, y int) {
	return tile%tileSide*tileSide + lane%tileSide, tile/tileSide*tileSide + lane/tileSide
}
