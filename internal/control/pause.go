package control

import (
	"context"
	"errors"
	"math"

	"github.com/meltplan/meltplan/core"
)

// PauseStepS is what every added pause is a multiple of.
const PauseStepS = 1e-4

// Delayer is a model whose clock can be held up. Only such a model can be given a plan with pauses.
type Delayer interface {
	// Delay puts off all the vectors that have not been advanced.
	Delay(pauseS float64) error
}

// ErrNoDelay is for a model that is no Delayer.
var ErrNoDelay = errors.New("the model cannot put off a vector")

// Pause allows a wait before a mark.
type Pause struct {
	// MaxS is the longest wait, or zero for none.
	MaxS float64
	// CoolK is the rise above Plan.PlateK at or below which the mark need not wait.
	CoolK float64
}

// isWasted judges the longest pause, by the rises before and after it. It gains little where the vector stays far too hot and its
// heat has nowhere to go, as in a roof. After such a vector the next must gain more, or they would wait by turns.
func (s *scanner) isWasted(pauseS, beforeK, afterK, coolK float64) bool {
	// Beside the walls of a pillar, heat halves in 10 to 20 ms; in a roof of two layers it takes over 30.
	tooHot, slowS := 1.35, 0.025
	if s.gaveUp {
		tooHot, slowS = 1.15, 0.015
	}
	halvingS := pauseS * afterK / max(beforeK-afterK, 1e-3)
	return afterK > tooHot*coolK && halvingS > max(slowS, 2*pauseS)
}

// riseOnMetalK returns the mean rise of what does not lie on powder, where no pause would help.
func (s *scanner) riseOnMetalK(samples []core.Sample) float64 {
	sumK, count := 0.0, 0.0
	for _, sample := range samples {
		if !mostly(sample.OverPowder) {
			sumK, count = sumK+sample.SubsurfaceK-s.plan.PlateK, count+1
		}
	}
	return sumK / max(count, 1)
}

// pause waits until the mean rise along a mark has fallen to what the plan asks for. The reading looks
// ahead, so the rise after a pause is that with a longer lag. Fresh heat falls as 1/t, so 1/rise is nearly straight in the pause.
func (s *scanner) pause(ctx context.Context, index int, now []core.Sample) (pauseS float64, err error) {
	const mostProbes, near = 5, 0.03
	allowed, firstK := s.plan.Pauses[index], s.riseOnMetalK(now)
	if firstK <= allowed.CoolK || mostly(meanBetween(now, 0, 1).OverPowder) {
		return 0, nil
	}
	beforeS, beforeK := 0.0, firstK
	pauseS = min(max(s.lastPauseS, 5*PauseStepS), allowed.MaxS)
	for range mostProbes {
		samples, err := s.read(ctx, index, pauseS)
		if err != nil {
			return 0, err
		}
		probedS, riseK := pauseS, max(s.riseOnMetalK(samples), 1e-3)
		if slope := (1/riseK - 1/beforeK) / (probedS - beforeS); slope > 0 {
			pauseS += (1/allowed.CoolK - 1/riseK) / slope
		} else if riseK > allowed.CoolK { // the last vector's heat is still on its way here
			pauseS *= 3
		}
		pauseS = min(max(pauseS, probedS/10), allowed.MaxS)
		if probedS == allowed.MaxS && riseK > allowed.CoolK {
			if s.gaveUp = s.isWasted(probedS, firstK, riseK, allowed.CoolK); s.gaveUp {
				return 0, nil
			}
			break
		}
		s.gaveUp = s.gaveUp && riseK > allowed.CoolK
		if math.Abs(riseK/allowed.CoolK-1) < near && pauseS < allowed.MaxS || pauseS == probedS {
			break
		}
		beforeS, beforeK = probedS, riseK
	}
	const slack = 1e-6 // 0.0003/0.0001 falls just short of 3
	steps := min(math.Round(pauseS/PauseStepS), math.Floor(allowed.MaxS/PauseStepS+slack))
	s.lastPauseS = steps * PauseStepS
	delayer, ok := s.model.(Delayer)
	if !ok {
		return 0, ErrNoDelay
	}
	return s.lastPauseS, delayer.Delay(s.lastPauseS)
}
