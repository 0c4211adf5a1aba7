package fast1

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// clock keeps the time within a layer.
type clock struct {
	// nowS is when the next mark begins, and endS when the last one ends.
	nowS, endS float64
	// fineS is the fine field's time: within half a step of nowS between marks.
	fineS float64
	// fineLag is how many steps a reading must make up for, by going on as the last step went.
	fineLag float64
	// coarseS is the coarse field's time, after so many ticks.
	coarseS float64
	ticks   int32
}

func newClock(marks []core.Mark) clock {
	var c clock
	for i := range marks {
		c.endS += marks[i].DurationS() + marks[i].PauseS
	}
	return c
}

// run takes some steps of the fine field, and the ticks that fall due.
func (h *half) run(p *pace, steps int) {
	c := &h.clock
	for steps > 0 {
		if c.fineS+p.seconds/2 > c.coarseS {
			h.tick()
		}
		taken := 1
		switch {
		case !h.fine.empty():
			h.stepFine(p)
		case h.still(): // all is still, so time can leap
			taken, c.coarseS = steps, max(c.coarseS, c.fineS+float64(steps)*p.seconds)
		default:
			taken = min(steps, max(1, int(math.Round((c.coarseS-c.fineS)/p.seconds))))
		}
		c.fineS += float64(taken) * p.seconds
		steps -= taken
	}
}

// tick hands over heat, and moves the coarse field ahead of the fine one.
func (h *half) tick() {
	c, tickS := &h.clock, h.grid.tick.seconds
	h.handOver(c.ticks)
	h.enter(c.coarseS - entryTicks*tickS)
	c.ticks++
	c.coarseS += tickS
	for _, field := range h.fields {
		field.step(h.kernel)
		h.effort += len(field.jobs[bulkJobs]) + (edgeEffort+1)*len(field.jobs[edgeJobs])
		if c.ticks%ticksPerReview == 0 {
			field.review((c.endS - c.fineS) / tickS)
		}
	}
}

// still reports whether nothing but the fine field could change.
func (h *half) still() bool {
	return len(h.streaks) == 0 && !slices.ContainsFunc(h.fields, func(c *coarse) bool { return len(c.awake) > 0 })
}

// coarseLead returns how far the coarse field is ahead of the true time, as a share of a tick.
func (h *half) coarseLead() float32 {
	return float32(min(1, (h.clock.coarseS-h.clock.nowS)/h.grid.tick.seconds))
}
