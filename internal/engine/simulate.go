package engine

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/planner"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/physics/partheat"
)

// Simulation says which powers a pass over the build uses. The zero value lets the pipeline choose them.
type Simulation struct {
	// Nominal keeps the input's own powers, and adds no waits.
	Nominal bool
	// Replay gives the rows of a schedule of the same build, whose pieces, powers and pauses
	// are then used. It is called for each layer that has marks, in order.
	Replay func(layer int) ([]schedule.Row, error)
	// Waits gives the wait before each scheduled layer, in place of the one that part_heat.max_start_k
	// calls for. It is called in any order.
	Waits func(layer int) float64
	// Stage names the pass in its progress.
	Stage string

	fields bool
}

// Simulated is one scheduled layer, with all that was predicted for it.
type Simulated struct {
	Layer *core.Layer
	Rows  []schedule.Row
	// Start has the layer's times, and the temperature at which it begins.
	Start schedule.Layer

	prebuilt, wantsField bool
	// longerS is how much longer the scanning takes for the added pauses.
	longerS   float64
	fill      []core.Mark
	plan      *planner.Plan
	coarse    *partheat.Layer
	decisions []control.Decision
	pieces    [][]core.Piece
	field     *core.Field
	// pausesS has the pause that was added before each mark, or is nil.
	pausesS []float64
}

// writer does the work on a simulated layer that other layers need not wait for, and returns the rest, which is done in order.
type writer func(*Simulated) (inOrder func(context.Context) error, err error)

// Simulate passes over the build, and calls each for every scheduled layer in order, empty ones too.
func (s *Session) Simulate(ctx context.Context, sim Simulation, each func(context.Context, *Simulated) error) error {
	_, err := s.simulate(ctx, sim, func(l *Simulated) (func(context.Context) error, error) {
		return func(ctx context.Context) error { return each(ctx, l) }, nil
	})
	return err
}

// pass is one simulation of the build. Several layers are in hand at once, each on a goroutine of its own.
type pass struct {
	*Session
	sim      Simulation
	plans    *planner.Planner
	rows     *rowMaker
	heat     *partHeat
	absorbed *absorption
	model    *thermal
	// pace is nil unless the pass chooses pauses.
	pace  *pacer
	write writer

	replaying, pacing, heating, scanning, writing relay
}

// turns are a layer's places in the relays of a pass.
type turns struct {
	replay, pace, heat, scan, write turn
}

func (s *Session) simulate(ctx context.Context, sim Simulation, write writer) (_ *pass, err error) {
	began := time.Now()
	if _, err := s.Tune(ctx); err != nil {
		return nil, err
	}
	s.spent.Tuning += time.Since(began)
	p := &pass{
		Session: s, sim: sim, write: write, plans: planner.New(s.Pipeline, s.tables, s.sets), rows: s.newRowMaker(),
		absorbed: newAbsorption(ctx, s.Pipeline, &s.Source),
	}
	if p.heat, err = s.newPartHeat(sim, p.absorbed); err != nil {
		return nil, err
	}
	if p.model, err = s.beginThermal(ctx); err != nil {
		return nil, err
	}
	if s.pacer != nil && !sim.Nominal && sim.Replay == nil {
		if p.pace, err = s.beginPacer(ctx); err != nil {
			return nil, err
		}
	}
	began = time.Now()
	err = sideBySide(ctx, s.Survey.Build.LastLayer, s.layersInHand(), func(number int) func(context.Context) error {
		mine := turns{p.replaying.next(), p.pacing.next(), p.heating.next(), p.scanning.next(), p.writing.next()}
		return func(ctx context.Context) error { return p.takeLayer(ctx, number, mine) }
	})
	// Where the beam's model has failed, the part was too cold, and any other error may follow from that.
	if err = cmp.Or(p.absorbed.err(), err); err != nil {
		return nil, err
	}
	s.spent.Layers += time.Since(began)
	s.spent.PartHeat += p.heating.busy
	s.spent.Writing += p.writing.busy
	if !sim.Nominal && sim.Replay == nil {
		s.add(p.plans.Findings(s.Survey.Summary.LengthMM))
		p.rows.advise(&s.messages)
		s.add(p.heat.warnings(), nil)
	}
	return p, nil
}

// layersInHand is one for each core, and a few that are being read or written meanwhile.
func (s *Session) layersInHand() int {
	if s.Threads == 1 || s.OneLayerAtATime {
		return 1
	}
	cores := s.solverCores()
	return cores + max(2, cores/4)
}

func (p *pass) takeLayer(ctx context.Context, number int, turns turns) error {
	l, err := p.plan(ctx, number, turns.replay)
	if err == nil && p.pace != nil {
		l.pausesS, err = p.pace.pauses(ctx, l, turns.pace)
	}
	if err != nil {
		return blameMeltPool(p.meltPool, err)
	}
	inputScanS := survey.ScanS(l.Layer)
	survey.AddPauses(l.Layer, l.pausesS)
	l.longerS = survey.ScanS(l.Layer) - inputScanS
	if err := p.heat.begin(ctx, l, turns.heat); err != nil {
		return err
	}
	if err := cmp.Or(p.model.scan(ctx, l, turns.scan), p.absorbed.err()); err != nil {
		return err
	}
	if l.prebuilt {
		p.heat.settle(l)
		return turns.write.take(ctx, func() error { return nil })
	}
	var tally *rowTally
	if l.Rows, tally, err = p.rows.make(ctx, l); err != nil {
		return blameMeltPool(p.meltPool, err)
	}
	l.decisions, l.pieces = nil, piecesOf(l.Layer, l.Rows)
	p.heat.settle(l)
	inOrder, err := p.write(l)
	if err != nil {
		return err
	}
	return turns.write.take(ctx, func() error {
		p.plans.Note(l.plan)
		p.rows.note(tally)
		stage := cmp.Or(p.sim.Stage, "scheduling")
		p.Progress(Progress{Stage: stage, Layer: number, Layers: p.Survey.Build.LastLayer, Share: p.Survey.ShareDone(number)})
		return inOrder(ctx)
	})
}

func (p *pass) plan(ctx context.Context, number int, replay turn) (*Simulated, error) {
	layer, err := p.Survey.Layer(number)
	if err != nil {
		return nil, err
	}
	l := &Simulated{Layer: layer, prebuilt: number < p.Survey.Build.FirstLayer}
	if l.fill, err = p.Survey.Fill(number); err != nil {
		return nil, err
	}
	wanted := p.Pipeline.Fields.Layers
	l.wantsField = p.sim.fields && !l.prebuilt && wanted != nil && wanted.Contains(number)
	var given []schedule.Row
	if p.sim.Replay != nil {
		err = replay.take(ctx, func() (err error) {
			if !l.prebuilt && len(layer.Marks) > 0 {
				given, err = p.sim.Replay(number)
				given = slices.Clone(given) // the next call may reuse it
			}
			return err
		})
	}
	switch {
	case err != nil || l.prebuilt:
	case p.sim.Nominal || len(layer.Marks) == 0:
		l.plan = p.plans.Nominal(layer)
	case p.sim.Replay != nil:
		if l.plan, err = p.plans.Replay(layer, given); err == nil {
			l.pausesS = pausesIn(layer, given)
		}
	default:
		l.plan, err = p.plans.Controlled(ctx, layer)
	}
	if err == nil && l.plan != nil && p.readsSurface() {
		err = p.beams.Lay(ctx, &l.plan.Plan, layer)
	}
	return l, err
}
