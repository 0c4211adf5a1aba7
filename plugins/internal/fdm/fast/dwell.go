package fast

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/internal/fdm/method"
	"github.com/meltplan/meltplan/plugins/internal/fdm/stencil"
)

// Dwell gathers both fields into the stacks, lets their runs conduct, and blurs each level.
func (s *Solver) Dwell(_ context.Context, req core.DwellRequest) error {
	s.catchUp()
	segments := s.newSegments(s.BlurMM(req.DwellS))
	s.withWorkers(s.bed.blocks, func() func(*block) { return s.newSettler(segments, req.DwellS).settleBlock })
	if req.DwellS > 0 {
		s.blur(s.BlurMM(req.DwellS))
	}
	s.levels.topMeanK, s.dwelt = s.meansK()[0], true
	return nil
}

// catchUp puts all the heat into the coarse field, at the fine field's time.
func (s *Solver) catchUp() {
	c, lead := &s.coarse, s.coarseLead()
	for i, nowK := range c.now {
		c.now[i] = nowK + lead*(c.before[i]-nowK)
	}
	s.handOver(math.MaxInt32)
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

// View returns the temperatures of the window. The layers of a slab all have its rise.
func (s *Solver) View() method.View {
	lead := s.coarseLead()
	return func(i, j, depth int) (float64, bool) {
		place, lane := s.cell(uint(i-s.bed.originI), uint(j-s.bed.originJ))
		t := s.mesh.tiles[place]
		if t == nil {
			return 0, false
		}
		x, y := cellOf(int(t.index), int(lane))
		if solid := t.block.solid[y*blockSide+x]>>depth&1 != 0; !solid || depth == heldDepth || t.column(int(lane))>>depth&1 == 0 {
			return t.block.stackOf(int(t.index)).riseK[depth], solid
		}
		k := 0
		for s.scheme.topDepth[k+1] <= depth {
			k++
		}
		n := t.node(t.partOf[lane])
		value := func(of *node) float32 {
			if of.solidMM[k] == 0 {
				of = n
			}
			at := int(of.at) + k*stencil.Lanes
			return s.coarse.now[at] + lead*(s.coarse.before[at]-s.coarse.now[at])
		}
		hill := n.hillThrough(value(n), [...]float32{value(n.beside[0]), value(n.beside[1]), value(n.beside[2]), value(n.beside[3])})
		return float64(hill.at(float32(lane%tileSide), float32(lane/tileSide)) + s.fine.now[int(s.fine.slotAt[place])+k*stencil.Lanes+int(lane)]), true
	}
}
