package planner

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// layerPlanner makes one layer's plan. It works out each process once, as most marks share a few.
type layerPlanner struct {
	*Planner
	divider
	layer     *core.Layer
	plan      *Plan
	spans     []control.Span
	indexOf   map[ruleKey]int
	processes map[processKey]*process
	last      *process
}

type processKey struct {
	style               *core.Style
	powerW, thicknessMM float64
}

// process is what the marks of one style, nominal power and thickness have in common.
type process struct {
	processKey
	set        record.Set
	spacing    pooltable.Spacing
	controlled bool
	choices    []choice
}

// choice is the rule that a process gets under some settings, and what is amiss with it.
type choice struct {
	settings settings
	rule     int
	amiss    [flawCount]bool
}

// begin starts from the plan that keeps every power.
func (p *Planner) begin(layer *core.Layer) *layerPlanner {
	c := p.control
	plan := &Plan{tally: newTally(c)}
	plan.Plan = control.Plan{
		MinPieceMM: c.MinPieceMM, MaxPieceMM: c.MaxPieceMM, Damping: c.Damping.Value, SwingTolerance: c.SwingTolerance,
		Lines: make([]control.Line, len(layer.Marks)),
	}
	l := &layerPlanner{
		Planner: p, divider: newDivider(c, layer.Number, plan.tally.regionMet), layer: layer, plan: plan,
		indexOf: map[ruleKey]int{}, processes: map[processKey]*process{},
	}
	whole := []control.Span{{End: 1, Rule: control.Keep}}
	for i := range layer.Marks {
		plan.Lines[i] = control.Line{Spans: whole, HeatScale: cmp.Or(l.processOf(&layer.Marks[i]).set.HeatScale, 1)}
	}
	return l
}

func (l *layerPlanner) processOf(mark *core.Mark) *process {
	key := processKey{mark.Style, mark.PowerW, mark.ThicknessMM}
	if l.last == nil || l.last.processKey != key {
		l.last = l.processes[key]
	}
	if l.last == nil {
		parameters := survey.ParametersOf(l.layer, mark)
		set := l.tuned[parameters]
		controlled := applies(l.control, mark) && !set.KeepsNominal
		l.last = &process{processKey: key, set: set, spacing: SpacingOf(parameters), controlled: controlled}
		l.processes[key] = l.last
	}
	return l.last
}

// applies reports whether marks of this one's style and power are controlled.
func applies(c *pipeline.Control, mark *core.Mark) bool {
	allows := func(word string) bool { return slices.Contains(c.ApplyTo, word) }
	style := mark.Style
	return mark.PowerW > 0 && allows(string(style.Kind)) &&
		(style.Wobble == core.Wobble{} || allows(pipeline.Wobble)) && (len(style.Followers) == 0 || allows(pipeline.FollowMe))
}

func (l *layerPlanner) planMark(ctx context.Context, index int) error {
	mark := &l.layer.Marks[index]
	process := l.processOf(mark)
	if !process.controlled || mark.From == mark.To {
		return nil
	}
	first, stretches := len(l.spans), l.divide(mark)
	for i := range stretches {
		s := &stretches[i]
		c, err := l.choiceFor(ctx, process, s.settings)
		if err != nil {
			return err
		}
		if i == 0 && s.maxPauseMS > 0 && c.rule != control.Keep {
			l.plan.MaxPausesMS[index] = s.maxPauseMS
		}
		if len(l.spans) > first && l.spans[len(l.spans)-1].Rule == c.rule {
			l.spans = l.spans[:len(l.spans)-1]
		}
		l.spans = append(l.spans, control.Span{End: s.end, Rule: c.rule})
		for flaw, amiss := range c.amiss {
			if amiss {
				l.plan.tally.flawedMM[flaw] += mark.LengthMM() * (s.end - s.start)
			}
		}
	}
	l.plan.Lines[index].Spans = slices.Clip(l.spans[first:])
	return nil
}

func (l *layerPlanner) choiceFor(ctx context.Context, process *process, s settings) (*choice, error) {
	for i := range process.choices {
		if process.choices[i].settings == s {
			return &process.choices[i], nil
		}
	}
	c, err := l.choose(ctx, process, s)
	process.choices = append(process.choices, c)
	return &c, err
}

// choose adds the rule to the plan, if it is not there yet.
func (l *layerPlanner) choose(ctx context.Context, process *process, s settings) (c choice, err error) {
	c = choice{settings: s, rule: control.Keep}
	if !s.enabled {
		return c, nil
	}
	aim := pooltable.Aim{Beam: pooltable.Beam{SpeedMMS: process.style.SpeedMMS, SpotUM: process.style.SpotUM}, Size: s.hold}
	set := &process.set
	aim.Target = aim.Of(core.Pool{AreaMM2: set.TargetAreaMM2, DepthUM: set.TargetDepthUM, WidthUM: set.TargetWidthUM})
	if aim.Target = s.scale * cmp.Or(aim.Of(s.targets), aim.Target); aim.Target == 0 {
		c.amiss[untargeted] = true
		return c, nil
	}
	limitW := func(limit pipeline.Power) float64 { return max(math.Round(limit.For(process.powerW)*1e6), 1) / 1e6 }
	lowW, highW := limitW(s.low), limitW(s.high)
	// The limits may cross if one is in watts and the other a share. Too much power does the greater harm, so the upper one wins.
	aim.MinW, aim.MaxW = min(lowW, highW, l.laserMaxW), min(highW, l.laserMaxW)
	c.amiss[crossed] = lowW > highW
	c.amiss[offStep] = !control.HoldsStep(l.control.PowerStepW, aim.MinW, aim.MaxW)
	key, target := ruleKey{aim: aim}, Target{Aim: aim}
	if s.guard {
		target.MaxFusionRatio = s.maxFusionRatio
		if key.guard, err = l.guardOf(ctx, aim, process.spacing, process.powerW, s.maxFusionRatio); err != nil {
			return c, err
		}
	}
	if _, known := l.indexOf[key]; !known {
		rule, err := l.rule(ctx, key)
		if err == nil {
			target.AreaMM2, err = l.areaOf(ctx, aim, &rule, cmp.Or(set.SubsurfaceK, l.tables.PlateK))
		}
		if err != nil {
			return c, err
		}
		l.indexOf[key] = len(l.plan.Rules)
		l.plan.Rules, l.plan.Targets = append(l.plan.Rules, rule), append(l.plan.Targets, target)
	}
	c.rule = l.indexOf[key]
	return c, nil
}
