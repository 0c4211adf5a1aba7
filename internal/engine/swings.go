package engine

import (
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// swings measures how much of a build has its power going up and down from each line of a raster to the next.
type swings struct {
	controlledMM, swingingMM float64
}

func (s *swings) add(marks []core.Mark, rows []schedule.Row) {
	// A swing is this share of nominal power, so many times in a row.
	const leastShare, leastTurns = 0.2, 3
	meanW := make([]float64, len(marks))
	for i := range rows {
		if row := &rows[i]; row.TargetAreaMM2 > 0 {
			s.controlledMM += row.LengthMM()
			meanW[row.Line-1] += row.PowerW * row.LengthMM() / marks[row.Line-1].LengthMM()
		}
	}
	turns, lastW := 0, 0.0
	for i := 1; i < len(marks); i++ {
		changeW := meanW[i] - meanW[i-1]
		if meanW[i] == 0 || meanW[i-1] == 0 || math.Abs(changeW) < leastShare*marks[i].PowerW || !control.Neighbours(&marks[i-1], &marks[i]) {
			changeW = 0
		}
		if turns++; changeW*lastW >= 0 {
			turns = 0
		}
		if lastW = changeW; turns >= leastTurns {
			s.swingingMM += marks[i].LengthMM()
		}
	}
}

func (s *swings) merge(other swings) {
	s.controlledMM += other.controlledMM
	s.swingingMM += other.swingingMM
}

func (s *swings) warnings() []string {
	if s.swingingMM <= 0.02*s.controlledMM {
		return nil
	}
	return []string{fmt.Sprintf("on %.0f%% of the controlled length the power swings up and down from line to line, as each line overcorrects for the one before; "+
		"raise control.damping, to between 0.5 and 0.8, or take a cooler target", 100*s.swingingMM/s.controlledMM)}
}
