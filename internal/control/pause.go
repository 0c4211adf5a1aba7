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

// pause waits until the mean rise along a mark has fallen to what the plan asks for. The reading looks
// ahead, so the rise after a pause is that with a longer lag. Fresh heat falls as 1/t, so 1/rise is nearly straight in the pause.
func (s *scanner) pause(ctx context.Context, index int, now []core.Sample) (pauseS float64, err error) {
	const (
		mostProbes, near = 5, 0.03
		// Heat that would take longer than this to halve has nowhere to go, as in a roof, and a short wait is wasted on it.
		slowestS = 0.04
	)
	allowed, mean := s.plan.Pauses[index], meanBetween(now, 0, 1)
	firstK := mean.SubsurfaceK - s.plan.PlateK
	if firstK <= allowed.CoolK || mostly(mean.OverPowder) {
		return 0, nil
	}
	beforeS, beforeK := 0.0, firstK
	pauseS = min(max(s.lastPauseS, 5*PauseStepS), allowed.MaxS)
	for range mostProbes {
		samples, err := s.read(ctx, index, pauseS)
		if err != nil {
			return 0, err
		}
		probedS, riseK := pauseS, max(meanBetween(samples, 0, 1).SubsurfaceK-s.plan.PlateK, 1e-3)
		if slope := (1/riseK - 1/beforeK) / (probedS - beforeS); slope > 0 {
			pauseS += (1/allowed.CoolK - 1/riseK) / slope
		} else if riseK > allowed.CoolK { // the last vector's heat is still on its way here
			pauseS *= 3
		}
		pauseS = min(max(pauseS, probedS/10), allowed.MaxS)
		if probedS == allowed.MaxS && riseK > allowed.CoolK {
			if riseK*probedS > max(slowestS, 3*probedS)*(firstK-riseK) {
				return 0, nil
			}
			break
		}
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
