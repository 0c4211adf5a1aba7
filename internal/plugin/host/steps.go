package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// Take takes some steps, in one call if the plugin can. It returns the decisions of each, which obey its plan.
func (t *Thermal) Take(ctx context.Context, steps []wire.Step) ([][]control.Decision, error) {
	layers := make([]*core.Layer, len(steps))
	for i, step := range steps {
		if step.Begin != nil {
			t.layer = step.Begin.Layer
		}
		layers[i] = t.layer
	}
	take := t.takeAtOnce
	if !t.runsLoop() {
		take = t.takeByLine
	}
	decisions, err := take(ctx, steps, layers)
	for i := 0; err == nil && i < len(steps); i++ {
		if steps[i].Plan != nil {
			err = control.Verify(layers[i], steps[i].Plan, decisions[i])
		}
	}
	if atLine, ok := errors.AsType[*control.LineError](err); ok {
		return nil, cmp.Or(ctx.Err(), t.plugin.fault(atLine.Layer, atLine.Line, atLine.Err))
	}
	return decisions, err
}

// runsLoop reports whether the plugin is to run the control loop beside its model.
func (t *Thermal) runsLoop() bool {
	return !t.ByLine && t.plugin.WholeLayerRevision == control.Revision
}

func (t *Thermal) takeByLine(ctx context.Context, steps []wire.Step, layers []*core.Layer) (decisions [][]control.Decision, err error) {
	decisions = make([][]control.Decision, len(steps))
	for i, step := range steps {
		if step.Begin != nil {
			err = t.BeginLayer(ctx, *step.Begin)
		}
		if t.layer = layers[i]; err == nil && step.Plan != nil && len(t.layer.Marks) > 0 {
			decisions[i], err = t.scanByLine(ctx, step.Plan)
		}
		if err == nil && step.Dwell != nil {
			err = t.Dwell(ctx, *step.Dwell)
		}
		if err != nil {
			return nil, err
		}
	}
	return decisions, nil
}

func (t *Thermal) takeAtOnce(ctx context.Context, steps []wire.Step, layers []*core.Layer) ([][]control.Decision, error) {
	p, req := t.plugin, &pb.ScanRequest{}
	for _, step := range steps {
		req.Steps = append(req.Steps, wire.EncodeStep(step))
	}
	answer, err := try(ctx, p, pb.NewWholeLayerClient(p.conn).Scan, req)
	if err != nil {
		if at := p.line.Position(); ctx.Err() == nil {
			err = p.fault(layers[min(at.Step, len(layers)-1)].Number, at.Line, err)
		}
		return nil, err
	}
	if len(answer.Decisions) != len(steps) {
		return nil, p.fault(layers[0].Number, 0, fmt.Errorf("it answered for %d layers, not %d", len(answer.Decisions), len(steps)))
	}
	decisions := make([][]control.Decision, len(steps))
	for i, message := range answer.Decisions {
		if decisions[i], err = wire.DecodeDecisions(message); err != nil {
			return nil, p.fault(layers[i].Number, 0, err)
		}
	}
	return decisions, nil
}
