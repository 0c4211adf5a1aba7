package fine

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// box is a rectangle of tiles, both corners included.
type box struct {
	minX, minY, maxX, maxY int
}

// noBox meets nothing, and adds nothing to another.
var noBox = box{math.MaxInt, math.MaxInt, math.MinInt, math.MinInt}

// boxAround returns the tiles that hold the cells within some distance of a rectangle.
func boxAround(corner, opposite core.Point, cells int) box {
	x0, y0, x1, y1 := int(corner.X), int(corner.Y), int(opposite.X), int(opposite.Y)
	return box{solid.Outer(min(x0, x1) - cells), solid.Outer(min(y0, y1) - cells), solid.Outer(max(x0, x1) + cells), solid.Outer(max(y0, y1) + cells)}
}

func (b box) meets(other box) bool {
	return b.minX <= other.maxX && other.minX <= b.maxX && b.minY <= other.maxY && other.minY <= b.maxY
}

func (b box) with(other box) box {
	return box{min(b.minX, other.minX), min(b.minY, other.minY), max(b.maxX, other.maxX), max(b.maxY, other.maxY)}
}
