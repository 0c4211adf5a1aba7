package engine

import (
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// swings is how much of a build has its power going up and down from one vector to the next.
type swings struct {
	judgedMM, swingingMM float64
}

func (s *swings) merge(other swings) {
	s.judgedMM += other.judgedMM
	s.swingingMM += other.swingingMM
}

// swingTest says what counts as a swing, and how much of it deserves a warning.
type swingTest struct {
	// A swing is a change of more than leastShare of nominal power that reverses the last, leastTurns times in a row.
	leastShare float64
	leastTurns int
	// neighbours counts only vectors that lie side by side.
	neighbours bool
	mostShare  float64
}

// swingTestOf judges the surface reading on neighbours alone: there, vectors that lie apart rightly differ, and no damping joins them.
func swingTestOf(lenient, surface bool) swingTest {
	if lenient {
		return swingTest{leastShare: 0.2, leastTurns: 3, neighbours: true, mostShare: 0.02}
	}
	return swingTest{leastShare: 0.1, leastTurns: 1, neighbours: surface, mostShare: 0.01}
}

// measure judges each vector by the mean power of its controlled pieces. Those that reach over powder are
// left out: they run onto it and off it by turns, so their power rightly alternates.
func (t swingTest) measure(marks []core.Mark, rows []schedule.Row) (s swings) {
	var before struct {
		mark                     *core.Mark
		lengthMM, meanW, changeW float64
	}
	turns := 0
	for i := 0; i < len(rows); {
		line, lengthMM, sumWMM, overhangs := rows[i].Line, 0.0, 0.0, false
		for ; i < len(rows) && rows[i].Line == line; i++ {
			row := &rows[i]
			overhangs = overhangs || row.MostlyOverPowder()
			if row.TargetAreaMM2 > 0 {
				pieceMM := row.LengthMM()
				lengthMM, sumWMM = lengthMM+pieceMM, sumWMM+pieceMM*row.PowerW
			}
		}
		if lengthMM == 0 || overhangs {
			before.mark = nil
			continue
		}
		mark, meanW := &marks[line-1], sumWMM/lengthMM
		changeW := meanW - before.meanW
		follows := before.mark != nil && before.mark.PowerW == mark.PowerW && (!t.neighbours || control.Neighbours(before.mark, mark))
		if !follows || math.Abs(changeW) <= t.leastShare*mark.PowerW {
			changeW = 0
		}
		if turns++; changeW*before.changeW >= 0 {
			turns = 0
		}
		s.judgedMM += lengthMM
		if turns >= t.leastTurns {
			s.swingingMM += before.lengthMM
		}
		before.mark, before.lengthMM, before.meanW, before.changeW = mark, lengthMM, meanW, changeW
	}
	return s
}

func (t swingTest) warnings(s swings) []string {
	if s.swingingMM <= t.mostShare*s.judgedMM {
		return nil
	}
	return []string{fmt.Sprintf("on %.1f%% of the controlled length on solid metal, the power swings up and down from one vector to the next "+
		"by more than %.0f%% of nominal; raise control.damping, up to 0.8, or if the laser jumps to and fro between islands, "+
		"scan them in turn (slicing.order: islands)", 100*s.swingingMM/s.judgedMM, 100*t.leastShare)}
}
