// Package history carries the heat of the whole part from one layer to the next, as the paper does:
// during a dwell each vertical run of solid cells conducts, and then each layer is blurred.
//
// The blur leaves nothing narrow, so heat is kept in stacks: squares of columns as tall as the part, with one
// temperature on each level. Only blocks with metal have any, so parts far apart do not pay for the powder between.
package history

import (
	"iter"

	"github.com/meltplan/meltplan/internal/parallel"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// Part is all the layers that have been laid.
type Part struct {
	setup  *method.Setup
	grid   solid.Grid
	levels levels
	// stackTiles is the width of a stack.
	stackTiles int
	// blockAt has an entry for each block of the grid, and blocks lists those that are not nil.
	blockAt, blocks []*block
	// topMeanK is the mean rise of the top layer after its dwell.
	topMeanK float64
}

// block is a block of the grid that has had metal.
type block struct {
	number int
	// These are by tile and lane. columns leaves out the plate, and foot is the
	// number of the layer at which the run through the held layer begins.
	columns [solid.Lanes][solid.Lanes]solid.Column
	foot    [solid.Lanes][solid.Lanes]int32
	// inWindow is set if any of its columns has metal in the window.
	inWindow bool
	stacks   []stack
}

// New returns a part without layers.
func New(setup *method.Setup) *Part {
	grid := solid.NewGrid(setup)
	return &Part{setup: setup, grid: grid, levels: levels{heightMM: []float64{0}}, stackTiles: stackTiles(setup), blockAt: make([]*block, grid.Blocks())}
}

// stackIndex returns which of a block's stacks holds one of its tiles.
func (p *Part) stackIndex(tile int) int {
	return tile/solid.Side/p.stackTiles*(solid.Side/p.stackTiles) + tile%solid.Side/p.stackTiles
}

// Lay adds a layer.
func (p *Part) Lay(layer *solid.Layer) {
	merges := p.levels.push(layer.ThicknessMM)
	for _, b := range p.blocks {
		p.sink(b, merges)
	}
	mask := layer.Mask()
	for number := range mask.Blocks() {
		b := p.blockAt[number]
		if b == nil {
			b = &block{number: number, stacks: newStacks(StacksPerBlock(p.setup), len(p.levels.thicknessMM))}
			p.blockAt[number], p.blocks = b, append(p.blocks, b)
		}
		b.inWindow = true
		for tile, cells := range mask.Block(number) {
			for lane := range b.columns[tile] {
				b.columns[tile][lane] |= solid.Column(cells >> lane & 1)
			}
		}
	}
}

// sink moves a block down by a layer, to make room for the one that levels has just been given.
func (p *Part) sink(b *block, merges []merge) {
	for i := range b.stacks {
		b.stacks[i].push()
	}
	if b.inWindow {
		p.sinkColumns(b)
	}
	for i := range b.stacks {
		for _, m := range merges {
			b.stacks[i].merge(m)
		}
	}
}

func (p *Part) sinkColumns(b *block) {
	const held, left solid.Column = 1 << solid.HeldDepth, 1 << method.Window
	heldLayer, blurMM := p.levels.layers()-solid.HeldDepth, p.setup.BlurMM(p.setup.DwellS)
	var some solid.Column
	for tile := range b.columns {
		st, leaving := &b.stacks[p.stackIndex(tile)], 0
		for lane, c := range &b.columns[tile] {
			c <<= 1
			b.columns[tile][lane], some, leaving = c&solid.AllLayers, some|c, leaving+int(c>>method.Window)
			switch c & (held | left) {
			case held:
				b.foot[tile][lane] = int32(heldLayer)
			case left:
				st.bury(runs{count: 1, headMM: p.levels.heightMM[heldLayer-1], footMM: p.levels.heightMM[b.foot[tile][lane]-1]}, blurMM)
			}
		}
		if leaving > 0 {
			st.cells[method.Window] += float64(leaving)
		}
	}
	b.inWindow = some&solid.AllLayers != 0
}

// Dwell lets the part cool. endK is given a cell of the grid and the rises that it began the layer with, and
// overwrites those that have changed. It is called from several goroutines.
func (p *Part) Dwell(dwellS float64, endK func(x, y int, riseK *solid.Profile)) {
	parallel.Split(len(p.blocks), p.setup.Threads, func(from, to int) {
		s := p.newSettler(dwellS, endK)
		for _, b := range p.blocks[from:to] {
			s.settle(b)
		}
	})
	if dwellS > 0 {
		p.blur(p.setup.BlurMM(dwellS))
	}
	p.topMeanK = p.meansK()[0]
}

// Blocks visits those that have metal in the window.
func (p *Part) Blocks() iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, b := range p.blocks {
			if b.inWindow && !yield(b.number) {
				return
			}
		}
	}
}

// StartK returns the rises with which a tile begins the layer that was laid last. That layer has half
// the rise of what is beneath it, and powder has half the mean of its layer.
func (p *Part) StartK(tileX, tileY int) (riseK solid.Profile, overPowderK float64) {
	if b := p.blockAt[p.grid.BlockOf(tileX, tileY)]; b != nil {
		copy(riseK[:], b.stacks[p.stackIndex(solid.Lane(tileX, tileY))].riseK)
	}
	riseK[0] = riseK[1] / 2
	return riseK, p.topMeanK / 4
}

// meansK returns the mean rise of the solid on each level.
func (p *Part) meansK() []float64 {
	sums, cells := make([]float64, len(p.levels.thicknessMM)), make([]float64, len(p.levels.thicknessMM))
	for _, b := range p.blocks {
		for i := range b.stacks {
			st := &b.stacks[i]
			for k, count := range st.cells {
				sums[k] += count * st.riseK[k]
				cells[k] += count
			}
		}
	}
	for k, count := range cells {
		if count > 0 {
			sums[k] /= count
		}
	}
	return sums
}
