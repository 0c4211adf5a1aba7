package survey

import (
	"github.com/meltplan/meltplan/core"
)

const (
	// These serve where the input has no timing. The turnaround is the paper's.
	defaultJumpMMS     = 5000
	defaultTurnaroundS = 0.0018
)

// fillTimes completes each mark's pause, and gives it its start.
func (s *Survey) fillTimes(layer *core.Layer) {
	for i := range layer.Marks {
		m := &layer.Marks[i]
		if i == 0 {
			m.PauseS, m.StartS = 0, 0
			continue
		}
		before, card := &layer.Marks[i-1], &m.Style.Scanner
		if card.JumpSpeedMMS == 0 {
			m.PauseS += before.To.DistanceMM(m.From) / defaultJumpMMS
		}
		if !m.Joined || skywrites(card, before, m) {
			m.PauseS = max(m.PauseS, s.turnaroundS(card))
		}
		m.StartS = before.StartS + before.DurationS() + m.PauseS
	}
}

// skywrites reports whether the laser turns off at a joint. In mode 3 it does at
// corners past a limit that files do not give; a right angle is taken to be one.
func skywrites(card *core.Scanner, before, m *core.Mark) bool {
	if card.Skywriting != 3 {
		return card.Skywriting > 0
	}
	const cos45 = 0.7071
	along := (before.To.X-before.From.X)*(m.To.X-m.From.X) + (before.To.Y-before.From.Y)*(m.To.Y-m.From.Y)
	return along < cos45*before.LengthMM()*m.LengthMM()
}

func (s *Survey) turnaroundS(card *core.Scanner) float64 {
	switch {
	case s.machine.TurnaroundMS.Given:
		return s.machine.TurnaroundMS.Value / 1000
	case card.Skywriting > 0 || card.JumpSpeedMMS == 0:
		return defaultTurnaroundS
	}
	return 0
}

// turnS returns the pause between neighbouring lines of a snake.
func (s *Survey) turnS(card *core.Scanner, hatchMM float64) float64 {
	jumpS := hatchMM / defaultJumpMMS
	if card.JumpSpeedMMS > 0 {
		jumpS = hatchMM/card.JumpSpeedMMS + max(card.JumpDelayUS, 0)/1e6
	}
	if card.Skywriting == 0 {
		jumpS += max(card.MarkDelayUS, 0) / 1e6
	}
	return max(jumpS, s.turnaroundS(card))
}
