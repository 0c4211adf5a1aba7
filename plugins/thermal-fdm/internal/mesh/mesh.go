// Package mesh is the shape of one layer's window, tile by tile, as the fast solver's fields need it.
// It looks at a block only when that is first asked for, so a layer pays only for where its heat goes.
package mesh

import (
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// Mesh is not safe for concurrent use.
type Mesh struct {
	Grid   solid.Grid
	Scheme *slab.Scheme
	masks  *solid.Masks

	// blocks has an entry for each block of the grid, nil until it is asked for.
	blocks []*Block
	// uniform has the blocks whose cells all have one column. Each is shared by all places that are like it, as are its tiles.
	uniform map[solid.Column]*Block
	// tiles has one for each shape. Along a wall the same few come again and again.
	tiles map[[solid.Lanes]solid.Column]*Tile
	bulk  *Tile
	// open has, for each block, a bit for each tile that is open, and the bit openKnown.
	open []uint32
}

// Block is 4×4 tiles, by lane.
type Block [solid.Lanes]*Tile

// New returns the mesh of a window.
func New(setup *method.Setup, window *solid.Window) *Mesh {
	grid, thicknessMM := solid.NewGrid(setup), window.ThicknessMM()
	m := &Mesh{
		Grid: grid, Scheme: slab.NewScheme(&thicknessMM, setup.Surface), masks: window.Masks(),
		blocks: make([]*Block, grid.Blocks()), uniform: map[solid.Column]*Block{}, open: make([]uint32, grid.Blocks()),
		tiles: map[[solid.Lanes]solid.Column]*Tile{},
	}
	m.bulk = m.uniformBlock(solid.AllLayers)[0]
	return m
}

// Block returns a block by its number.
func (m *Mesh) Block(number int) *Block {
	if m.blocks[number] == nil {
		m.survey(number)
	}
	return m.blocks[number]
}

// Tile returns a tile. Tiles of the same shape are the same pointer.
func (m *Mesh) Tile(tileX, tileY int) *Tile {
	return m.Block(m.Grid.BlockOf(tileX, tileY))[solid.Lane(tileX, tileY)]
}

// Beside returns the tiles on each side of one.
func (m *Mesh) Beside(tileX, tileY int) (beside [stencil.Sides]*Tile) {
	for side, step := range &stencil.Toward {
		beside[side] = m.Tile(tileX+step.X, tileY+step.Y)
	}
	return beside
}

// Column returns all the solid layers of a cell, those that its tile leaves out included.
func (m *Mesh) Column(x, y int) solid.Column { return m.masks.Column(&m.Grid, x, y) }

func (m *Mesh) survey(number int) {
	if c, uniform := m.masks.Uniform(number); uniform {
		m.blocks[number] = m.uniformBlock(c)
		return
	}
	block, columns := new(Block), m.masks.Columns(number)
	for i := range block {
		if c := columns[i][0]; columns[i] == repeated(c) {
			block[i] = m.uniformBlock(c)[0]
		} else {
			block[i] = m.tileOf(m.withoutCracks(number, &columns, i))
		}
	}
	m.blocks[number] = block
}

func (m *Mesh) tileOf(columns [solid.Lanes]solid.Column) *Tile {
	tile := m.tiles[columns]
	if tile == nil {
		tile = newTile(m.Scheme, columns)
		m.tiles[columns] = tile
	}
	return tile
}

func (m *Mesh) uniformBlock(c solid.Column) *Block {
	block := m.uniform[c]
	if block == nil {
		tile := m.tileOf(repeated(c &^ slab.UnderCracks(c, c)))
		block = new(Block)
		for i := range block {
			block[i] = tile
		}
		m.uniform[c] = block
	}
	return block
}

func repeated(c solid.Column) [solid.Lanes]solid.Column {
	return [...]solid.Column{c, c, c, c, c, c, c, c, c, c, c, c, c, c, c, c}
}

// withoutCracks returns the columns of one of a block's tiles, less the metal that lies under
// a crack within a slab. Otherwise the slab would carry heat across the crack.
func (m *Mesh) withoutCracks(number int, columns *[solid.Lanes][solid.Lanes]solid.Column, tile int) [solid.Lanes]solid.Column {
	kept, inTile := columns[tile], solid.Column(0)
	for lane, c := range &kept {
		if inTile |= c; c == c.TopRun() {
			continue
		}
		nearby := c
		for _, step := range &stencil.Toward {
			x, y := tile%solid.Side*solid.Side+lane%solid.Side+step.X, tile/solid.Side*solid.Side+lane/solid.Side+step.Y
			if uint(x|y) < solid.BlockSide {
				nearby |= columns[solid.Lane(solid.Outer(x), solid.Outer(y))][solid.Lane(x, y)]
			} else {
				tileX, tileY := m.Grid.FirstTile(number)
				nearby |= m.Column(tileX*solid.Side+x, tileY*solid.Side+y)
			}
		}
		kept[lane] &^= slab.UnderCracks(c, nearby)
	}
	// A body would do the same, between its columns.
	hidden := slab.UnderCracks(inTile, inTile)
	for lane := range kept {
		kept[lane] &^= hidden
	}
	return kept
}
