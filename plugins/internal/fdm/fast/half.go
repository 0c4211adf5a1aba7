package fast

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// half is the heat that the laser leaves on one side of a moving cut across its
// lines. The two halves share nothing that changes, so each can have a core, and
// their sum is the same however they were run.
type half struct {
	*Solver
	index int
	// heated is set once it has had any heat in this layer.
	heated  bool
	clock   clock
	fine    fine
	streaks []streak
	coarse  coarse
	// fields are the coarse ones that it steps: its own and, in the first half, the background.
	fields []*coarse

	// readK is its share of the rise under the next mark, or empty for none.
	readK, overPowder []float32
	_                 [cacheLineBytes]byte
}

const cacheLineBytes = 64

func newHalf(s *Solver, index int) *half {
	h := &half{Solver: s, index: index, coarse: coarse{grid: &s.grid}}
	h.fine.slotAt, h.fields = make([]int32, len(s.mesh.tiles)), []*coarse{&h.coarse}
	if index == 0 {
		h.fields = []*coarse{&s.background, &h.coarse}
	}
	return h
}

func (h *half) reset() {
	h.heated, h.clock, h.streaks = false, newClock(h.marks), h.streaks[:0]
	h.fine.reset()
	h.coarse.reset()
}

// cut gives one half the start of a mark, up to a share of its length, and the other the rest.
type cut struct {
	share float32
	first uint8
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
	memoryS := 2 * recentTicks * s.grid.tick.seconds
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
	if reachMM := reachTiles * tileSide * s.CellMM; varianceMM2 < reachMM*reachMM {
		return cut{share: 1}
	}
	c.share = float32(min(max((middleMM-mark.From.X*dx-mark.From.Y*dy)/lengthMM, 0), 1))
	return c
}
