package fast1

import (
	"slices"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
)

const (
	// ticksPerReview is how often a coarse field looks for blocks that are still.
	// Heat spreads less than half a block in that time.
	ticksPerReview = 8
	// stillK is the most that a block may yet have changed, at its present rate,
	// and be left alone.
	stillK = 0.25
)

// grid is what the coarse fields share: a node for each part of each tile. A
// block's nodes make one tile of the kernels, or a few where tiles have several parts.
type grid struct {
	tick        stepSize
	bed         *bed
	blocks      []*block
	sheets      int
	weights     []stencil.SlabWeights
	bulkWeights stencil.BulkWeights
	// decayTicks is the time constant of heat in open metal.
	decayTicks float64
	// start is the background field as the layer began.
	start []float32
}

func (g *grid) reset(bed *bed, sheets int, blocks []*block) {
	g.bed, g.sheets, g.blocks, g.weights = bed, sheets, blocks, reuseWeights(g.weights, sheets*slabs)
}

// sheetAt returns where a sheet's values begin. A field starts with an empty one.
func (g *grid) sheetAt(sheet int) int32 {
	return int32((sheet + 1) * stencil.Values)
}

func (g *grid) nodeAt(t *tile, part uint8) int32 {
	return g.sheetAt(t.block.firstSheet+int(part)) + int32(t.index)
}

func (g *grid) values(field []float32, b *block) []float32 {
	return field[g.sheetAt(b.firstSheet):g.sheetAt(b.firstSheet+len(b.sheets))]
}

// coarse is a field of heat that has spread. Only its blocks that are awake are stepped.
type coarse struct {
	*grid
	// constants is 1 in the field that takes heat from the gas and the held layer, and else 0.
	constants float32
	// now is one tick ahead of before, and the true time lies between them.
	now, before []float32

	awake, spare []*block
	activity     []activity // by block
	jobs         [2][]stencil.Job
	bridges      []bridge
	flowsK       []float32
	// round counts the reviews, from 1.
	round int32
}

// activity says, by round, when a block was last stepped and when last given heat.
type activity struct {
	awakeIn, stirredIn int32
}

func (c *coarse) reset() {
	values := int(c.sheetAt(c.sheets + 1))
	if values > cap(c.now) {
		c.now, c.before = stencil.NewField(values+values/4), stencil.NewField(values+values/4)
	}
	c.now, c.before = c.now[:values], c.before[:values]
	c.activity = slices.Grow(c.activity[:0], len(c.blocks))[:len(c.blocks)]
	clear(c.now)
	clear(c.before)
	clear(c.activity)
	c.round = 0
	c.newRound()
}

func (c *coarse) newRound() {
	c.round++
	c.awake, c.spare, c.bridges = c.spare[:0], c.awake, c.bridges[:0]
	c.jobs = [...][]stencil.Job{c.jobs[bulkJobs][:0], c.jobs[edgeJobs][:0]}
}

func (c *coarse) wake(b *block) {
	c.activity[b.ordinal].awakeIn = c.round
	c.awake = append(c.awake, b)
	c.bridges = append(c.bridges, b.bridges...)
	list := edgeJobs
	if b.openTiles == allLanes && c.constants == 0 {
		list = bulkJobs
	}
	for part := range b.sheets {
		job := stencil.Job{Self: c.sheetAt(b.firstSheet + part), Beside: b.sheetsBeside, Weights: int32((b.firstSheet + part) * slabs)}
		c.jobs[list] = append(c.jobs[list], job)
	}
}

// meet finds a block's neighbours.
func (g *grid) meet(b *block) {
	for side := range b.sheetsBeside {
		b.sheetsBeside[side] = 0
		if other := g.bed.beside(b, side); other != nil {
			b.sheetsBeside[side] = g.sheetAt(other.firstSheet)
		}
	}
	b.around = b.around[:0]
	for y := b.y - 1; y <= b.y+1; y++ {
		for _, other := range g.bed.blockAt[y*g.bed.blocksWide+b.x-1:][:3] {
			if other != nil && other.inWindow {
				b.around = append(b.around, int32(other.ordinal))
			}
		}
	}
}

func (c *coarse) wakeAround(b *block) {
	for _, ordinal := range b.around {
		if c.activity[ordinal].awakeIn != c.round {
			c.wake(c.blocks[ordinal])
		}
	}
}

// stir readies a block, and those around it, to be given heat.
func (c *coarse) stir(b *block) {
	if a := &c.activity[b.ordinal]; a.stirredIn != c.round {
		a.stirredIn = c.round
		c.wakeAround(b)
	}
}

func (c *coarse) step(kernel *stencil.Kernel) {
	c.flowsK = c.flowsK[:0]
	for _, b := range c.bridges {
		c.flowsK = append(c.flowsK, b.share*(c.now[b.from]-c.now[b.to]))
	}
	for i, b := range c.bridges {
		c.now[b.to] += c.flowsK[i]
	}
	kernel.StepBulk(c.before, c.now, c.jobs[bulkJobs], &c.bulkWeights)
	kernel.StepGeneral(c.before, c.now, c.jobs[edgeJobs], c.weights, c.constants)
	c.now, c.before = c.before, c.now
}

// review keeps awake only the blocks in and around which something still happens.
// Grounded metal cannot go on changing for long, but an overhang can, to the layer's end.
func (c *coarse) review(ticksLeft float64) {
	c.newRound()
	toleranceK := float32(stillK / max(ticksLeft, ticksPerReview))
	groundedToleranceK := max(toleranceK, float32(stillK/max(2*c.decayTicks, ticksPerReview)))
	for _, b := range c.spare {
		tolerance := toleranceK
		if b.grounded {
			tolerance = groundedToleranceK
		}
		if c.activity[b.ordinal].stirredIn == c.round-1 || differ(c.values(c.now, b), c.values(c.before, b), tolerance) {
			c.wakeAround(b)
		}
	}
	for _, b := range c.spare {
		if c.activity[b.ordinal].awakeIn != c.round {
			copy(c.values(c.before, b), c.values(c.now, b))
		}
	}
}

// isGrounded reports whether a block conducts to the held layer at least half as well as solid metal.
func (b *block) isGrounded(bulk *ladder) bool {
	columns := float32(0)
	for k := range slabs {
		var solidMM, linkPerMM float32
		for _, sheet := range b.sheets {
			for i := range sheet {
				solidMM, linkPerMM = solidMM+sheet[i].solidMM[k], linkPerMM+sheet[i].linkPerMM[k]
			}
		}
		if columns = max(columns, solidMM/bulk.solidMM[k]); linkPerMM < columns*bulk.linkPerMM[k]/2 {
			return false
		}
	}
	return true
}

func differ(a, b []float32, tolerance float32) bool {
	for i, value := range a {
		if d := value - b[i]; d > tolerance || d < -tolerance {
			return true
		}
	}
	return false
}
