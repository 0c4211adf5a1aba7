package survey

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// cellMM is the side of the squares in which a layer's shape is noted.
const cellMM = 0.5

// span is the cells of a row from first to last.
type span struct{ row, first, last int32 }

func (s span) compare(t span) int {
	return cmp.Or(cmp.Compare(s.row, t.row), cmp.Compare(s.first, t.first))
}

// cover is the cells that a layer's marks pass through.
type cover struct {
	// spans are sorted, and do not overlap.
	spans []span
	// bodies joins the spans that touch, if only at a corner.
	bodies polygon.Sets
}

// tile has a bit for each of 64 × 64 cells, so that a stray vector far away costs no memory.
type tile [64]uint64

func coverOf(marks []core.Mark) cover {
	tiles := map[[2]int32]*tile{}
	var current *tile
	var currentAt [2]int32
	for i := range marks {
		m := &marks[i]
		x, y, dx, dy := m.From.X/cellMM, m.From.Y/cellMM, (m.To.X-m.From.X)/cellMM, (m.To.Y-m.From.Y)/cellMM
		steps := math.Floor(max(math.Abs(dx), math.Abs(dy))) + 1
		dx, dy = dx/steps, dy/steps
		for range int(steps) + 1 {
			column, row := int32(math.Floor(x)), int32(math.Floor(y))
			if at := [2]int32{column >> 6, row >> 6}; current == nil || at != currentAt {
				if current, currentAt = tiles[at], at; current == nil {
					current = new(tile)
					tiles[at] = current
				}
			}
			current[row&63] |= 1 << (column & 63)
			x, y = x+dx, y+dy
		}
	}
	var c cover
	for at, t := range tiles {
		for row, cells := range t {
			for cells != 0 {
				first := bits.TrailingZeros64(cells)
				last := first + bits.TrailingZeros64(^(cells >> first)) - 1
				c.spans = append(c.spans, span{at[1]<<6 + int32(row), at[0]<<6 + int32(first), at[0]<<6 + int32(last)})
				cells = cells >> last >> 1 << last << 1
			}
		}
	}
	slices.SortFunc(c.spans, span.compare)
	c.bodies = polygon.NewSets(len(c.spans))
	for i, s := range c.spans {
		for row := s.row - 1; row <= s.row; row++ {
			for j, end := c.beside(s, row); j < end; j++ {
				c.bodies.Join(int32(i), int32(j))
			}
		}
	}
	return c
}

// beside returns the range of spans in a row that reach to within a cell of s's columns.
func (c cover) beside(s span, row int32) (start, end int) {
	start, _ = slices.BinarySearchFunc(c.spans, s, func(t, s span) int { return cmp.Or(cmp.Compare(t.row, row), cmp.Compare(t.last, s.first-1)) })
	for end = start; end < len(c.spans) && c.spans[end].row == row && c.spans[end].first <= s.last+1; {
		end++
	}
	return start, end
}

func (c cover) touches(s span) bool {
	for row := s.row - 1; row <= s.row+1; row++ {
		if start, end := c.beside(s, row); end > start {
			return true
		}
	}
	return false
}

// footprint has the squares of 4 × 4 cells that hold a mark in any layer.
type footprint map[int32]*squareRow

// squareRow spans the limit on coordinates, either side of zero.
type squareRow [4096]bool

func (f footprint) add(c cover) {
	for _, s := range c.spans {
		row := f[s.row>>2]
		if row == nil {
			row = new(squareRow)
			f[s.row>>2] = row
		}
		for square := s.first >> 2; square <= s.last>>2; square++ {
			row[int(square)&(len(row)-1)] = true
		}
	}
}

func (f footprint) areaMM2() (area float64) {
	for _, row := range f {
		for _, marked := range row {
			if marked {
				area += 16 * cellMM * cellMM
			}
		}
	}
	return area
}
