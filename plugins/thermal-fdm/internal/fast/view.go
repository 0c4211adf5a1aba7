package fast

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/coarse"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// View returns the window's temperatures at the layer's end. In the two fields, the layers of a slab all have its rise.
func (l *Layer) View() method.View {
	l.runUntil(max(l.lastS, l.endS()))
	l.coarse.FadeAll()
	grid := &l.mesh.Grid
	l.fine.Ready(core.Point{}, core.Point{X: float64(grid.BlocksWide * solid.BlockSide), Y: float64(grid.BlocksHigh * solid.BlockSide)}, l.nowS)
	return func(i, j, depth int) (float64, bool) {
		x, y := i-grid.OriginI, j-grid.OriginJ
		tileX, tileY, lane := solid.Outer(x), solid.Outer(y), solid.Lane(x, y)
		tile := l.mesh.Tile(tileX, tileY)
		if (tile.Columns[lane]&solid.FreeLayers)>>depth&1 == 0 { // it is powder, or as it began
			if l.mesh.Column(x, y)>>depth&1 == 0 {
				return 0, false
			}
			if l.start == nil {
				return 0, true
			}
			startK, _ := l.start.StartK(tileX, tileY)
			return startK[depth], true
		}
		var shape coarse.Shape
		l.coarse.Fit(&shape, tileX, tileY, tile.BodyOf(lane), slab.Of(depth), l.nowS)
		return float64(shape.At(float32(x%solid.Side), float32(y%solid.Side)) + l.fine.RiseK(x, y, slab.Of(depth)) + l.lines.RiseK(x, y, depth, l.nowS)), true
	}
}
