package survey

import (
	"cmp"
	"math/bits"
	"slices"
	"sort"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// cellMM is the side of the squares in which a layer's shape is noted.
const cellMM = 0.5

// span is the cells of a row from first to last.
type span struct{ row, first, last int32 }

// placeOf orders cells by row, and then by column.
func placeOf(row, column int32) int64 { return int64(row)<<32 + int64(column) }

func (s span) compare(t span) int {
	return cmp.Compare(placeOf(s.row, s.first), placeOf(t.row, t.first))
}

// cover is the cells that a layer's marks pass through, to within half a cell.
type cover struct {
	// spans are sorted, and do not overlap.
	spans []span
	// bodies joins the spans that touch, if only at a corner.
	bodies polygon.Sets
}

// tile has a bit for each of 64 × 64 cells, so that a stray vector far away costs no memory.
type tile [64]uint64

type tiles map[[2]int32]*tile

// draw sets the cells that a mark passes through. It steps in units of 2⁻³² cell.
func (all tiles) draw(m *core.Mark) {
	const perMM = 1 << 32 / cellMM
	x, y := int64(m.From.X*perMM), int64(m.From.Y*perMM)
	dx, dy := int64(m.To.X*perMM)-x, int64(m.To.Y*perMM)-y
	steps := max(dx, -dx, dy, -dy)>>32 + 1
	dx, dy = dx/steps, dy/steps
	for steps >= 0 {
		tileX, tileY := x>>38, y>>38
		t := all[[2]int32{int32(tileX), int32(tileY)}]
		if t == nil {
			t = new(tile)
			all[[2]int32{int32(tileX), int32(tileY)}] = t
		}
		for ; steps >= 0 && x>>38 == tileX && y>>38 == tileY; steps-- {
			t[y>>32&63] |= 1 << (x >> 32 & 63)
			x, y = x+dx, y+dy
		}
	}
}

// alongside reports whether all of a mark lies within half a cell of another. Its cells then touch the other's,
// so it need not be drawn, and most of a hatch is not.
func alongside(m, other *core.Mark) bool {
	near := func(p, q core.Point) bool { return (p.X-q.X)*(p.X-q.X)+(p.Y-q.Y)*(p.Y-q.Y) < cellMM*cellMM/4 }
	return near(m.From, other.To) && near(m.To, other.From) || near(m.From, other.From) && near(m.To, other.To)
}

func coverOf(marks []core.Mark) cover {
	tiles, drawn := tiles{}, 0
	for i := range marks {
		if i == 0 || !alongside(&marks[i], &marks[drawn]) {
			tiles.draw(&marks[i])
			drawn = i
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
	below := 0
	for i, s := range c.spans {
		// A span ends at its tile's edge, where the next may go on.
		if i > 0 && c.spans[i-1].reaches(s, s.row) {
			c.bodies.Join(int32(i), int32(i-1))
		}
		for c.spans[below].endsBefore(s, s.row-1) {
			below++
		}
		for j := below; c.spans[j].reaches(s, s.row-1); j++ {
			c.bodies.Join(int32(i), int32(j))
		}
	}
	return c
}

// endsBefore reports whether s comes before all spans of a row that reach to within a cell of t's columns.
func (s span) endsBefore(t span, row int32) bool {
	return placeOf(s.row, s.last) < placeOf(row, t.first-1)
}

// reaches reports whether s lies in a row, and within a cell of t's columns.
func (s span) reaches(t span, row int32) bool {
	return s.row == row && s.first <= t.last+1 && s.last >= t.first-1
}

func (c cover) touches(s span) bool {
	for row := s.row - 1; row <= s.row+1; row++ {
		i := sort.Search(len(c.spans), func(i int) bool { return !c.spans[i].endsBefore(s, row) })
		if i < len(c.spans) && c.spans[i].reaches(s, row) {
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
