package fine

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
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

// line is a stretch of a laser's path, in tiles from the middle of the first.
type line struct {
	from, to           core.Point
	dx, dy, perLength2 float64
}

func lineInTiles(from, to core.Point) line {
	inTiles := func(at core.Point) core.Point {
		const middle = (solid.Side - 1) / 2.0
		return core.Point{X: (at.X - middle) / solid.Side, Y: (at.Y - middle) / solid.Side}
	}
	from, to = inTiles(from), inTiles(to)
	dx, dy := to.X-from.X, to.Y-from.Y
	return line{from, to, dx, dy, 1 / (dx*dx + dy*dy + 1e-12)}
}

// distance2 returns the square of the distance to a tile's middle.
func (l *line) distance2(tileX, tileY int) float64 {
	px, py := float64(tileX)-l.from.X, float64(tileY)-l.from.Y
	along := method.Clamp((px*l.dx+py*l.dy)*l.perLength2, 0, 1)
	px, py = px-along*l.dx, py-along*l.dy
	return px*px + py*py
}
