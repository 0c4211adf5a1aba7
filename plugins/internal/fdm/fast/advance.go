package fast

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/internal/fdm/method"
)

const (
	// Over a mark of this many steps, rounding each deposit to a step evens out.
	briefSteps = 4
	// Over this many points, the chance of which cell each falls in evens out.
	briefPoints = 24
	// coverPoints is how far ahead of the laser the fine field is readied.
	coverPoints = 48
)

// pass is the laser on its way along a mark. Its steps count from the mark's start.
type pass struct {
	*Solver
	pace *pace
	beam *beamTable
	// laserStep is where the laser's time falls among the steps.
	laserStep     float64
	step, ofSteps int
	brief         bool
}

// Advance simulates a mark's pieces and the pause after it.
//
// A pace has one length of step, so the next reading falls on the nearest step. To
// make up for that, heat is added at the step that gives it its true age by then.
func (s *Solver) Advance(_ context.Context, req core.AdvanceRequest) error {
	mark, pace := &s.marks[req.Mark], &s.paces[s.paceOf[req.Mark]]
	durationS := mark.DurationS()
	untilReadS := durationS + method.PauseAfterS(s.marks, req.Mark)
	s.clock.nowS += untilReadS
	p := pass{
		Solver: s, pace: pace, beam: s.beamFor(mark.Style.SpotUM), brief: durationS < briefSteps*pace.seconds,
		ofSteps: max(0, int(math.Round((s.clock.nowS-s.clock.fineS)/pace.seconds))),
	}
	// The method adds each step's heat at the step's end: half a step late, on average.
	lateS := min(s.ReferenceStepS(s.levels.thicknessMM[0]), s.CellMM/mark.Style.SpeedMMS) / 2
	p.laserStep = float64(p.ofSteps) - (untilReadS-lateS)/pace.seconds
	for _, piece := range req.Pieces {
		p.scan(piece, mark.Style.SpeedMMS)
	}
	p.runTo(p.ofSteps)
	return nil
}

func (p *pass) runTo(step int) {
	if step = min(step, p.ofSteps); step > p.step {
		p.run(p.pace, step-p.step)
		p.step = step
	}
}

// trail is a piece as a row of points, each with the same heat.
type trail struct {
	first, apart          core.Point // in cells
	firstStep, stepsApart float64
	heatKMM               float32
}

func (t *trail) point(q int) core.Point {
	return core.Point{X: t.first.X + float64(q)*t.apart.X, Y: t.first.Y + float64(q)*t.apart.Y}
}

func (t *trail) step(q int) float64 { return t.firstStep + float64(q)*t.stepsApart }

func (p *pass) scan(piece core.Piece, speedMMS float64) {
	lengthMM := piece.From.DistanceMM(piece.To)
	if lengthMM == 0 {
		return
	}
	count := p.Samples(lengthMM)
	count = max(count, min(briefPoints, 4*count))
	eachS := lengthMM / speedMMS / float64(count)
	from, to := p.bed.locate(&p.Setup, piece.From), p.bed.locate(&p.Setup, piece.To)
	t := trail{
		first: from.Toward(to, 0.5/float64(count)), apart: core.Point{X: (to.X - from.X) / float64(count), Y: (to.Y - from.Y) / float64(count)},
		firstStep: p.laserStep + eachS/2/p.pace.seconds, stepsApart: eachS / p.pace.seconds,
		heatKMM: float32(piece.PowerW * eachS * p.HeatingKMMPerJ()),
	}
	p.laserStep += float64(count) * t.stepsApart

	tickS := p.coarse.tick.seconds
	stretch := max(1, min(coverPoints, int(tickS/eachS))) // a slow laser is covered a tick at a time
	for first := 0; first < count; first += stretch {
		last := min(first+stretch, count) - 1
		lastS := p.clock.fineS + (t.step(last)-float64(p.step))*p.pace.seconds
		p.cover(t.point(first), t.point(last), p.clock.ticks+int32(math.Round((lastS-p.clock.coarseS)/tickS+recentTicks)))
		if p.brief {
			p.heatBetweenSteps(&t, first, last)
			continue
		}
		for q := first; q <= last; q++ {
			p.runTo(int(t.step(q) + 0.5))
			p.deposit(p.beam, t.point(q), t.heatKMM)
		}
	}
}

// heatBetweenSteps shares each point's heat between the steps before and after its time.
func (p *pass) heatBetweenSteps(t *trail, first, last int) {
	earliest := float64(p.step)
	stepOf := func(q int) float64 { return min(max(t.step(q), earliest), float64(p.ofSteps)) }
	for step := math.Floor(stepOf(first)); step < stepOf(last)+1; step++ {
		p.runTo(int(step))
		for q := first; q <= last; q++ {
			if share := 1 - math.Abs(stepOf(q)-step); share > 0 {
				p.deposit(p.beam, t.point(q), float32(share)*t.heatKMM)
			}
		}
	}
}
