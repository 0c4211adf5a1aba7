package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/planner"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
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

	prebuilt, wantsField bool
	plan                 *planner.Plan
	decisions            []control.Decision
	field                *core.Field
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
	scan := func(ctx context.Context, batch []*Simulated) error { return s.scan(ctx, thermal, batch) }
	finish := func(ctx context.Context, l *Simulated) (err error) {
		if l.prebuilt {
			return nil
		}
		var tally *rowTally
		if l.Rows, tally, err = rows.make(ctx, l); err != nil {
			return s.blameMeltPool(err)
		}
		plans.Note(l.plan)
		rows.note(tally)
		s.Progress(Progress{Stage: cmp.Or(sim.Stage, "scheduling"), Layer: l.Layer.Number, Layers: build.LastLayer, Share: s.Survey.ShareDone(l.Layer.Number)})
		return each(ctx, l)
	}
	work := stages{last: build.LastLayer, prepare: prepare, scan: scan, finish: finish}
	if err := work.run(ctx, s.Threads > 1); err != nil {
		return err
	}
	if !sim.Nominal && sim.Replay == nil {
		s.warnings = append(s.warnings, slices.Concat(plans.Warnings(), rows.warnings())...)
	}
	return nil
}

// scan has the thermal model take a batch of layers. Only the last may want its field.
func (s *Session) scan(ctx context.Context, thermal *host.Thermal, batch []*Simulated) error {
	steps := make([]wire.Step, len(batch))
	for i, l := range batch {
		if steps[i].Begin = (&core.LayerRequest{Layer: l.Layer, Prebuilt: l.prebuilt}); l.prebuilt {
			continue
		}
		if steps[i].Plan = &l.plan.Plan; l.Layer.Number < s.Survey.Build.LastLayer {
			steps[i].Dwell = &core.DwellRequest{DwellS: s.Pipeline.Machine.DwellS}
		}
	}
	last, lastDwell := batch[len(batch)-1], steps[len(batch)-1].Dwell
	if last.wantsField {
		steps[len(batch)-1].Dwell = nil
	}
	decisions, err := thermal.Take(ctx, steps)
	for i := range decisions {
		batch[i].decisions = decisions[i]
	}
	if err != nil || !last.wantsField {
		return err
	}
	if last.field, err = thermal.Field(ctx, core.FieldRequest{MaxCells: s.Pipeline.Fields.MaxCells}); err != nil || lastDwell == nil {
		return err
	}
	return thermal.Dwell(ctx, *lastDwell)
}

func (s *Session) prepare(ctx context.Context, number int, sim Simulation, plans *planner.Planner) (*Simulated, error) {
	layer, err := s.Survey.Layer(number)
	if err != nil {
		return nil, err
	}
	l := &Simulated{Layer: layer, prebuilt: number < s.Survey.Build.FirstLayer}
	wanted := s.Pipeline.Fields.Layers
	l.wantsField = sim.fields && !l.prebuilt && wanted != nil && wanted.Contains(number)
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
