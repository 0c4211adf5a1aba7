package polygon

import "math"

// cellSize gives each edge a few cells, and each cell a few edges.
func cellSize(edges []edge) int64 {
	var length float64
	box := Bounds()
	for _, e := range edges {
		length += e.a.Distance(e.b)
		box = box.with(e.a).with(e.b)
	}
	count := float64(max(len(edges), 1))
	extent := box.Max.minus(box.Min)
	mean, even := length/count, math.Sqrt(float64(extent.X)*float64(extent.Y)/count)
	return max(16, int64(min(2*mean, max(mean/8, even))))
}

// cellBox returns the square of a coarse grid that a visit names.
func cellBox(cell, size int64) Box {
	low := Point{cell>>32*size - shift, cell&math.MaxUint32*size - shift}
	return Box{low, Point{low.X + size - 1, low.Y + size - 1}}
}

// shift makes every coordinate positive, so that division rounds down.
const shift = 1 << 30

// visit says that an edge comes within a step of a cell.
type visit struct {
	cell int64 // column<<32 | row
	edge int
}

func sameCell(a, b *visit) bool { return a.cell == b.cell }

// listVisits sorts them by cell.
func listVisits(edges []edge, size int64) []visit {
	visits := make([]visit, 0, 3*len(edges))
	for i, e := range edges {
		d := e.b.minus(e.a)
		for column := (e.a.X + shift) / size; column <= (e.b.X+shift)/size; column++ {
			y0, y1 := e.a.Y, e.b.Y
			if left := column*size - shift; d.X > 0 {
				y0 = e.a.Y + d.Y*max(0, left-1-e.a.X)/d.X
				y1 = e.a.Y + d.Y*min(d.X, left+size-e.a.X)/d.X
			}
			for row := (min(y0, y1) - 2 + shift) / size; row <= (max(y0, y1)+2+shift)/size; row++ {
				visits = append(visits, visit{column<<32 | row, i})
			}
		}
	}
	sortBy(visits, func(v *visit) int64 { return v.cell }, nil)
	return visits
}
