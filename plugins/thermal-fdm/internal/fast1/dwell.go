package fast1

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
)

// Dwell gathers all heat into the stacks, lets their runs conduct, and blurs each level.
func (s *Solver) Dwell(_ context.Context, req core.DwellRequest) error {
	s.catchUp()
	segments := s.newSegments(s.BlurMM(req.DwellS))
	s.dealOut(len(s.bed.blocks), func() func(int) {
		settler := s.newSettler(segments, req.DwellS)
		return func(i int) { settler.settleBlock(s.bed.blocks[i]) }
	})
	if req.DwellS > 0 {
		s.blur(s.BlurMM(req.DwellS))
	}
	s.levels.topMeanK, s.dwelt = s.meansK()[0], true
	return nil
}

// catchUp puts all the heat into the background field, at the true time.
func (s *Solver) catchUp() {
	s.partner.alongside(s.halves[0].catchUp, s.halves[1].catchUp)
	all := s.background.now
	first, second := s.halves[0].coarse.now[:len(all)], s.halves[1].coarse.now[:len(all)]
	for i := range all {
		all[i] += first[i] + second[i]
	}
}

func (h *half) catchUp() {
	lead := h.coarseLead()
	for _, c := range h.fields {
		before := c.before[:len(c.now)]
		for i, nowK := range c.now {
			c.now[i] = nowK + lead*(before[i]-nowK)
		}
	}
	h.handOver(math.MaxInt32)
	h.enter(math.Inf(1))
}

// meansK returns the mean rise of the solid on each level.
func (s *Solver) meansK() []float64 {
	sums, cells := make([]float64, len(s.levels.thicknessMM)), make([]float64, len(s.levels.thicknessMM))
	for _, b := range s.bed.blocks {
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
