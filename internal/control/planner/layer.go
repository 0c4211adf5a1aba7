package planner

import (
	"cmp"
	"context"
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
	heatScale  float64
	controlled bool
	choices    []choice
}

// choice is the rule that a process gets under some settings, and what is amiss with it.
type choice struct {
	settings                     settings
	rule                         int
	untargeted, crossed, offStep bool
}

func (p *Planner) begin(layer *core.Layer) *layerPlanner {
	c := p.control
	plan := &Plan{tally: newTally(c)}
	plan.Plan = control.Plan{
		MinPieceMM: c.MinPieceMM, MaxPieceMM: c.MaxPieceMM, Damping: c.Damping.Value, SwingTolerance: c.SwingTolerance,
		Lines: make([]control.Line, len(layer.Marks)),
	}
	return &layerPlanner{
		Planner: p, divider: newDivider(c, layer.Number, plan.tally.regionMet), layer: layer, plan: plan,
		indexOf: map[ruleKey]int{}, processes: map[processKey]*process{},
	}
}

func (l *layerPlanner) processOf(mark *core.Mark) *process {
	key := processKey{mark.Style, mark.PowerW, mark.ThicknessMM}
	if l.last != nil && l.last.processKey == key {
		return l.last
	}
	if l.last = l.processes[key]; l.last == nil {
		parameters := survey.ParametersOf(l.layer, mark)
		l.last = &process{processKey: key, set: l.tuned[parameters], spacing: SpacingOf(parameters), controlled: applies(l.control, mark)}
		l.last.heatScale = cmp.Or(l.last.set.HeatScale, 1)
		l.last.controlled = l.last.controlled && !l.last.set.KeepsNominal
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
	mark, line := &l.layer.Marks[index], &l.plan.Lines[index]
	process, first := l.processOf(mark), len(l.spans)
	if !process.controlled || mark.From == mark.To {
		l.spans = append(l.spans, control.Span{End: 1, Rule: control.Keep})
	} else if err := l.addSpans(ctx, index, process); err != nil {
		return err
	}
	line.Spans, line.HeatScale = l.spans[first:len(l.spans):len(l.spans)], process.heatScale
	return nil
}

func (l *layerPlanner) addSpans(ctx context.Context, index int, process *process) error {
	mark := &l.layer.Marks[index]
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
		count := func(amiss bool, lengthMM *float64) {
			if amiss {
				*lengthMM += mark.LengthMM() * (s.end - s.start)
			}
		}
		count(c.untargeted, &l.plan.tally.untargetedMM)
		count(c.crossed, &l.plan.tally.crossedMM)
		count(c.offStep, &l.plan.tally.offStepMM)
	}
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
		c.untargeted = true
		return c, nil
	}
	// Too much power does the greater harm, so the upper limit wins.
	if aim.MinW, aim.MaxW = limitsW(s.low, s.high, process.powerW); aim.MinW > aim.MaxW {
		aim.MinW, c.crossed = aim.MaxW, true
	}
	aim.MinW, aim.MaxW = min(aim.MinW, l.laserMaxW), min(aim.MaxW, l.laserMaxW)
	c.offStep = !control.HoldsStep(l.control.PowerStepW, aim.MinW, aim.MaxW)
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
