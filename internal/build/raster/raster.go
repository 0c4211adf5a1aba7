// Package raster notes which cells of the plate are scanned.
package raster

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// Raster is a set of square cells. It keeps them in tiles, so that a stray vector far away costs no memory.
// Methods that do not change it are safe for concurrent use.
type Raster struct {
	cellMM float64
	tiles  map[tileAt]*tile
	// last is the tile that was changed last, which the next change is likely to be in.
	last   *tile
	lastAt tileAt
}

// tile has a bit for each of 64 × 64 cells, and a word for each row.
type tile [64]uint64

// tileAt counts tiles from the origin.
type tileAt struct{ x, y int32 }

var emptyTile tile

// New returns a raster with no cells.
func New(cellMM float64) *Raster { return &Raster{cellMM: cellMM, tiles: map[tileAt]*tile{}} }

// find returns a tile that must not be changed.
func (r *Raster) find(at tileAt) *tile { return cmp.Or(r.tiles[at], &emptyTile) }

func (r *Raster) use(at tileAt) *tile {
	if r.last == nil || r.lastAt != at {
		if r.tiles[at] == nil {
			r.tiles[at] = new(tile)
		}
		r.last, r.lastAt = r.tiles[at], at
	}
	return r.last
}

// CellOf returns the cell that holds a point.
func (r *Raster) CellOf(p core.Point) (column, row int32) {
	return int32(math.Floor(p.X / r.cellMM)), int32(math.Floor(p.Y / r.cellMM))
}

// Has reports whether a cell is set.
func (r *Raster) Has(column, row int32) bool { return r.Meets(Span{row, column, column}) }

// Set adds a cell.
func (r *Raster) Set(column, row int32) {
	r.use(tileAt{column >> 6, row >> 6})[row&63] |= 1 << (column & 63)
}

// Draw sets the cells that a line passes through. It steps in units of 2⁻³² cell.
func (r *Raster) Draw(from, to core.Point) {
	perMM := 1 << 32 / r.cellMM
	x, y := int64(from.X*perMM), int64(from.Y*perMM)
	dx, dy := int64(to.X*perMM)-x, int64(to.Y*perMM)-y
	steps := max(dx, -dx, dy, -dy)>>32 + 1
	dx, dy = dx/steps, dy/steps
	for range steps + 1 {
		r.Set(int32(x>>32), int32(y>>32))
		x, y = x+dx, y+dy
	}
}

// Grown returns the cells, and all that touch them, if only at a corner.
func (r *Raster) Grown() *Raster {
	out := New(r.cellMM)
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
			out.addRows(tileAt{x, at.y - 1}, 63, rows[side][:1])
			out.addRows(tileAt{x, at.y}, 0, rows[side][1:65])
			out.addRows(tileAt{x, at.y + 1}, 0, rows[side][65:])
		}
	}
	return out
}

func (r *Raster) addRows(at tileAt, firstRow int, rows []uint64) {
	for i, cells := range rows {
		if cells != 0 {
			r.use(at)[firstRow+i] |= cells
		}
	}
}

// Add sets the cells of another raster of the same size.
func (r *Raster) Add(other *Raster) {
	for at, t := range other.tiles {
		r.addRows(at, 0, t[:])
	}
}

// Without returns the cells that another raster of the same size lacks.
func (r *Raster) Without(other *Raster) *Raster {
	out := New(r.cellMM)
	for at, t := range r.tiles {
		rest := *t
		for row, cells := range other.find(at) {
			rest[row] &^= cells
		}
		out.addRows(at, 0, rest[:])
	}
	return out
}

// Count returns the number of cells.
func (r *Raster) Count() (cells int) {
	for _, t := range r.tiles {
		for _, row := range t {
			cells += bits.OnesCount64(row)
		}
	}
	return cells
}

// Span is the cells of a row from First to Last. It ends at the edge of its tile, where the next may go on.
type Span struct{ Row, First, Last int32 }

// Spans returns the cells by row, and then by column.
func (r *Raster) Spans() (spans []Span) {
	for at, t := range r.tiles {
		for row, cells := range t {
			for cells != 0 {
				first := bits.TrailingZeros64(cells)
				last := first + bits.TrailingZeros64(^(cells >> first)) - 1
				spans = append(spans, Span{at.y<<6 + int32(row), at.x<<6 + int32(first), at.x<<6 + int32(last)})
				cells = cells >> last >> 1 << last << 1
			}
		}
	}
	slices.SortFunc(spans, func(s, t Span) int { return int(cmp.Or(s.Row-t.Row, s.First-t.First)) })
	return spans
}

// Meets reports whether a span has any of the cells.
func (r *Raster) Meets(s Span) bool {
	return r.find(tileAt{s.First >> 6, s.Row >> 6})[s.Row&63]>>(s.First&63)<<(63-(s.Last-s.First)) != 0
}
