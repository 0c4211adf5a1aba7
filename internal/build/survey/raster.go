package survey

import (
	"math"
	"math/bits"

	"github.com/meltplan/meltplan/core"
)

// raster is a set of square cells. It keeps them in tiles, so that a stray vector far away costs no memory.
type raster struct {
	cellMM float64
	tiles  map[tileAt]*tile
}

// tile has a bit for each of 64 × 64 cells, and a word for each row.
type tile [64]uint64

// tileAt counts tiles from the origin.
type tileAt struct{ x, y int32 }

var emptyTile tile

func newRaster(cellMM float64) raster { return raster{cellMM, map[tileAt]*tile{}} }

// find returns a tile that must not be changed.
func (r raster) find(at tileAt) *tile {
	if t := r.tiles[at]; t != nil {
		return t
	}
	return &emptyTile
}

func (r raster) use(at tileAt) *tile {
	t := r.tiles[at]
	if t == nil {
		t = new(tile)
		r.tiles[at] = t
	}
	return t
}

func (r raster) cellOf(p core.Point) (column, row int32) {
	return int32(math.Floor(p.X / r.cellMM)), int32(math.Floor(p.Y / r.cellMM))
}

func (r raster) has(p core.Point) bool {
	column, row := r.cellOf(p)
	return r.find(tileAt{column >> 6, row >> 6})[row&63]>>(column&63)&1 != 0
}

// draw sets the cells that a line passes through. It steps in units of 2⁻³² cell.
func (r raster) draw(from, to core.Point) {
	perMM := 1 << 32 / r.cellMM
	x, y := int64(from.X*perMM), int64(from.Y*perMM)
	dx, dy := int64(to.X*perMM)-x, int64(to.Y*perMM)-y
	steps := max(dx, -dx, dy, -dy)>>32 + 1
	dx, dy = dx/steps, dy/steps
	for steps >= 0 {
		tileX, tileY := x>>38, y>>38
		t := r.use(tileAt{int32(tileX), int32(tileY)})
		for ; steps >= 0 && x>>38 == tileX && y>>38 == tileY; steps-- {
			t[y>>32&63] |= 1 << (x >> 32 & 63)
			x, y = x+dx, y+dy
		}
	}
}

// grown returns the cells, and all that touch them, if only at a corner.
func (r raster) grown() raster {
	out := newRaster(r.cellMM)
	for at, t := range r.tiles {
		// rows runs from the last row of the tiles to the south to the first of those to the north.
		var rows [3][66]uint64
		for row, cells := range t {
			for side, wide := range [3]uint64{cells << 63, cells | cells<<1 | cells>>1, cells >> 63} {
				rows[side][row] |= wide
				rows[side][row+1] |= wide
				rows[side][row+2] |= wide
			}
		}
		for side := range rows {
			x := at.x + int32(side) - 1
			out.add(tileAt{x, at.y - 1}, 63, rows[side][:1])
			out.add(tileAt{x, at.y}, 0, rows[side][1:65])
			out.add(tileAt{x, at.y + 1}, 0, rows[side][65:])
		}
	}
	return out
}

func (r raster) add(at tileAt, firstRow int, rows []uint64) {
	var t *tile
	for i, cells := range rows {
		if t == nil && cells != 0 {
			t = r.use(at)
		}
		if t != nil {
			t[firstRow+i] |= cells
		}
	}
}

// without returns the cells that another raster of the same size lacks.
func (r raster) without(other raster) raster {
	out := newRaster(r.cellMM)
	for at, t := range r.tiles {
		rest := *t
		for row, cells := range other.find(at) {
			rest[row] &^= cells
		}
		out.add(at, 0, rest[:])
	}
	return out
}

func (r raster) count() (cells int) {
	for _, t := range r.tiles {
		for _, row := range t {
			cells += bits.OnesCount64(row)
		}
	}
	return cells
}

// meets reports whether a span has any of the cells.
func (r raster) meets(s span) bool {
	return r.find(tileAt{s.first >> 6, s.row >> 6})[s.row&63]>>(s.first&63)<<(63-(s.last-s.first)) != 0
}
