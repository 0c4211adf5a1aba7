package engine

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control/target"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// adviseOnTuning looks for parameter sets that the automatic heat factor or target does not suit.
func adviseOnTuning(say *messages, p *pipeline.Pipeline, sets []record.Set) {
	scaled := slices.DeleteFunc(slices.Clone(sets), func(set record.Set) bool { return set.HeatScale == cmp.Or(set.HeatFactor, 1) })
	if len(scaled) > 0 {
		main, others := scaled[0], ""
		if len(scaled) > 1 {
			others = fmt.Sprintf(", and likewise for %d more parameter sets in run.json", len(scaled)-1)
		}
		say.warn("this process is uncalibrated: at %g W and %g mm/s, typical vectors would get more than %.0f%% of the way to melting, "+
			"so control.heat_scaling gives the thermal model %.2g of the power%s; "+
			"set material.heat_factor to auto, or find your machine's own with meltplan calibrate",
			main.PowerW, main.SpeedMMS, 100*target.HottestShare, main.HeatScale, others)
	}
	if p.AutoHeatFactor() && len(sets) > 0 && !slices.ContainsFunc(sets, func(set record.Set) bool { return set.Pyramid != nil }) {
		say.warn("no heat factor could be found, as %g W at %g mm/s melts nothing in the models, so 1 is used; "+
			"check the power, the speed and the spot", sets[0].PowerW, sets[0].SpeedMMS)
	}
	if p.Control.Enabled {
		adviseOnPyramids(say, p, sets)
	}
}

// adviseOnPyramids looks for the first set whose simulated test print is uneven, and the first that scheduling harms.
func adviseOnPyramids(say *messages, p *pipeline.Pipeline, sets []record.Set) {
	// A print is uneven from a spread of mostPercent. Up to shortPercent can come of short vectors having less room for their pool.
	const mostPercent, shortPercent = 5, 8
	harmed := func(set record.Set) bool { return set.Pyramid != nil && set.Pyramid.Harms() && p.Defaults().DoesNoHarm }
	if i := slices.IndexFunc(sets, harmed); i >= 0 {
		set, others := sets[i], ""
		if slices.ContainsFunc(sets[i+1:], harmed) {
			others = " (run.json has more such parameter sets)"
		}
		found := fmt.Sprintf("on the simulated test print, the area varies by %.1f%% scheduled and by %.1f%% at nominal power%s",
			set.Pyramid.SpreadAfterPercent, set.Pyramid.SpreadBeforePercent, others)
		if set.KeepsNominal {
			say.warn("vectors at %g W and %g mm/s keep their nominal power, in thin walls and overhangs too, as scheduling would make their pools "+
				"less even: %s; to schedule them all the same, state material.heat_factor", set.PowerW, set.SpeedMMS, found)
		} else {
			say.warn("at %g W and %g mm/s, the stated heat factor makes the melt pool less even than no control would: %s; "+
				"check it, or set material.heat_factor to auto", set.PowerW, set.SpeedMMS, found)
		}
	}
	uneven := func(set record.Set) bool {
		y := set.Pyramid
		return y != nil && y.SpreadAfterPercent > mostPercent && y.SpreadBeforePercent > shortPercent && !harmed(set)
	}
	if i := slices.IndexFunc(sets, uneven); i >= 0 && p.AutoHeatFactor() && !p.Control.Pauses() {
		set := sets[i]
		say.warn("at %g W and %g mm/s, no heat factor keeps the melt pool even on short vectors: on the simulated test print its area "+
			"still varies by %.0f%%, against %.0f%% at nominal power; let hot vectors wait with control.max_pause_ms, or use less energy",
			set.PowerW, set.SpeedMMS, set.Pyramid.SpreadAfterPercent, set.Pyramid.SpreadBeforePercent)
	}
}

// The shares of a build's length from which a schedule as a whole is suspect.
const (
	mostAtLimits   = 0.5
	mostOverPowder = 0.2
	mostMolten     = 0.05
)

