package polygon

import "math"

// Interior tells quickly which points a loop winds around. It keeps the edges by bands of height.
type Interior struct {
	lowY, bandSteps int64
	bands           [][]arrow
}

// NewInterior takes a loop of either direction.
func NewInterior(loop Loop) *Interior {
	box, climbed := Bounds(loop), int64(0)
	for a, b := range loop.Edges {
		climbed += abs(b.Y - a.Y)
	}
	// Bands of four times the mean edge's height keep most edges in one.
	in := &Interior{lowY: box.Min.Y, bandSteps: 1 + 4*climbed/int64(max(len(loop), 1))}
	in.bands = make([][]arrow, max(box.Max.Y-box.Min.Y, 0)/in.bandSteps+1)
	for a, b := range loop.Edges {
		for band := (min(a.Y, b.Y) - in.lowY) / in.bandSteps; band <= (max(a.Y, b.Y)-in.lowY)/in.bandSteps; band++ {
			in.bands[band] = append(in.bands[band], arrow{a, b})
		}
	}
	return in
}

func (in *Interior) band(p Point) []arrow {
	if band := (p.Y - in.lowY) / in.bandSteps; band >= 0 && band < int64(len(in.bands)) {
		return in.bands[band]
	}
	return nil
}

// Holds reports whether the loop winds around p.
func (in *Interior) Holds(p Point) bool {
	winding := 0
	for _, e := range in.band(p) {
		winding += Winding(e.from, e.to, p)
	}
	return winding != 0
}

// boxGrid finds the boxes that may hold a point.
type boxGrid struct {
	whole   Box
	side    int64
	squares [][]int32
}

func newBoxGrid(whole Box, boxes int) *boxGrid {
	side := min(1+int64(math.Sqrt(float64(boxes))), 64)
	return &boxGrid{whole, side, make([][]int32, side*side)}
}

func (g *boxGrid) square(p Point) (column, row int64) {
	place := func(v, low, high int64) int64 { return (min(max(v, low), high) - low) * g.side / (high - low + 1) }
	return place(p.X, g.whole.Min.X, g.whole.Max.X), place(p.Y, g.whole.Min.Y, g.whole.Max.Y)
}

// add returns the number of squares that the box lies on.
func (g *boxGrid) add(number int32, box Box) (squares int) {
	left, bottom := g.square(box.Min)
	right, top := g.square(box.Max)
	for row := bottom; row <= top; row++ {
		for column := left; column <= right; column++ {
			g.squares[row*g.side+column] = append(g.squares[row*g.side+column], number)
			squares++
		}
	}
	return squares
}

// near returns boxes in the order they were added.
func (g *boxGrid) near(p Point) []int32 {
	column, row := g.square(p)
	return g.squares[row*g.side+column]
}
