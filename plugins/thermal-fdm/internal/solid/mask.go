package solid

import (
	"iter"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// Mask holds the solid cells of one layer. Only blocks that are partly solid take room.
type Mask struct {
	// entries has an index into blocks for each block of the grid.
	entries []int32
	blocks  [][Lanes]Cells
}

// The entries of the two blocks that all masks begin with.
const (
	emptyBlock = iota
	fullBlock
)

// Block returns the solid cells of each of a block's tiles.
func (m *Mask) Block(block int) *[Lanes]Cells { return &m.blocks[m.entries[block]] }

// Has reports whether a cell of the grid is solid.
func (m *Mask) Has(grid *Grid, x, y int) bool {
	return m.Block(grid.BlockOf(Outer(x), Outer(y)))[Lane(Outer(x), Outer(y))]>>Lane(x, y)&1 != 0
}

// Blocks visits the blocks that have any metal.
func (m *Mask) Blocks() iter.Seq[int] {
	return func(yield func(int) bool) {
		for block, entry := range m.entries {
			if entry != emptyBlock && !yield(block) {
				return
			}
		}
	}
}

// canvas is a mask that is being drawn. It holds each block row by row.
type canvas struct {
	grid    Grid
	plate   method.Cells
	entries []int32
	rows    [][BlockSide]uint16
}

func newCanvas(setup *method.Setup) *canvas {
	grid := NewGrid(setup)
	return &canvas{grid: grid, plate: setup.Plate(), entries: make([]int32, grid.Blocks()), rows: make([][BlockSide]uint16, 1)}
}

// fill makes the cells from first to last of row j solid, as far as they are on the plate.
func (c *canvas) fill(j, first, last int) {
	y, end := uint(j-c.grid.OriginJ), min(last, c.plate.MaxI)-c.grid.OriginI
	entries := c.entries[y/BlockSide*uint(c.grid.BlocksWide):]
	for x := uint(max(first, c.plate.MinI) - c.grid.OriginI); int(x) <= end; x = x | (BlockSide - 1) + 1 {
		entry := &entries[x/BlockSide]
		if *entry == emptyBlock {
			*entry, c.rows = int32(len(c.rows)), append(c.rows, [BlockSide]uint16{})
		}
		count := min(uint(end)-x+1, BlockSide)
		c.rows[*entry][y%BlockSide] |= uint16((1<<count - 1) << (x % BlockSide))
	}
}

func (c *canvas) mask() *Mask {
	var full [Lanes]Cells
	for tile := range full {
		full[tile] = AllCells
	}
	m := &Mask{entries: c.entries, blocks: [][Lanes]Cells{emptyBlock: {}, fullBlock: full}}
	for block, entry := range m.entries {
		if entry == emptyBlock {
			continue
		}
		var tiles [Lanes]Cells
		for y, row := range &c.rows[entry] {
			for tileX := range Side {
				tiles[Lane(tileX, Outer(y))] |= Cells(row>>(tileX*Side)&(1<<Side-1)) << Lane(0, y)
			}
		}
		if m.entries[block] = fullBlock; tiles != full {
			m.entries[block], m.blocks = int32(len(m.blocks)), append(m.blocks, tiles)
		}
	}
	return m
}

func maskOfMarks(setup *method.Setup, marks []core.Mark) *Mask {
	c := newCanvas(setup)
	for m := range marks {
		capsule := setup.Solid(&marks[m])
		firstRow, lastRow := capsule.Rows()
		for j := max(firstRow, c.plate.MinJ); j <= min(lastRow, c.plate.MaxJ); j++ {
			first, last := capsule.Span(j)
			c.fill(j, first, last)
		}
	}
	return c.mask()
}

func maskOfPlate(setup *method.Setup) *Mask {
	c := newCanvas(setup)
	for j := c.plate.MinJ; j <= c.plate.MaxJ; j++ {
		c.fill(j, c.plate.MinI, c.plate.MaxI)
	}
	return c.mask()
}
