package survey

import (
	"sort"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/raster"
	"github.com/meltplan/meltplan/internal/build/runs"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// cellMM is the side of the squares in which a layer's shape is noted.
const cellMM = 0.5

// cover is the cells that a layer's marks pass through, to within half a cell.
type cover struct {
	// near also has the cells that touch those.
	cells, near *raster.Raster
	spans       []raster.Span
	// bodies joins the spans that touch, if only at a corner. A body is named by its first span.
	bodies polygon.Sets
}

// alongside reports whether all of a mark lies within half a cell of another. Its cells then touch the other's,
// so it need not be drawn, and most of a hatch is not.
func alongside(m, other *core.Mark) bool {
	near := func(p, q core.Point) bool { return (p.X-q.X)*(p.X-q.X)+(p.Y-q.Y)*(p.Y-q.Y) < cellMM*cellMM/4 }
	return near(m.From, other.To) && near(m.To, other.From) || near(m.From, other.From) && near(m.To, other.To)
}

func coverOf(marks []core.Mark) cover {
	cells := raster.New(cellMM)
	for _, run := range runs.Of(marks, alongside) {
		cells.Draw(run[0].From, run[0].To)
	}
	c := cover{cells: cells, near: cells.Grown(), spans: cells.Spans()}
	c.bodies = polygon.NewSets(len(c.spans))
	below := 0
	for i, s := range c.spans {
		if i > 0 && reaches(c.spans[i-1], s, s.Row) {
			c.bodies.Join(int32(i), int32(i-1))
		}
		for endsBefore(c.spans[below], s, s.Row-1) {
			below++
		}
		for j := below; reaches(c.spans[j], s, s.Row-1); j++ {
			c.bodies.Join(int32(i), int32(j))
		}
	}
	return c
}

// endsBefore reports whether s comes before all spans of a row that reach to within a cell of t's columns.
func endsBefore(s, t raster.Span, row int32) bool {
	return s.Row < row || s.Row == row && s.Last < t.First-1
}

// reaches reports whether s lies in a row, and within a cell of t's columns.
func reaches(s, t raster.Span, row int32) bool {
	return s.Row == row && s.First <= t.Last+1 && s.Last >= t.First-1
}

// bodyAt returns the body that a point of a mark belongs to, or -1.
func (c cover) bodyAt(p core.Point) int32 {
	column, middle := c.cells.CellOf(p)
	s := raster.Span{Row: middle, First: column, Last: column}
	for row := middle - 1; row <= middle+1; row++ {
		i := sort.Search(len(c.spans), func(i int) bool { return !endsBefore(c.spans[i], s, row) })
		if i < len(c.spans) && reaches(c.spans[i], s, row) {
			return c.bodies.Find(int32(i))
		}
	}
	return -1
}

// bodiesOff returns the bodies that have none of some cells, in order.
func (c cover) bodiesOff(cells *raster.Raster) (bodies []int32) {
	on := make([]bool, len(c.spans))
	for i, s := range c.spans {
		body := c.bodies.Find(int32(i))
		on[body] = on[body] || cells.Meets(s)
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
			low.First, high.Last, high.Row = min(low.First, s.First), max(high.Last, s.Last), s.Row
		}
	}
	return core.Point{X: float64(low.First+high.Last+1) * cellMM / 2, Y: float64(low.Row+high.Row+1) * cellMM / 2}
}

// footprintMM2 returns the area of the squares of 4 × 4 cells that hold any of the cells.
func footprintMM2(cells *raster.Raster) float64 {
	squares := raster.New(4 * cellMM)
	for _, s := range cells.Spans() {
		for column := s.First >> 2; column <= s.Last>>2; column++ {
			squares.Set(column, s.Row>>2)
		}
	}
	return float64(squares.Count()) * 16 * cellMM * cellMM
}
