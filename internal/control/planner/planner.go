// Package planner decides, before a layer is simulated, which marks are controlled,
// toward what target and within what limits.
package planner

import (
	"cmp"
	"context"
	"math"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// Planner plans the layers of one build. Nominal, Controlled and Replay are safe for
// concurrent use, and a layer's plan does not depend on which were planned before it.
type Planner struct {
	control *pipeline.Control
	// laserMaxW is infinite where the pipeline does not state it.
	laserMaxW float64
	tables    *pooltable.Tables
	tuned     map[survey.Parameters]record.Set

	mu    sync.Mutex
	rules map[ruleKey]control.Rule

	noted tally
}

// Plan is a layer's plan.
type Plan struct {
	control.Plan
	// Targets has the target of each rule.
	Targets []Target
	// MaxPausesMS has the longest pause that may be added before each mark. It is nil if none may be.
	MaxPausesMS []float64

	tally tally
}

// Target is what a rule aims at.
type Target struct {
	pooltable.Aim
	// AreaMM2 is the target where area is held. Otherwise it is the area of a pool that meets the target.
	AreaMM2 float64
	// MaxFusionRatio is the fusion guard's bound, or zero where it is off.
	MaxFusionRatio float64
}

// New returns a planner. tuned has the sets that have an automatic target or a heat scale.
func New(asked *pipeline.Pipeline, tables *pooltable.Tables, tuned []record.Set) *Planner {
	p := &Planner{
		control: &asked.Control, laserMaxW: laserMaxW(asked), tables: tables,
		tuned: map[survey.Parameters]record.Set{}, rules: map[ruleKey]control.Rule{}, noted: newTally(&asked.Control),
	}
	for _, set := range tuned {
		p.tuned[survey.ParametersIn(set)] = set
	}
	return p
}

// Nominal returns the plan that keeps every mark's power.
func (p *Planner) Nominal(layer *core.Layer) *Plan { return p.begin(layer).plan }

// Controlled returns the plan that the pipeline asks for. Its error is a *control.LineError.
func (p *Planner) Controlled(ctx context.Context, layer *core.Layer) (*Plan, error) {
	l := p.begin(layer)
	if !p.control.Enabled {
		return l.plan, nil
	}
	l.spans = make([]control.Span, 0, len(layer.Marks))
	if p.control.Pauses() {
		l.plan.MaxPausesMS = make([]float64, len(layer.Marks))
	}
	for i := range layer.Marks {
		if err := l.planMark(ctx, i); err != nil {
			return nil, &control.LineError{Layer: layer.Number, Line: i + 1, Err: err}
		}
	}
	return l.plan, nil
}

func laserMaxW(p *pipeline.Pipeline) float64 { return cmp.Or(p.Machine.LaserMaxW, math.Inf(1)) }

// PowerRange returns bounds on all the powers that marks between two nominal powers can get.
func PowerRange(p *pipeline.Pipeline, lowestW, highestW float64) (lowW, highW float64) {
	c, laserW := &p.Control, laserMaxW(p)
	lowW, highW = lowestW, highestW
	limits := []*pipeline.Power{&c.MinPowerW, &c.MaxPowerW}
	for _, r := range c.Regions {
		limits = append(limits, r.MinPowerW, r.MaxPowerW)
	}
	for _, limit := range limits {
		if limit != nil && c.Enabled {
			lowW, highW = min(lowW, limit.For(lowestW), laserW), max(highW, min(limit.For(highestW), laserW))
		}
	}
	return lowW, highW
}
