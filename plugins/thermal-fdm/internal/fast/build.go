package fast

import (
	"math/bits"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/history"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// Build simulates layer after layer, each starting from the heat that those before have left.
type Build struct {
	setup *method.Setup
	part  *history.Part
	top   *Layer
	// dwelt is set between a dwell and the next layer, which starts from its result.
	dwelt bool
}

// NewBuild returns a build without layers.
func NewBuild(setup *method.Setup) *Build {
	return &Build{setup: setup, part: history.New(setup)}
}

// Lay adds the top layer of a window to the part.
func (b *Build) Lay(window *solid.Window) {
	b.top = nil
	b.part.Lay(window[0])
}

// Scan returns a solver for the layer that was laid last.
func (b *Build) Scan(window *solid.Window, layer *core.Layer) method.LayerSolver {
	if b.dwelt {
		b.top = newLayer(b.setup, window, layer, b.part)
	} else {
		b.top = NewLayer(b.setup, window, layer)
	}
	return b.top
}

// Dwell lets the part cool after the layer that was scanned last.
func (b *Build) Dwell(dwellS float64) {
	b.top.finish()
	for block := range b.part.Blocks() { // the mesh may be shared only for blocks that it already has
		b.top.mesh.Block(block)
	}
	b.part.Dwell(dwellS, b.top.endK)
	b.dwelt = true
}

// endK overwrites the rises of a cell's simulated layers with those at the layer's end.
func (l *Layer) endK(x, y int, riseK *solid.Profile) {
	tileX, tileY, lane := solid.Outer(x), solid.Outer(y), solid.Lane(x, y)
	tile := l.mesh.Tile(tileX, tileY)
	column := tile.Columns[lane] & solid.FreeLayers
	if column == 0 {
		return
	}
	slabK := l.coarse.MeanK(tileX, tileY, tile.BodyOf(lane), l.nowS)
	for ; column != 0; column &= column - 1 {
		depth := bits.TrailingZeros32(uint32(column))
		riseK[depth] = float64(slabK[slab.Of(depth)])
	}
}
