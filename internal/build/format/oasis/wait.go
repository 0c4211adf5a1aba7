package oasis

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// The format has no pause, so a wait is a slow jump.
const (
	// A jump below slowestJumpMMS is read as a wait. Real jumps are ten to a hundred times faster.
	slowestJumpMMS = 100
	// So is a jump delay that exceeds the usual one by longDelayS.
	longDelayS = 0.01

	// A wait is written as jumps at waitMMS, at most waitReachMM out and back. A longer wait
	// takes more of them and no lower speed, which a scanner card might raise to its lowest.
	waitMMS     = 1
	waitReachMM = 1
	// A pause of milliseconds is written at pauseMMS. At waitMMS its way would be shorter than a scanner's step.
	pauseMMS = 50
	// maxWaitTrips keeps a file small. Only a layer that waits more than a day in all does so below waitMMS.
	maxWaitTrips = 50_000
)

// waitSpeedMMS takes the sum of the waits that are to be written in a layer.
func waitSpeedMMS(allS float64) float64 { return min(waitMMS, 2*waitReachMM*maxWaitTrips/allS) }

// pauseSpeedMMS returns the speed for a wait before a single mark, given that for the layer's long waits.
func pauseSpeedMMS(waitS, slowMMS float64) float64 {
	if waitS*pauseMMS <= 2*waitReachMM {
		return pauseMMS
	}
	return slowMMS
}

// appendWait appends the segments of a wait of a total length, which lead toward
// the plate's middle and back, and counts them.
func appendWait(out []byte, styleID int, at core.Point, lengthMM float64) (_ []byte, count int) {
	for leftMM := lengthMM / 2; leftMM >= ResolutionMM/2; leftMM -= waitReachMM {
		out = appendSegment(out, styleID, core.Point{X: at.X - math.Copysign(min(leftMM, waitReachMM), at.X), Y: at.Y})
		out, count = appendSegment(out, styleID, at), count+2
	}
	return out, count
}

// appendWaitTrajectory appends a trajectory that does nothing but wait at the first mark,
// so that all lasers wait. Its style needs a traveler, or it could not begin a path.
func appendWaitTrajectory(out []byte, trajectoryID, styleID int, first *core.Mark, lengthMM float64) []byte {
	segments, count := appendWait(nil, styleID, first.From, lengthMM)
	if count == 0 {
		return out
	}
	out = appendPath(appendTrajectoryHead(out, trajectoryID, false), pathHead(core.Hatch, "wait"), 0, first.From, segments, count)
	return append(out, trajectoryEnd...)
}

func (p *profile) isSlow() bool { return p.speedMMS < slowestJumpMMS }
