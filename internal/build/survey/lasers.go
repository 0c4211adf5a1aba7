package survey

import (
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/runs"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/pipeline"
)

func sameGroup(a, b *core.Mark) bool { return a.Group == b.Group }

func hasSeveralLasers(marks []core.Mark) bool {
	for i := 1; i < len(marks); i++ {
		if a, b := marks[i-1].Style, marks[i].Style; a != b && a.Laser != b.Laser {
			return true
		}
	}
	return false
}

// group sets the marks' groups as machine.lasers says, and reports whether some lasers then scan
// at the same time. The input's own groups stay, so their ends remain barriers.
func (s *Survey) group(marks []core.Mark) (atSameTime bool) {
	if !hasSeveralLasers(marks) && (len(marks) == 0 || marks[0].Group != scanpath.SlicedGroup) {
		return false
	}
	highest := 0
	for i := range marks {
		highest = max(highest, marks[i].Group)
	}
	for _, run := range runs.Of(marks, sameGroup) {
		number, runHasSeveral := run[0].Group, hasSeveralLasers(run)
		switch {
		case number == scanpath.SlicedGroup && (!runHasSeveral || s.machine.Lasers == pipeline.InTurn):
			number = 0
		case number == scanpath.SlicedGroup:
			number = 1
		case number == 0 && runHasSeveral && s.machine.Lasers == pipeline.Together:
			highest++
			number = highest
		}
		for i := range run {
			run[i].Group = number
		}
		atSameTime = atSameTime || number != 0 && runHasSeveral
	}
	return atSameTime
}

// pauseOnOneClock counts each mark's pause from its own laser's last mark.
func (s *Survey) pauseOnOneClock(marks []core.Mark) {
	lastOf := map[string]*core.Mark{}
	for i := 1; i < len(marks); i++ {
		m, inFile := &marks[i], &marks[i-1]
		own := inFile
		if m.Style.Laser != inFile.Style.Laser {
			lastOf[inFile.Style.Laser], m.Joined = inFile, false
			own = lastOf[m.Style.Laser]
			m.PauseS = ownPauseS(inFile, own, m)
		}
		if own != nil {
			s.completePause(own, m)
		}
	}
}

// startOnOneClock lets each laser go on from its own last mark. Outside a group, and at a group's
// start, a laser first stands idle until all others have finished; that time is not in PauseS.
func startOnOneClock(marks []core.Mark) {
	doneS := map[string]float64{}
	barrierS, ownDoneS := 0.0, marks[0].DurationS()
	allDoneS := ownDoneS
	for i := 1; i < len(marks); i++ {
		m, inFile := &marks[i], &marks[i-1]
		if m.Group == 0 || m.Group != inFile.Group {
			barrierS = allDoneS
		}
		if m.Style.Laser != inFile.Style.Laser {
			doneS[inFile.Style.Laser], ownDoneS = ownDoneS, doneS[m.Style.Laser]
		}
		m.StartS = max(barrierS, ownDoneS) + m.PauseS
		ownDoneS = endS(m)
		allDoneS = max(allDoneS, ownDoneS)
	}
}

// ownPauseS turns the input's pause before m, which it counts from another laser's mark, into one
// from the same laser's. Before a laser's first mark, where own is nil, only a wait is left of it.
func ownPauseS(inFile, own, m *core.Mark) float64 {
	card, pauseS := &m.Style.Scanner, m.PauseS
	if card.JumpSpeedMMS > 0 {
		pauseS -= inFile.To.DistanceMM(m.From) / card.JumpSpeedMMS
	}
	if own == nil {
		const roundingS = 1e-9
		pauseS -= (max(card.JumpDelayUS, 0) + max(inFile.Style.Scanner.MarkDelayUS, 0)) / 1e6
		if pauseS < m.WaitS+roundingS {
			return m.WaitS
		}
		return pauseS
	}
	pauseS = max(pauseS, m.WaitS)
	if card.JumpSpeedMMS > 0 {
		pauseS += own.To.DistanceMM(m.From) / card.JumpSpeedMMS
	}
	return pauseS
}

// noteLasers looks for lasers that are simulated in turn without the input saying that they take turns.
func (d *doubts) noteLasers(layer *core.Layer) {
	for _, run := range runs.Of(layer.Marks, sameGroup) {
		switch {
		case layer.OneClock || !hasSeveralLasers(run):
		case run[0].Group != 0:
			d.mistimedLayer = layer.Number
		case layer.Source.Format != "oasis": // whose trajectories are either concurrent or sequential
			d.unstatedLayer = layer.Number
		}
	}
}

func (s *Survey) laserWarnings() []string {
	if layer := s.doubts.mistimedLayer; layer > 0 {
		remedy := "use a thermal plugin that can simulate them together, such as fdm"
		if s.machine.Lasers == pipeline.InTurn {
			remedy = "set machine.lasers to as_input"
		}
		return []string{fmt.Sprintf("lasers that scan at the same time are simulated one after another (first in layer %d), "+
			"so the part may run hotter than the powers allow for; %s", layer, remedy)}
	}
	saidInTurn := s.lasersStated && s.machine.Lasers == pipeline.InTurn
	if layer := s.doubts.unstatedLayer; layer > 0 && !saidInTurn {
		return []string{fmt.Sprintf("the input does not say how its lasers overlap in time, so they are simulated one after another "+
			"(first in layer %d); set machine.lasers to together if they scan at the same time", layer)}
	}
	return nil
}
