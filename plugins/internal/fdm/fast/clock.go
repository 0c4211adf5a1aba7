package fast

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// clock keeps the time within a layer.
type clock struct {
	// nowS is when the next mark begins, and endS when the last one ends.
	nowS, endS float64
	// fineS is the fine field's time: within half a step of nowS between marks.
	fineS float64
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
func (s *Solver) run(p *pace, steps int) {
	c := &s.clock
	for steps > 0 {
		if c.fineS+p.seconds/2 > c.coarseS {
			s.tick()
		}
		taken := 1
		switch {
		case !s.fine.empty():
			s.stepFine(p)
		case len(s.coarse.awake) == 0: // all is still, so time can leap
			taken, c.coarseS = steps, max(c.coarseS, c.fineS+float64(steps)*p.seconds)
		default:
			taken = min(steps, max(1, int(math.Round((c.coarseS-c.fineS)/p.seconds))))
		}
		c.fineS += float64(taken) * p.seconds
		steps -= taken
	}
}

// tick hands over heat, and moves the coarse field ahead of the fine one.
func (s *Solver) tick() {
	c, tickS := &s.clock, s.coarse.tick.seconds
	s.handOver(c.ticks)
	s.coarse.step(s.kernel)
	c.ticks++
	c.coarseS += tickS
	if c.ticks%ticksPerReview == 0 {
		s.coarse.review(&s.bed, (c.endS-c.fineS)/tickS)
	}
}

// coarseLead returns how far the coarse field is ahead of the true time, as a share of a tick.
func (s *Solver) coarseLead() float32 {
	return float32(min(1, (s.clock.coarseS-s.clock.nowS)/s.coarse.tick.seconds))
}
