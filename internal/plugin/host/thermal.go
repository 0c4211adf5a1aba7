package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// Thermal is a thermal plugin. Scan stands for core.ThermalModel's calls on each vector.
type Thermal struct {
	// ByLine keeps the control loop in the host, even if the plugin could run it.
	ByLine bool
	// WrapLines, if set, stands between the host's loop and the plugin, for a check that makes calls of its own.
	WrapLines func(control.Model) control.Model

	plugin *Plugin
	client pb.ThermalClient
	layer  *core.Layer
	// inHand counts the calls of ScanLayer that have not succeeded.
	inHand atomic.Int32
}

// Thermal returns the model of a thermal plugin that has been configured.
func (p *Plugin) Thermal() *Thermal { return &Thermal{plugin: p, client: pb.NewThermalClient(p.conn)} }

// Begin starts a build.
func (t *Thermal) Begin(ctx context.Context, req core.ThermalRequest) error {
	_, err := call(ctx, t.plugin, 0, t.client.Begin, wire.EncodeThermalRequest(req))
	return err
}

// BeginLayer lays down the next layer.
func (t *Thermal) BeginLayer(ctx context.Context, req core.LayerRequest) error {
	t.layer = req.Layer
	_, err := call(ctx, t.plugin, t.layer.Number, t.client.BeginLayer, wire.EncodeLayerRequest(req))
	return err
}

// Scan runs the control loop over the layer. What it returns obeys the plan.
func (t *Thermal) Scan(ctx context.Context, plan *control.Plan) ([]control.Decision, error) {
	return t.take(ctx, wire.Step{Plan: plan})
}

// Dwell lets the part cool.
func (t *Thermal) Dwell(ctx context.Context, req core.DwellRequest) error {
	_, err := call(ctx, t.plugin, t.layer.Number, t.client.Dwell, wire.EncodeDwellRequest(req))
	return err
}

// Take takes some steps. It returns the decisions of each, which obey its plan.
func (t *Thermal) Take(ctx context.Context, steps []wire.Step) (decisions [][]control.Decision, err error) {
	decisions = make([][]control.Decision, len(steps))
	for i, step := range steps {
		if decisions[i], err = t.take(ctx, step); err != nil {
			return nil, err
		}
	}
	return decisions, nil
}

// runsLoop reports whether the plugin is to run the control loop beside its model.
func (t *Thermal) runsLoop() bool {
	return !t.ByLine && t.plugin.WholeLayerRevision == control.Revision
}

func (t *Thermal) take(ctx context.Context, step wire.Step) ([]control.Decision, error) {
	if !t.runsLoop() {
		return t.takeByLine(ctx, step)
	}
	if step.Begin != nil {
		t.layer = step.Begin.Layer
	}
	p, req := t.plugin, &pb.ScanRequest{Steps: []*pb.Step{wire.EncodeStep(step)}}
	answer, err := call(ctx, p, t.layer.Number, pb.NewWholeLayerClient(p.conn).Scan, req)
	switch {
	case err != nil:
		return nil, err
	case len(answer.Decisions) != 1:
		return nil, p.fault(t.layer.Number, 0, fmt.Errorf("it answered for %d layers, not 1", len(answer.Decisions)))
	case step.Plan == nil:
		return nil, nil
	}
	return t.decisionsIn(answer.Decisions[0], t.layer, step.Plan)
}

func (t *Thermal) takeByLine(ctx context.Context, step wire.Step) (decisions []control.Decision, err error) {
	if step.Begin != nil {
		err = t.BeginLayer(ctx, *step.Begin)
	}
	if err == nil && step.Plan != nil && len(t.layer.Marks) > 0 {
		if decisions, err = t.scanByLine(ctx, step.Plan); err == nil {
			err = control.Verify(t.layer, step.Plan, decisions)
		}
		if at, ok := errors.AsType[*control.LineError](err); ok {
			return nil, cmp.Or[error](ctx.Err(), t.plugin.fault(at.Layer, at.Line, at.Err))
		}
	}
	if err == nil && step.Dwell != nil {
		err = t.Dwell(ctx, *step.Dwell)
	}
	return decisions, err
}

// decisionsIn reads a plugin's decisions, and holds them to the plan.
func (t *Thermal) decisionsIn(m *pb.Decisions, layer *core.Layer, plan *control.Plan) ([]control.Decision, error) {
	decisions, err := wire.DecodeDecisions(cmp.Or(m, &pb.Decisions{}))
	if err == nil {
		err = control.Verify(layer, plan, decisions)
	}
	if at, ok := errors.AsType[*control.LineError](err); ok {
		return nil, t.plugin.fault(at.Layer, at.Line, at.Err)
	} else if err != nil {
		return nil, t.plugin.fault(layer.Number, 0, err)
	}
	return decisions, nil
}

// ReadsField reports whether Field may be called.
func (t *Thermal) ReadsField() bool { return t.plugin.readsField }

// Field returns the temperatures after the layer's last vector.
func (t *Thermal) Field(ctx context.Context, req core.FieldRequest) (*core.Field, error) {
	answer, err := call(ctx, t.plugin, t.layer.Number, t.client.Field, wire.EncodeFieldRequest(req))
	if err != nil {
		return nil, err
	}
	return t.fieldIn(answer, t.layer)
}

func (t *Thermal) fieldIn(m *pb.FieldResponse, layer *core.Layer) (*core.Field, error) {
	field, err := wire.DecodeField(cmp.Or(m, &pb.FieldResponse{}))
	if err == nil {
		err = checkField(field)
	}
	if err != nil {
		return nil, t.plugin.fault(layer.Number, 0, err)
	}
	return field, nil
}

func checkField(field *core.Field) error {
	for axis, cellMM := range field.CellMM {
		if !(cellMM > 0 && isFinite(cellMM) && isFinite(field.OriginMM[axis]) && field.Cells[axis] > 0) {
			return fmt.Errorf("its field has %v cells of %v mm from %v, which is no grid", field.Cells, field.CellMM, field.OriginMM)
		}
	}
	for i, k := range field.TemperatureK {
		if field.Solid[i] && !isFinite(float64(k)) {
			return fmt.Errorf("its field holds a temperature of %v K", k)
		}
	}
	return nil
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
