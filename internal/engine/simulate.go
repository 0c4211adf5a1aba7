package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/planner"
	"github.com/meltplan/meltplan/internal/schedule"
)

// Simulation says which powers a pass over the build uses. The zero value lets the pipeline choose them.
type Simulation struct {
	// Nominal keeps the input's own powers.
	Nominal bool
	// Replay gives the rows of a schedule of the same build, whose pieces and powers
	// are then used. It is called for each layer that has marks, in order.
	Replay func(layer int) ([]schedule.Row, error)
	// Stage names the pass in its progress.
	Stage string

	fields bool
}

// Simulated is one scheduled layer, with all that was predicted for it.
type Simulated struct {
	Layer *core.Layer
	Rows  []schedule.Row

	prebuilt  bool
	plan      *planner.Plan
	decisions []control.Decision
	field     *core.Field
}

// Simulate passes over the build, and calls each for every scheduled layer in order, empty ones too.
func (s *Session) Simulate(ctx context.Context, sim Simulation, each func(context.Context, *Simulated) error) error {
	if _, err := s.Tune(ctx); err != nil {
		return err
	}
	p, build, thermal := s.Pipeline, s.Survey.Build, s.thermal.Thermal()
	if err := thermal.Begin(ctx, s.thermalRequest()); err != nil {
		return err
	}
	plans, rows := planner.New(&p.Control, s.tables, s.sets), s.newRowMaker()
	prepare := func(ctx context.Context, number int) (*Simulated, error) { return s.prepare(ctx, number, sim, plans) }
	scan := func(ctx context.Context, l *Simulated) (err error) {
		if err := thermal.BeginLayer(ctx, core.LayerRequest{Layer: l.Layer, Prebuilt: l.prebuilt}); err != nil || l.prebuilt {
			return err
		}
		if l.decisions, err = thermal.Scan(ctx, &l.plan.Plan); err != nil {
			return err
		}
		if sim.fields && p.Fields.Layers != nil && p.Fields.Layers.Contains(l.Layer.Number) {
			if l.field, err = thermal.Field(ctx, core.FieldRequest{MaxCells: p.Fields.MaxCells}); err != nil {
				return err
			}
		}
		if l.Layer.Number == build.LastLayer {
			return nil
		}
		return thermal.Dwell(ctx, core.DwellRequest{DwellS: p.Machine.DwellS})
	}
	finish := func(ctx context.Context, l *Simulated) (err error) {
		if l.prebuilt {
			return nil
		}
		if l.Rows, err = rows.make(ctx, l); err != nil {
			return s.blameMeltPool(err)
		}
		s.Progress(Progress{Stage: cmp.Or(sim.Stage, "scheduling"), Layer: l.Layer.Number, Layers: build.LastLayer, Share: s.Survey.ShareDone(l.Layer.Number)})
		return each(ctx, l)
	}
	if err := inStages(ctx, build.LastLayer, s.Threads > 1, prepare, scan, finish); err != nil {
		return err
	}
	if !sim.Nominal && sim.Replay == nil {
		s.warnings = append(s.warnings, slices.Concat(plans.Warnings(), rows.warnings())...)
	}
	return nil
}

func (s *Session) prepare(ctx context.Context, number int, sim Simulation, plans *planner.Planner) (*Simulated, error) {
	layer, err := s.Survey.Layer(number)
	if err != nil {
		return nil, err
	}
	l := &Simulated{Layer: layer, prebuilt: number < s.Survey.Build.FirstLayer}
	switch {
	case l.prebuilt:
	case sim.Nominal || len(layer.Marks) == 0:
		l.plan = plans.Nominal(layer)
	case sim.Replay != nil:
		var rows []schedule.Row
		if rows, err = sim.Replay(number); err == nil {
			l.plan, err = plans.Replay(layer, rows)
		}
	default:
		l.plan, err = plans.Controlled(ctx, layer)
	}
	return l, s.blameMeltPool(err)
}
