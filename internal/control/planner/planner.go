// Package planner decides, before a layer is simulated, which marks are controlled,
// toward what target and within what limits.
package planner

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// Planner plans the layers of one build. It is not safe for concurrent use.
type Planner struct {
	control *pipeline.Control
	tables  *pooltable.Tables
	tuned   map[survey.Parameters]record.Set
	rules   map[pooltable.Aim]control.Rule
	// regionMet says which regions have had a mark.
	regionMet []bool
	// untargetedMM is the length that was to be controlled, but has no automatic target.
	untargetedMM float64
	// crossedMM is the length whose lower limit lay above its upper one.
	crossedMM float64
	// offStepMM is the length whose limits held no multiple of the power step.
	offStepMM float64
}

// Plan is a layer's plan.
type Plan struct {
	control.Plan
	// TargetsMM2 has the target of each rule.
	TargetsMM2 []float64
}

// New returns a planner. tuned has the sets that have an automatic target.
func New(c *pipeline.Control, tables *pooltable.Tables, tuned []record.Set) *Planner {
	p := &Planner{control: c, tables: tables, tuned: map[survey.Parameters]record.Set{}, rules: map[pooltable.Aim]control.Rule{}, regionMet: make([]bool, len(c.Regions))}
	for _, set := range tuned {
		p.tuned[survey.Parameters{PowerW: set.PowerW, SpeedMMS: set.SpeedMMS, SpotUM: set.SpotUM, HatchMM: set.HatchMM}] = set
	}
	return p
}

// Nominal returns the plan that keeps every mark's power.
func (p *Planner) Nominal(layer *core.Layer) *Plan {
	plan := &Plan{Plan: control.Plan{MinPieceMM: p.control.MinPieceMM, MaxPieceMM: p.control.MaxPieceMM, Damping: p.damping(), Lines: make([]control.Line, len(layer.Marks))}}
	whole := []control.Span{{End: 1, Rule: control.Keep}}
	for i := range layer.Marks {
		plan.Lines[i] = control.Line{Spans: whole, HeatScale: 1}
		// A numeric target's constants are the user's own, and are not scaled.
		if !p.control.TargetAreaMM2.Given {
			plan.Lines[i].HeatScale = cmp.Or(p.tuned[survey.ParametersOf(&layer.Marks[i])].HeatScale, 1)
		}
	}
	return plan
}

// damping is on by default only for an automatic target, which runs hot enough to make the loop swing.
func (p *Planner) damping() float64 {
	if p.control.Damping.Given || p.control.TargetAreaMM2.Given {
		return p.control.Damping.Value
	}
	return 0.5
}

// Controlled returns the plan that the pipeline asks for. Its error is a *control.LineError.
func (p *Planner) Controlled(ctx context.Context, layer *core.Layer) (*Plan, error) {
	plan := p.Nominal(layer)
	if !p.control.Enabled {
		return plan, nil
	}
	regions, indexOf := p.regionsIn(layer.Number), map[pooltable.Aim]int{}
	spans := make([]control.Span, 0, len(layer.Marks))
	for i := range layer.Marks {
		mark, first := &layer.Marks[i], len(spans)
		if !p.applies(mark) {
			continue
		}
		for _, stretch := range p.stretches(mark, regions) {
			rule, err := p.ruleFor(ctx, mark, stretch, plan, indexOf)
			if err != nil {
				return nil, &control.LineError{Layer: layer.Number, Line: i + 1, Err: err}
			}
			if len(spans) > first && spans[len(spans)-1].Rule == rule {
				spans = spans[:len(spans)-1]
			}
			spans = append(spans, control.Span{End: stretch.end, Rule: rule})
		}
		plan.Lines[i].Spans = spans[first:]
	}
	return plan, nil
}

func (p *Planner) applies(mark *core.Mark) bool {
	allows := func(word string) bool { return slices.Contains(p.control.ApplyTo, word) }
	style := mark.Style
	return mark.PowerW > 0 && mark.From != mark.To && allows(string(style.Kind)) &&
		(style.Wobble == core.Wobble{} || allows(pipeline.Wobble)) && (len(style.Followers) == 0 || allows(pipeline.FollowMe))
}

