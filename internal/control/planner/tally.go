package planner

import (
	"fmt"

	"github.com/meltplan/meltplan/internal/pipeline"
)

// The flaws that a mark's settings may have.
const (
	// untargeted marks were to be controlled, but have no automatic target.
	untargeted = iota
	// crossed limits have the lower above the upper, and offStep ones hold no multiple of the power step.
	crossed
	offStep
	flawCount
)

// tally is what planning found that the user should hear of.
type tally struct {
	// regionMet says which regions have had a mark.
	regionMet []bool
	flawedMM  [flawCount]float64
}

func newTally(c *pipeline.Control) tally { return tally{regionMet: make([]bool, len(c.Regions))} }

// Note counts a plan in for Findings. Call it for one layer at a time, in their order.
func (p *Planner) Note(plan *Plan) {
	all, t := &p.noted, &plan.tally
	for i, met := range t.regionMet {
		all.regionMet[i] = all.regionMet[i] || met
	}
	for flaw, mm := range t.flawedMM {
		all.flawedMM[flaw] += mm
	}
}

// Findings returns what the user should know about the plans that have been noted, whose marks have a length in all.
// What touches under a hundredth of that is only a note.
func (p *Planner) Findings(lengthMM float64) (warnings, notes []string) {
	t := &p.noted
	warnings = t.unmetRegions(p.control)
	if t.flawedMM[crossed] > 0 {
		warnings = append(warnings, fmt.Sprintf("on %.4g mm of vectors min_power_w is above max_power_w, so they get max_power_w at most; "+
			"give both in watts or both as shares, and check where regions overlap", t.flawedMM[crossed]))
	}
	if t.flawedMM[offStep] > 0 {
		warnings = append(warnings, fmt.Sprintf("on %.4g mm of vectors no multiple of power_step_w (%g) lies between the limits, "+
			"so their powers are not rounded; widen the limits, or lower the step", t.flawedMM[offStep], p.control.PowerStepW))
	}
	kept := fmt.Sprintf("%.4g mm of vectors keep their nominal power, as they have no hatch spacing or melt nothing; "+
		"to control them, give the target as a number", t.flawedMM[untargeted])
	if t.flawedMM[untargeted] > 0.01*lengthMM {
		warnings = append(warnings, kept)
	} else if t.flawedMM[untargeted] > 0 {
		notes = append(notes, kept)
	}
	return warnings, notes
}

func (t *tally) unmetRegions(c *pipeline.Control) (warnings []string) {
	for i, met := range t.regionMet {
		if !met && c.Enabled {
			warnings = append(warnings, c.RegionName(i)+" has no vector that control.apply_to covers in the scheduled layers; "+
				"check its box, layers and tag against those that meltplan validate shows")
		}
	}
	return warnings
}
