package survey

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/pipeline"
)

const (
	// These serve where the input has no timing. The turnaround is the paper's.
	defaultJumpMMS     = 5000
	defaultTurnaroundS = 0.0018
)

// fillTimes groups the lasers, completes each mark's pause, and gives it its start.
func (s *Survey) fillTimes(layer *core.Layer) {
	marks := layer.Marks
	layer.OneClock = s.group(marks) && !s.inTurn && s.machine.Lasers != pipeline.InTurn && s.machine.Lasers != ""
	if layer.OneClock {
		s.pauseOnOneClock(marks)
	} else {
		for i := 1; i < len(marks); i++ {
			s.completePause(&marks[i-1], &marks[i])
		}
	}
	fillStarts(layer)
}

// AddPauses makes a surveyed layer's marks wait, each for its own time on top of the pause that it has. pausesS may be nil.
func AddPauses(layer *core.Layer, pausesS []float64) {
	for i, pauseS := range pausesS {
		layer.Marks[i].WaitS += pauseS
		layer.Marks[i].PauseS += pauseS
	}
	if pausesS != nil {
		fillStarts(layer)
	}
}

// fillStarts adds up the pauses and the marks' own times. A wait before the layer's first mark holds up all lasers.
func fillStarts(layer *core.Layer) {
	marks := layer.Marks
	if len(marks) == 0 {
		return
	}
	marks[0].PauseS, marks[0].StartS = 0, 0
	if layer.OneClock {
		startOnOneClock(marks)
		return
	}
	for i := 1; i < len(marks); i++ {
		marks[i].StartS = endS(&marks[i-1]) + marks[i].PauseS
	}
}

func endS(m *core.Mark) float64 { return m.StartS + m.From.DistanceMM(m.To)/m.Style.SpeedMMS }

// ScanS returns the time from the start of a surveyed layer's first mark until all its lasers have finished.
func ScanS(layer *core.Layer) (scanS float64) {
	for i := range slices.Backward(layer.Marks) {
		scanS = max(scanS, endS(&layer.Marks[i]))
		if !layer.OneClock {
			break
		}
	}
	return scanS
}

// completePause adds what the input leaves out: the jump, if it has no speed for it, and the turnaround.
func (s *Survey) completePause(before, m *core.Mark) {
	card := &m.Style.Scanner
	if card.JumpSpeedMMS == 0 {
		m.PauseS += before.To.DistanceMM(m.From) / defaultJumpMMS
	}
	if !m.Joined || skywrites(card, before, m) {
		leastS := s.turnaroundS(card)
		// Another program's waits may stand for its turns. The pauses that meltplan added come on top of them.
		if m.WaitS > 0 && scanpath.IsScheduled(s.reader) {
			leastS += m.WaitS
		}
		m.PauseS = max(m.PauseS, leastS)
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

// isTurn reports whether m runs back beside the mark before it, from next to that one's end.
func isTurn(before, m *core.Mark) bool {
	// Along a slanting edge the jump is longer than the spacing.
	const spacings = 3
	jumpX, jumpY, reachMM := m.From.X-before.To.X, m.From.Y-before.To.Y, spacings*m.Style.HatchMM
	return !m.Joined && jumpX*jumpX+jumpY*jumpY < reachMM*reachMM && m.Style.Laser == before.Style.Laser &&
		(before.To.X-before.From.X)*(m.To.X-m.From.X)+(before.To.Y-before.From.Y)*(m.To.Y-m.From.Y) < 0
}

// typicalTurnS goes by the scanner settings that most of a set has, since a set need not run back and forth.
// Where it does, and its turns plainly take another time, the settings do not tell the whole story: a file
// may hold its pauses as waits, slow jumps or skywriting moves.
func (s *Survey) typicalTurnS(set *lengths, hatchMM float64) float64 {
	const leastTurns, slackShare, slackS = 3, 0.1, 50e-6
	bySettings := histogram{}
	for card, um := range set.byCard {
		bySettings[s.turnS(&card, hatchMM)] += um
	}
	settingsS, measuredS := bySettings.median(), set.turns.median()/1e6
	// A few turns among many vectors that run one way are no sample of them.
	enough := int(set.turns.total()) >= max(leastTurns, set.marks/10)
	if enough && math.Abs(measuredS-settingsS) > slackShare*settingsS+slackS {
		return measuredS
	}
	return settingsS
}

// turnS returns the pause that some scanner settings make between neighbouring vectors of a back-and-forth hatch.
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
