package fast1

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

const (
	// Over a mark of this many steps, rounding each deposit to a step evens out.
	briefSteps = 4
	// Over this many points, the chance of which cell each falls in evens out.
	briefPoints = 64
	// coverPoints is how far ahead of the laser the fine field is readied.
	coverPoints = 48
)

// row is points at the middles of equal parts of a line, in cells.
type row struct {
	first, apart core.Point
}

func newRow(from, to core.Point, count int) row {
	n := float64(count)
	return row{first: from.Toward(to, 0.5/n), apart: core.Point{X: (to.X - from.X) / n, Y: (to.Y - from.Y) / n}}
}

func (r *row) point(q int) core.Point {
	return core.Point{X: r.first.X + float64(q)*r.apart.X, Y: r.first.Y + float64(q)*r.apart.Y}
}

// trail is a row of points that each put the same heat into the fine field.
type trail struct {
	row
	firstStep, stepsApart float64
	heatKMM               float32
}

func (t *trail) step(q int) float64 { return t.firstStep + float64(q)*t.stepsApart }

// scanFine is scan for the fine field, which it steps as the laser goes.
func (p *pass) scanFine(start, end, heatKMM float64) {
	if start >= end {
		return
	}
	count := int(math.Ceil(end - start))
	if markCells := p.marks[p.order.Mark].LengthMM() / p.CellMM; markCells < briefPoints {
		count = int(math.Ceil((end - start) * min(4, briefPoints/markCells)))
	}
	p.effort += depositEffort * count
	eachCells := (end - start) / float64(count)
	eachS := eachCells * p.cellS
	t := trail{
		row: newRow(p.at(start), p.at(end), count), heatKMM: float32(heatKMM * eachCells), stepsApart: eachS / p.pace.seconds,
		firstStep: float64(p.ofSteps) + p.clock.fineLag - (p.clock.nowS-p.startS-start*p.cellS-eachS/2)/p.pace.seconds,
	}

	tickS := p.grid.tick.seconds
	stretch := max(1, int(min(coverPoints, tickS/eachS))) // a slow laser is covered a tick at a time
	for first := 0; first < count; first += stretch {
		last := min(first+stretch, count) - 1
		p.runTo(int(t.step(first)))
		lastS := p.clock.fineS + (t.step(last)-float64(p.step))*p.pace.seconds
		p.cover(t.point(first), t.point(last), p.clock.ticks+int32(math.Round((lastS-p.clock.coarseS)/tickS)))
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
