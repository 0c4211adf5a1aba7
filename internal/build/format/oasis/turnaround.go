package oasis

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// delayStepUS is the clock of the scanner card. Rounding to it also keeps the profiles few.
const delayStepUS = 10

// untimed reports whether the input left the time between lines open. The format
// cannot, and a delay of zero would turn far faster than the schedule was made for.
func untimed(card core.Scanner) bool { return card.JumpSpeedMMS == 0 && card.Skywriting == 0 }

// turnDelayUS returns the jump delay that makes the pause before an untimed mark
// as long as it was simulated. It is zero where the input's own delays do that.
func turnDelayUS(before, m *core.Mark) float64 {
	if !untimed(m.Style.Scanner) || m.Joined {
		return 0
	}
	restS := m.PauseS - m.WaitS - before.To.DistanceMM(m.From)/defaultJumpSpeedMMS - delayAfterMarkS(&before.Style.Scanner, false)
	if restS*1e6 < max(m.Style.Scanner.JumpDelayUS, 0)+delayStepUS/2 {
		return 0
	}
	return min(math.Round(restS*1e6/delayStepUS)*delayStepUS, maxSetting)
}

func longestTurnDelayUS(marks []core.Mark) (longest float64) {
	for i := 1; i < len(marks); i++ {
		longest = max(longest, turnDelayUS(&marks[i-1], &marks[i]))
	}
	return longest
}