// adviseOnTotals says what is amiss with a schedule as a whole.
func adviseOnTotals(say *messages, p *pipeline.Pipeline, build *survey.Survey, t *schedule.Totals) {
	c, b := &p.Control, &build.Summary
	layers := b.LastLayer - b.FirstLayer + 1
	// A trial of a few layers may well be of an overhang.
	const fewLayers = 20
	if share := t.OverPowderMM / t.LengthMM; share > mostOverPowder && layers >= min(b.Layers, fewLayers) {
		say.warn("%.0f%% of the scanned length lies on powder, where heat cannot leave and the surface gets rough; "+
			"check that the build has its supports, and that no layers are missing", 100*share)
	}
	if !c.Enabled {
		return
	}
	if t.ControlledMM == 0 {
		say.warn("no vector was controlled, so every power is the input's own; see control.apply_to, the target and control.regions")
		return
	}
	cool := "let hot vectors wait with control.max_pause_ms"
	if c.Pauses() {
		cool = "raise control.max_pause_ms, or let the whole part cool with part_heat.max_start_k"
	}
	if share := t.MoltenMM / t.LengthMM; share > mostMolten {
		say.warn("%.0f%% of the scanned length lies on metal that is still molten, so pools merge there whatever the power; "+
			"at an overhang add support, and elsewhere %s", 100*share, cool)
	}
	if share := (t.AtMinMM + t.AtMaxMM) / t.ControlledMM; share > mostAtLimits {
		cause := "the constants do not suit this build; check the material, the target and the limits, or run meltplan calibrate"
		if t.AtMinMM > t.AtMaxMM {
			cause = "the metal is too hot, or the target too small; " + cool + ", or check the material, the target and the limits"
		}
		if build.FloatingLayer > 0 {
			cause = fmt.Sprintf("a body begins in mid-air at layer %d, and has nothing to carry its heat away; support it", build.FloatingLayer)
		} else if !c.Target(c.Hold).Given && layers < b.Layers {
			cause = "either these layers are unlike the whole build, whose typical vectors set the automatic target, or " + cause
		}
		say.warn("%.0f%% of the controlled length sits at a power limit, where the melt pool is not held constant: %s", 100*share, cause)
	}
	if share := t.AtFusionMM / t.ControlledMM; share > mostAtLimits {
		say.warn("on %.0f%% of the controlled length the fusion guard keeps the power above what the target asks for, "+
			"so the melt pool is not held constant there; %s, or take a larger target", 100*share, cool)
	}
	adviseOnHighestPower(say, p, t.MaxControlledPowerW, build.HighestW)
}

// adviseOnHighestPower looks for a scheduled power that the laser may not reach, where its greatest is not stated.
func adviseOnHighestPower(say *messages, p *pipeline.Pipeline, highestW, highestNominalW float64) {
	// usualLaserW is the most that the commonest machines can give.
	const usualLaserW = 500
	// A limit in watts is taken to be one that the laser can reach. A share may not be.
	c := &p.Control
	statedW := max(p.Machine.LaserMaxW, c.MaxPowerW.W)
	for _, r := range c.Regions {
		if r.MaxPowerW != nil {
			statedW = max(statedW, r.MaxPowerW.W)
		}
	}
	const remedy = "give your laser's greatest power as machine.laser_max_w"
	switch {
	case highestW <= statedW+1e-6: // limits are rounded to microwatts
	case c.MaxPowerW.W > 0:
		say.warn("the schedule goes up to %g W, above control.max_power_w (%g), as a region's limit is a share of nominal power; %s",
			highestW, c.MaxPowerW.W, remedy)
	case highestW > max(usualLaserW, highestNominalW):
		say.warn("the schedule goes up to %g W, above the input's highest power and above %d W; %s", highestW, usualLaserW, remedy)
	}
}
