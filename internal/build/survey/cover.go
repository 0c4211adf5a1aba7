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
	cells raster
	// near also has the cells that touch those.
	near raster
	// spans are sorted, do not overlap, and end at the edge of their tile.
	spans []span
	// bodies joins the spans that touch, if only at a corner.
	bodies polygon.Sets
}

// alongside reports whether all of a mark lies within half a cell of another. Its cells then touch the other's,
// so it need not be drawn, and most of a hatch is not.
func alongside(m, other *core.Mark) bool {
	near := func(p, q core.Point) bool { return (p.X-q.X)*(p.X-q.X)+(p.Y-q.Y)*(p.Y-q.Y) < cellMM*cellMM/4 }
	return near(m.From, other.To) && near(m.To, other.From) || near(m.From, other.From) && near(m.To, other.To)
}

func coverOf(marks []core.Mark) cover {
	c, drawn := cover{cells: newRaster(cellMM)}, 0
	for i := range marks {
		if i == 0 || !alongside(&marks[i], &marks[drawn]) {
			c.cells.draw(marks[i].From, marks[i].To)
			drawn = i
		}
	}
	c.near, c.spans = c.cells.grown(), spansOf(c.cells)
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

func spansOf(r raster) (spans []span) {
	for at, t := range r.tiles {
		for row, cells := range t {
			for cells != 0 {
				first := bits.TrailingZeros64(cells)
				last := first + bits.TrailingZeros64(^(cells >> first)) - 1
				spans = append(spans, span{at.y<<6 + int32(row), at.x<<6 + int32(first), at.x<<6 + int32(last)})
				cells = cells >> last >> 1 << last << 1
			}
		}
	}
	slices.SortFunc(spans, span.compare)
	return spans
}

// endsBefore reports whether s comes before all spans of a row that reach to within a cell of t's columns.
func (s span) endsBefore(t span, row int32) bool {
	return placeOf(s.row, s.last) < placeOf(row, t.first-1)
}

// reaches reports whether s lies in a row, and within a cell of t's columns.
func (s span) reaches(t span, row int32) bool {
	return s.row == row && s.first <= t.last+1 && s.last >= t.first-1
}

// bodyAt returns the body that a point of a mark belongs to, or -1. A body is named by its first span.
func (c cover) bodyAt(p core.Point) int32 {
	column, middle := c.cells.cellOf(p)
	s := span{middle, column, column}
	for row := middle - 1; row <= middle+1; row++ {
		i := sort.Search(len(c.spans), func(i int) bool { return !c.spans[i].endsBefore(s, row) })
		if i < len(c.spans) && c.spans[i].reaches(s, row) {
			return c.bodies.Find(int32(i))
		}
	}
	return -1
}

// bodiesOff returns the bodies that have none of some cells, in order.
func (c cover) bodiesOff(cells raster) (bodies []int32) {
	on := make([]bool, len(c.spans))
	for i, s := range c.spans {
		body := c.bodies.Find(int32(i))
		on[body] = on[body] || cells.meets(s)
	}
	for body := range int32(len(c.spans)) {
		if !on[body] && c.bodies.Find(body) == body {
			bodies = append(bodies, body)
		}
	}
	return bodies
}

// middleOf returns the middle of the box around a body.
func (c cover) middleOf(body int32) core.Point {
	low, high := c.spans[body], c.spans[body]
	for i, s := range c.spans {
		if c.bodies.Find(int32(i)) == body {
			low.first, high.last, high.row = min(low.first, s.first), max(high.last, s.last), s.row
		}
	}
	return core.Point{X: float64(low.first+high.last+1) * cellMM / 2, Y: float64(low.row+high.row+1) * cellMM / 2}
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
