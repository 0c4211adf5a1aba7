package fast

import (
	"github.com/meltplan/meltplan/plugins/internal/fdm/stencil"
)

const (
	// ticksPerReview is how often the coarse field looks for blocks that are still.
	// Heat spreads less than half a block in that time.
	ticksPerReview = 8
	// stillK is the most that a block may yet have changed, at its present rate,
	// by the end of the layer, and be left alone.
	stillK = 0.5
)

// coarse is the field of heat that has spread: a node for each part of each tile.
// A block's nodes make one tile of the kernels, or a few where tiles have several parts.
type coarse struct {
	tick stepSize
	// now is one tick ahead of before, and the fine field's time lies between them.
	now, before []float32
	// start is the field as the layer began.
	start   []float32
	weights []stencil.SlabWeights

	blocks, awake []*block
	spare         []*block
	jobs          []stencil.Job
	bridges       []bridge
	flowsK        []float32
	// round counts the reviews, from 1.
	round int
}

// blockActivity says, by round, when a block was last stepped and when last given heat.
type blockActivity struct {
	awakeIn, stirredIn int
}

func (c *coarse) reset(sheets int, blocks []*block) {
	c.blocks = blocks
	values := int(c.sheetAt(sheets + 1))
	if values > cap(c.now) {
		c.now, c.before = stencil.NewField(values+values/4), stencil.NewField(values+values/4)
	}
	c.now, c.before = c.now[:values], c.before[:values]
	clear(c.now)
	clear(c.before)
	c.weights = reuseWeights(c.weights, sheets*slabs)
}

// sheetAt returns where a sheet's values begin. The field starts with an empty one.
func (c *coarse) sheetAt(sheet int) int32 {
	return int32((sheet + 1) * slabs * stencil.Lanes)
}

func (c *coarse) nodeAt(t *tile, part uint8) int32 {
	return c.sheetAt(t.block.firstSheet+int(part)) + int32(t.index)
}

func (c *coarse) values(field []float32, b *block) []float32 {
	return field[c.sheetAt(b.firstSheet):c.sheetAt(b.firstSheet+len(b.sheets))]
}

func (c *coarse) newRound() {
	c.round++
	c.awake, c.spare = c.spare[:0], c.awake
	c.jobs, c.bridges = c.jobs[:0], c.bridges[:0]
}

func (c *coarse) wakeAll(bed *bed) {
	c.newRound()
	for _, b := range c.blocks {
		c.wake(bed, b)
	}
}

func (c *coarse) wake(bed *bed, b *block) {
	b.awakeIn = c.round
	c.awake = append(c.awake, b)
	c.bridges = append(c.bridges, b.bridges...)
	for part := range b.sheets {
		job := stencil.Job{Self: c.sheetAt(b.firstSheet + part), Weights: int32((b.firstSheet + part) * slabs)}
		for side := range job.Beside {
			if other := bed.beside(b, side); other != nil {
				job.Beside[side] = c.sheetAt(other.firstSheet)
			}
		}
		c.jobs = append(c.jobs, job)
	}
}

func (c *coarse) wakeAround(bed *bed, b *block) {
	for y := b.y - 1; y <= b.y+1; y++ {
		for _, other := range bed.blockAt[y*bed.blocksWide+b.x-1:][:3] {
			if other != nil && other.awakeIn != c.round && other.inWindow {
				c.wake(bed, other)
			}
		}
	}
}

// stir readies a block to be given heat.
func (c *coarse) stir(bed *bed, b *block) {
	if b.stirredIn != c.round {
		b.stirredIn = c.round
		c.wakeAround(bed, b)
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
	kernel.StepGeneral(c.before, c.now, c.jobs, c.weights)
	c.now, c.before = c.before, c.now
}

// review keeps awake only the blocks in and around which something still happens.
func (c *coarse) review(bed *bed, ticksLeft float64) {
	c.newRound()
	toleranceK := float32(stillK / max(ticksLeft, ticksPerReview))
	for _, b := range c.spare {
		if b.stirredIn == c.round-1 || differ(c.values(c.now, b), c.values(c.before, b), toleranceK) {
			c.wakeAround(bed, b)
		}
	}
	for _, b := range c.spare {
		if b.awakeIn != c.round {
			copy(c.values(c.before, b), c.values(c.now, b))
		}
	}
}

func differ(a, b []float32, tolerance float32) bool {
	for i, value := range a {
		if d := value - b[i]; d > tolerance || d < -tolerance {
			return true
		}
	}
	return false
}
