package engine

import (
	"fmt"

	"github.com/meltplan/meltplan/internal/output/schedule"
)

// usualLaserW is the most that the commonest machines can give.
const usualLaserW = 500

// warnOfTotals says what is amiss with a schedule as a whole.
func (s *Session) warnOfTotals(t *schedule.Totals) {
	c := &s.Pipeline.Control
	if !c.Enabled {
		return
	}
	if t.ControlledMM == 0 {
		s.warn("no vector was controlled, so every power is the input's own; see control.apply_to, the target and control.regions")
		return
	}
	if share := (t.AtMinMM + t.AtMaxMM) / t.ControlledMM; share > 0.5 {
		cause := "the constants do not suit this build; check the material, the target and the limits, or run meltplan calibrate"
		if layer := s.Survey.FloatingLayer; layer > 0 {
			cause = fmt.Sprintf("a body begins in mid-air at layer %d, and has nothing to carry its heat away; support it, and run again", layer)
		} else if b := s.Survey.Build; !c.Target(c.Hold).Given && b.LastLayer-b.FirstLayer+1 < b.Layers {
			cause = "either these layers are unlike the whole build, whose typical vectors set the automatic target, or " + cause
		}
		s.warn("%.0f%% of the controlled length sits at a power limit, where the melt pool is not held constant: %s", 100*share, cause)
	}
	if share := t.AtFusionMM / t.ControlledMM; share > 0.5 {
		s.warn("on %.0f%% of the controlled length the fusion guard keeps the power above what the target asks for, so the melt pool is not held constant there; "+
			"take a larger target, or accept more risk of lack of fusion with a higher control.max_fusion_ratio", 100*share)
	}
	// A limit in watts is taken to be one that the laser can reach. A share may not be.
	statedW := c.MaxPowerW.W
	for _, r := range c.Regions {
		if r.MaxPowerW != nil {
			statedW = max(statedW, r.MaxPowerW.W)
		}
	}
	switch highestW := t.MaxControlledPowerW; {
	case highestW <= statedW+1e-6: // limits are rounded to microwatts
	case c.MaxPowerW.W > 0:
		s.warn("the schedule goes up to %g W, above control.max_power_w (%g), as a region's limit is a share of nominal power; give that one in watts too", highestW, c.MaxPowerW.W)
	case highestW > max(usualLaserW, s.Survey.HighestW):
		s.warn("the schedule goes up to %g W, above the input's highest power and above %d W; give control.max_power_w in watts, as your laser allows", highestW, usualLaserW)
	}
}