// ruleFor returns the index of a stretch's rule, which it adds to the plan if need be.
func (p *Planner) ruleFor(ctx context.Context, mark *core.Mark, s stretch, plan *Plan, indexOf map[pooltable.Aim]int) (int, error) {
	if !s.enabled {
		return control.Keep, nil
	}
	aim := pooltable.Aim{Beam: pooltable.Beam{SpeedMMS: mark.Style.SpeedMMS, SpotUM: mark.Style.SpotUM}, AreaMM2: s.target.Value}
	if !s.target.Given {
		aim.AreaMM2 = p.tuned[survey.ParametersOf(mark)].TargetAreaMM2
	}
	if aim.AreaMM2 *= s.scale; aim.AreaMM2 == 0 {
		p.untargetedMM += mark.LengthMM() * (s.end - s.start)
		return control.Keep, nil
	}
	// Too much power does the greater harm, so the upper limit wins.
	if aim.MinW, aim.MaxW = limitsW(s.low, s.high, mark.PowerW); aim.MinW > aim.MaxW {
		aim.MinW = aim.MaxW
		p.crossedMM += mark.LengthMM() * (s.end - s.start)
	}
	if !control.HoldsStep(p.control.PowerStepW, aim.MinW, aim.MaxW) {
		p.offStepMM += mark.LengthMM() * (s.end - s.start)
	}
	if index, known := indexOf[aim]; known {
		return index, nil
	}
	rule, known := p.rules[aim]
	if !known {
		var err error
		if rule, err = p.tables.Invert(ctx, aim); err != nil {
			return 0, err
		}
		rule.StepW = p.control.PowerStepW
		p.rules[aim] = rule
	}
	indexOf[aim] = len(plan.Rules)
	plan.Rules, plan.TargetsMM2 = append(plan.Rules, rule), append(plan.TargetsMM2, aim.AreaMM2)
	return indexOf[aim], nil
}

// limitsW returns a mark's limits, which may cross if one is in watts and the other a share.
func limitsW(low, high pipeline.Power, nominalW float64) (lowW, highW float64) {
	clean := func(w float64) float64 { return max(math.Round(w*1e6), 1) / 1e6 }
	return clean(low.For(nominalW)), clean(high.For(nominalW))
}

// PowerRange returns bounds on all the powers that marks between two nominal powers can get.
func PowerRange(c *pipeline.Control, lowestW, highestW float64) (lowW, highW float64) {
	lowW, highW = lowestW, highestW
	limits := []*pipeline.Power{&c.MinPowerW, &c.MaxPowerW}
	for _, r := range c.Regions {
		limits = append(limits, r.MinPowerW, r.MaxPowerW)
	}
	for _, limit := range limits {
		if limit != nil && c.Enabled {
			lowW, highW = min(lowW, limit.For(lowestW)), max(highW, limit.For(highestW))
		}
	}
	return lowW, highW
}

// Warnings returns what the user should know about the layers planned so far.
func (p *Planner) Warnings() []string {
	warnings := p.unmetRegions()
	if p.crossedMM > 0 {
		warnings = append(warnings, fmt.Sprintf("on %.4g mm of marks min_power_w is above max_power_w, so they get no more than max_power_w; give both in watts or both as shares, and check where regions overlap", p.crossedMM))
	}
	if p.offStepMM > 0 {
		warnings = append(warnings, fmt.Sprintf("on %.4g mm of marks no multiple of power_step_w (%g) lies between the limits, so their powers are no multiples of it; widen the limits, or lower the step", p.offStepMM, p.control.PowerStepW))
	}
	if p.untargetedMM > 0 {
		warnings = append(warnings, fmt.Sprintf("%.4g mm of marks keep their power, as auto finds no target for them: they have no hatch spacing, or melt nothing; to control them, give target_area_mm2 as a number", p.untargetedMM))
	}
	return warnings
}
