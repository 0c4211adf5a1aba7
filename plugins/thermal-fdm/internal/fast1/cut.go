package fast1

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// cut gives one half the start of a mark, up to a share of its length, and the other the rest.
type cut struct {
	share float32
	// spread is the σ of the marks around it along its direction, as a share of its length.
	spread float32
	first  uint8
}

// moved gives the first half more of the mark, by so many times the spread.
func (c cut) moved(lean float32) cut {
	c.share = min(max(c.share+lean*c.spread*float32(1-2*int(c.first)), 0), 1)
	return c
}

// The rough costs of things, in steps of a bulk tile.
const (
	edgeEffort     = 3
	handOverEffort = 5
	depositEffort  = 4
	weighEffort    = 100
)

// balance leans the cuts away from the half that had more to do. It counts work,
// not time, so that the result does not depend on the machine.
func (s *Solver) balance(index int) {
	first, second := s.halves[0].effort, s.halves[1].effort
	if s.cutOf[index].spread == 0 || first+second == 0 {
		return
	}
	// The fine field answers only as its tiles expire, so the lean must be slower than that.
	const mostLean = 0.9
	lagTicks := float64(2 * usualMargin.ticks)
	ticks := (s.marks[index].DurationS() + s.marks[index].PauseS) / s.grid.tick.seconds
	s.lean += float32(min(ticks/lagTicks, 0.5)) * float32(second-first) / float32(first+second)
	s.lean = min(max(s.lean, -mostLean), mostLean)
}

// span returns the shares of a mark's length between which a half has it.
func (c cut) span(half int) (from, to float64) {
	if int(c.first) == half {
		return 0, float64(c.share)
	}
	return float64(c.share), 1
}

// moments are weighted sums over the ends of marks.
type moments struct {
	weight, x, y, xx, xy, yy float64
}

func (m *moments) add(other moments, by float64) {
	m.weight, m.x, m.y = m.weight+by*other.weight, m.x+by*other.x, m.y+by*other.y
	m.xx, m.xy, m.yy = m.xx+by*other.xx, m.xy+by*other.xy, m.yy+by*other.yy
}

func endsOf(mark *core.Mark) moments {
	a, b := mark.From, mark.To
	return moments{2, a.X + b.X, a.Y + b.Y, a.X*a.X + b.X*b.X, a.X*a.Y + b.X*b.Y, a.Y*a.Y + b.Y*b.Y}
}

// planCuts cuts each mark level with the middle of those scanned about the same
// time. It is their ends that count, as most of the work is at edges.
func (s *Solver) planCuts() {
	memoryS := float64(2*usualMargin.ticks) * s.grid.tick.seconds
	kept, near := make([]float64, len(s.marks)), make([]moments, len(s.marks))
	for i := range s.marks {
		if near[i] = endsOf(&s.marks[i]); i > 0 {
			kept[i] = math.Exp(-((s.marks[i-1].DurationS()+s.marks[i].DurationS())/2 + s.marks[i].PauseS) / memoryS)
			near[i].add(near[i-1], kept[i])
		}
	}
	s.cutOf = slices.Grow(s.cutOf[:0], len(s.marks))[:len(s.marks)]
	var later moments
	var axis core.Point
	for i := len(s.marks) - 1; i >= 0; i-- {
		near[i].add(later, 1)
		s.cutOf[i] = s.cutAt(&s.marks[i], &near[i], &axis)
		sum := endsOf(&s.marks[i])
		sum.add(later, 1)
		later = moments{}
		later.add(sum, kept[i])
	}
}

// cutAt keeps axis pointing the same way from mark to mark, so that each half keeps its side.
func (s *Solver) cutAt(mark *core.Mark, near *moments, axis *core.Point) cut {
	lengthMM := mark.LengthMM()
	if lengthMM == 0 {
		return cut{share: 1}
	}
	dx, dy := (mark.To.X-mark.From.X)/lengthMM, (mark.To.Y-mark.From.Y)/lengthMM
	c := cut{}
	if dx*axis.X+dy*axis.Y < 0 {
		c.first, *axis = 1, core.Point{X: -dx, Y: -dy}
	} else {
		*axis = core.Point{X: dx, Y: dy}
	}
	middleMM := (near.x*dx + near.y*dy) / near.weight
	varianceMM2 := (near.xx*dx*dx+2*near.xy*dx*dy+near.yy*dy*dy)/near.weight - middleMM*middleMM
	// Across anything narrower, both halves would step the same tiles.
	if reachMM := usualMargin.reachTiles * tileSide * s.CellMM; varianceMM2 < reachMM*reachMM {
		return cut{share: 1}
	}
	c.share, c.spread = float32((middleMM-mark.From.X*dx-mark.From.Y*dy)/lengthMM), float32(math.Sqrt(varianceMM2)/lengthMM)
	return c
}
