package fast1

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
)

// mesh is the window's geometry, in the form that the two fields use.
type mesh struct {
	// blocks are those with metal in the window.
	blocks []*block
	// tiles has an entry for each tile of the bed, nil where there is no metal to simulate.
	tiles []*tile

	bulkLadder ladder
	// edgeTiles counts the tiles that are not bulk.
	edgeTiles int
}

// blockMesh is a block's share of the mesh.
type blockMesh struct {
	// kept is what the slabs hold of each column.
	kept  [blockCells]column
	tiles [stencil.Lanes]tile
	// sheets holds the coarse nodes, by part and then by tile. Most blocks have one sheet.
	sheets    []*[stencil.Lanes]node
	edgeTiles int
	// firstSheet and firstEdge are the block's places in the coarse field and among the edge tiles.
	firstSheet, firstEdge int
	bridges               []bridge
	// ordinal is its place in mesh.blocks.
	ordinal int
	// around has the ordinals of it and its neighbours, and sheetsBeside where their first sheets begin.
	around       []int32
	sheetsBeside [stencil.Sides]int32
	// bulkTiles and openTiles have a bit for each tile that is bulk, or open.
	bulkTiles, openTiles lanes
	grounded             bool
}

// lanes has a bit for each cell of a tile.
type lanes uint16

const allLanes = ^lanes(0)

// tile is 4×4 cells.
type tile struct {
	// top and beneath are the cells that are solid in the top layer and in the one below.
	top, beneath lanes
	// linked are the cells whose top slab conducts to the next.
	linked lanes
	// parts is how many bodies of metal the tile holds, and partOf which a cell is in.
	// partCells is set only if there are several.
	partCells [maxParts]lanes
	parts     uint8
	partOf    [stencil.Lanes]uint8
	// bulk is set where the tile and the cells around it are solid through the window.
	bulk bool
	// open is set where all tiles within openReach are bulk.
	open  bool
	index uint8
	// edge is its number among the tiles that are not bulk.
	edge  int32
	block *block
}

func (t *tile) node(part uint8) *node { return &t.block.sheets[part][t.index] }

func (t *tile) column(lane int) column {
	x, y := cellOf(int(t.index), lane)
	return t.block.kept[y*blockSide+x]
}

func (s *Solver) buildMesh() {
	m := &s.mesh
	for _, b := range m.blocks {
		s.publish(b, false)
	}
	m.blocks = m.blocks[:0]
	for _, b := range s.bed.blocks {
		if b.inWindow {
			m.blocks = append(m.blocks, b)
		}
	}
	s.weighBulk()
	s.inParallel(m.blocks, s.dropShielded)
	s.inParallel(m.blocks, s.survey)

	sheets, edges := 0, 0
	for i, b := range m.blocks {
		b.ordinal, b.firstSheet, b.firstEdge = i, sheets, edges
		sheets, edges = sheets+len(b.sheets), edges+b.edgeTiles
		s.publish(b, true)
	}
	m.edgeTiles = edges
	s.grid.reset(&s.bed, sheets, m.blocks)
	s.background.reset()
	s.inParallel(m.blocks, func(b *block) {
		s.grid.meet(b)
		s.findOpen(b)
		b.grounded = b.isGrounded(&m.bulkLadder)
		b.numberEdges()
		s.weighCoarse(b)
		s.load(b)
	})
	s.grid.start = append(s.grid.start[:0], s.background.now...)
	for _, b := range m.blocks {
		s.background.wake(b)
	}
}

func (b *block) numberEdges() {
	next := int32(b.firstEdge)
	for i := range b.tiles {
		if t := &b.tiles[i]; !t.bulk && t.parts > 0 {
			t.edge, next = next, next+1
		}
	}
}

func keptOf(b *block) *[blockCells]column  { return &b.kept }
func solidOf(b *block) *[blockCells]column { return &b.solid }

func reuseWeights(weights []stencil.SlabWeights, count int) []stencil.SlabWeights {
	if count > len(weights) {
		return stencil.NewWeights(count + count/4)
	}
	return weights
}

// tileIndex returns the place in mesh.tiles of one of a block's tiles.
func (s *Solver) tileIndex(b *block, t int) int {
	return (b.y*tileSide+t/tileSide)*s.bed.tilesWide + b.x*tileSide + t%tileSide
}

// tileAt returns the tile that holds a point, given in cells, or nil.
func (s *Solver) tileAt(p core.Point) *tile {
	place, _ := s.cell(uint(int(p.X+0.5)), uint(int(p.Y+0.5)))
	return s.mesh.tiles[place]
}

// publish enters a block's tiles in mesh.tiles, or removes them.
func (s *Solver) publish(b *block, present bool) {
	for t := range b.tiles {
		s.mesh.tiles[s.tileIndex(b, t)] = nil
		if present && b.tiles[t].parts > 0 {
			s.mesh.tiles[s.tileIndex(b, t)] = &b.tiles[t]
		}
	}
}

// survey finds what each of a block's tiles holds, and gives each part of it a node.
func (s *Solver) survey(b *block) {
	kept := s.bed.withRim(b, keptOf)
	b.edgeTiles, b.bulkTiles, b.sheets = 0, 0, b.sheets[:0]
	b.needSheets(1)
	for i := range b.tiles {
		t := &b.tiles[i]
		*t = tile{index: uint8(i), block: b}
		all, some := kept.ofTile(i)
		switch {
		case all == windowLayers:
			t.top, t.beneath, t.linked, t.parts, t.bulk = allLanes, allLanes, allLanes, 1, true
			b.bulkTiles |= 1 << i
			t.node(0).setBulk(&s.mesh.bulkLadder)
		case some&freeLayers != 0:
			b.edgeTiles++
			s.findParts(t, all)
			b.needSheets(int(t.parts))
			s.sumNodes(t)
		}
	}
}

// ofTile returns the layers that are solid in all of a tile's cells and those
// around it, and the layers that are solid in some of its own.
func (r *rimmed) ofTile(tile int) (all, some column) {
	x, y := cellOf(tile, 0)
	all = windowLayers
	for i := 1; i <= tileSide; i++ {
		row := r[y+i][x:][:tileSide+2]
		all &= row[0] & row[1] & row[2] & row[3] & row[4] & row[5] & r[y][x+i] & r[y+tileSide+1][x+i]
		some |= row[1] | row[2] | row[3] | row[4]
	}
	return all, some
}

// needSheets adds empty sheets until there are enough, reusing the last layer's.
func (b *block) needSheets(count int) {
	for n := len(b.sheets); n < count; n++ {
		if n < cap(b.sheets) && b.sheets[:n+1][n] != nil {
			b.sheets = b.sheets[:n+1]
			clear(b.sheets[n][:])
		} else {
			b.sheets = append(b.sheets, new([stencil.Lanes]node))
		}
	}
}
