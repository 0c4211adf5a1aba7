package engine

import "github.com/meltplan/meltplan/internal/schedule"

// usualLaserW is the most that the commonest machines can give.
const usualLaserW = 500

// warnOfTotals says what is amiss with a schedule as a whole.
func (s *Session) warnOfTotals(t *schedule.Totals) {
	c := &s.Pipeline.Control
	if !c.Enabled {
		return
	}
	if t.ControlledMM == 0 {
		s.warn("no mark was controlled, so every power is the input's own; see control.apply_to, control.target_area_mm2 and control.regions")
		return
	}
	if share := (t.AtMinMM + t.AtMaxMM) / t.ControlledMM; share > 0.5 {
		s.warn("%.0f%% of the controlled length sits at a power limit: the constants do not suit this build, and its melt pool is not held constant; "+
			"check the material, target_area_mm2 and the limits, or run meltplan calibrate", 100*share)
	}
	if t.MaxControlledPowerW > max(usualLaserW, s.Survey.HighestW) && c.MaxPowerW.Percent > 0 {
		s.warn("the schedule goes up to %g W, above the input's highest power and above %d W; give control.max_power_w in watts, as your laser allows", t.MaxControlledPowerW, usualLaserW)
	}
}
