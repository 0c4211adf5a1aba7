package host

import (
	"context"
	"errors"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// SideBySide reports whether the layers of a layerwise build may be given to ScanLayer.
// If not, they go through Take, one at a time and without dwells.
func (t *Thermal) SideBySide() bool { return t.plugin.Can(wire.Layerwise) && t.runsLoop() }

// ScanLayer lays down a layer and, if the step has a plan, schedules it. It is called once for each
// layer, for up to progress.Slots of them at once. The decisions obey the plan. wantField may be nil.
func (t *Thermal) ScanLayer(ctx context.Context, step wire.Step, wantField *core.FieldRequest) ([]control.Decision, *core.Field, error) {
	layer, req := step.Begin.Layer, &pb.ScanLayerRequest{Step: wire.EncodeStep(step)}
	if wantField != nil {
		req.Field = wire.EncodeFieldRequest(*wantField)
	}
	answer, err := t.callBeside(ctx, layer.Number, req)
	if err != nil || step.Plan == nil {
		return nil, nil, err
	}
	decisions, err := t.decisionsIn(answer.Decisions, layer, step.Plan)
	if err != nil || wantField == nil {
		return decisions, nil, err
	}
	field, err := t.fieldIn(answer.Field, layer)
	return decisions, field, err
}

// callBeside is call for one that others run beside.
func (t *Thermal) callBeside(ctx context.Context, layer int, req *pb.ScanLayerRequest) (*pb.ScanLayerResponse, error) {
	p, slot := t.plugin, t.plugin.line.Slot(layer)
	t.inHand.Add(1)
	answer, err := invoke(ctx, p, slot, pb.NewSideBySideClient(p.conn).ScanLayer, req)
	if err == nil {
		t.inHand.Add(-1)
		return answer, nil
	}
	if ctx.Err() != nil {
		return nil, err
	}
	if _, own := errors.AsType[refusal](err); !own && t.inHand.Load() > 1 {
		err = fmt.Errorf("%w; it was working on other layers too, and --threads 1 shows which one is the cause", err)
	}
	return nil, p.fault(layer, slot.Line(), err)
}
