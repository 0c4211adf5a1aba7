package fast1

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
)

// order is a mark to be simulated.
type order struct {
	core.AdvanceRequest
	beam *beamTable
	cut  cut
}

// Advance simulates a mark's pieces and the pause after it, and reads under the next mark.
func (s *Solver) Advance(_ context.Context, req core.AdvanceRequest) error {
	s.order, s.sampled = order{req, s.beamFor(s.marks[req.Mark].Style.SpotUM), s.cutOf[req.Mark].moved(s.lean)}, req.Mark+1
	first, second := s.halves[0], s.halves[1]
	if second.heated {
		s.partner.alongside(first.job, second.job)
	} else {
		first.advance()
		second.advance()
	}
	s.balance(req.Mark)
	return nil
}

// pass is the laser on its way along a mark. Its steps count from the mark's start.
type pass struct {
	*half
	pace *pace
	beam *beamTable
	// The laser leaves from at startS, along direction, and takes cellS for each cell.
	from, direction core.Point
	startS, cellS   float64
	// openCells is how far along the mark heat may be left to the closed form.
	openCells     float64
	step, ofSteps int
	brief         bool
}

// advance takes this half through the solver's order.
//
// A pace has one length of step, so the next reading falls between two. It is found
// from the last two steps, unless the pause is too short for them to be free of the
// laser. Then heat is added at the step that gives it its true age at the nearest.
func (h *half) advance() {
	o := &h.order
	h.effort = 0
	mark, pace := &h.marks[o.Mark], &h.paces[h.paceOf[o.Mark]]
	h.setPace(pace)
	lengthMM, speedMMS := mark.LengthMM(), mark.Style.SpeedMMS
	p := pass{half: h, pace: pace, beam: o.beam, cellS: h.CellMM / speedMMS, brief: lengthMM/speedMMS < briefSteps*pace.seconds}
	// The method adds each step's heat at the step's end: half a step late, on average.
	p.startS = h.clock.nowS + min(h.ReferenceStepS(h.levels.thicknessMM[0]), p.cellS)/2
	pauseS := pauseAfterS(h.marks, o.Mark)
	h.clock.nowS += lengthMM/speedMMS + pauseS
	steps := (h.clock.nowS - h.clock.fineS) / pace.seconds
	p.ofSteps, h.clock.fineLag = max(0, int(math.Round(steps))), 0
	if pauseS > 2*pace.seconds && p.ofSteps > 1 {
		h.clock.fineLag = steps - float64(p.ofSteps)
	}

	if first, last := o.cut.span(h.index); first < last && lengthMM > 0 {
		p.from, p.direction = h.bed.locate(&h.Setup, mark.From), core.Point{X: (mark.To.X - mark.From.X) / lengthMM, Y: (mark.To.Y - mark.From.Y) / lengthMM}
		p.openCells = (h.clock.nowS - h.youngestOpenS(speedMMS) - p.startS) / p.cellS
		cells, start := lengthMM/h.CellMM, 0.0
		for _, piece := range o.Pieces {
			end := mark.From.DistanceMM(piece.To) / h.CellMM
			p.scan(max(start, first*cells), min(end, last*cells), piece.PowerW*p.cellS*h.HeatingKMMPerJ())
			start = end
		}
	}
	p.runTo(p.ofSteps)
	if o.Mark+1 < len(h.marks) {
		h.read(o.Mark + 1)
	}
}

func (p *pass) runTo(step int) {
	if step = min(step, p.ofSteps); step > p.step {
		p.run(p.pace, step-p.step)
		p.step = step
	}
}

// at returns the point so many cells along the mark.
func (p *pass) at(cells float64) core.Point {
	return core.Point{X: p.from.X + cells*p.direction.X, Y: p.from.Y + cells*p.direction.Y}
}

// scan leaves heat, in K·mm of one column for each cell of length, between two places along the mark.
func (p *pass) scan(start, end, heatKMM float64) {
	if start >= end || heatKMM == 0 {
		return
	}
	p.heated = true
	// Open metal is looked for in strides that cannot pass over a tile.
	const stride = tileSide / 2
	fineFrom, limit := start, min(end, p.openCells)
	for from := start; from < limit; from += stride {
		to := from
		for to < limit && p.isOpen(p.at(to)) {
			to += stride
		}
		if to = min(to, limit); to-from >= shortestStreak || from == start && to == end {
			p.scanFine(fineFrom, from, heatKMM)
			p.addStreak(from, to, heatKMM)
			fineFrom = to
		}
		from = to
	}
	p.scanFine(fineFrom, end, heatKMM)
}

// pauseAfterS returns the pause between a mark and the next, or zero after the last.
func pauseAfterS(marks []core.Mark, index int) float64 {
	if index+1 < len(marks) {
		return marks[index+1].PauseS
	}
	return 0
}
