package host

import (
	"context"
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
	decisions, err := t.Take(ctx, []wire.Step{{Plan: plan}})
	if err != nil {
		return nil, err
	}
	return decisions[0], nil
}

// Dwell lets the part cool.
func (t *Thermal) Dwell(ctx context.Context, req core.DwellRequest) error {
	_, err := call(ctx, t.plugin, t.layer.Number, t.client.Dwell, wire.EncodeDwellRequest(req))
	return err
}

// ReadsField reports whether Field may be called.
func (t *Thermal) ReadsField() bool { return t.plugin.readsField }

// Field returns the temperatures after the layer's last vector.
func (t *Thermal) Field(ctx context.Context, req core.FieldRequest) (*core.Field, error) {
	answer, err := call(ctx, t.plugin, t.layer.Number, t.client.Field, wire.EncodeFieldRequest(req))
	if err != nil {
		return nil, err
	}
	field, err := decodeField(answer)
	if err != nil {
		return nil, t.plugin.fault(t.layer.Number, 0, err)
	}
	return field, nil
}

func decodeField(m *pb.FieldResponse) (*core.Field, error) {
	field, err := wire.DecodeField(m)
	if err != nil {
		return nil, err
	}
	return field, checkField(field)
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
