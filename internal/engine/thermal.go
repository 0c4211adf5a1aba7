package engine

import (
	"context"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/partheat"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// thermal takes the layers of a pass to the thermal plugin: side by side where it can, and otherwise in turn.
type thermal struct {
	plugin    *host.Thermal
	layerwise bool
	field     core.FieldRequest
	cores     places
	// dwellS is the time after the layer that was scanned last, if there is one.
	dwellS *float64
}

// layerwise reports whether the thermal plugin gives each layer's own heat, to which the part's is added.
func (s *Session) layerwise() bool {
	return s.Pipeline.PartHeat.Enabled && s.thermal.Can(wire.Layerwise)
}

// readsSurface reports whether Tb is read as the pool meets it.
func (s *Session) readsSurface() bool { return s.Pipeline.Control.Reading == pipeline.Surface }

// solverCores is how many layers the thermal plugin may work on at once.
func (s *Session) solverCores() int {
	if !s.layerwise() || !s.thermal.Thermal().SideBySide() {
		return 1
	}
	return min(s.Threads, partheat.Lag)
}

func thermalRequest(p *pipeline.Pipeline, build core.Build, threads int, surface bool) core.ThermalRequest {
	return core.ThermalRequest{
		Build: build, PlateTemperatureK: p.Machine.PlateTemperatureK, BarePlate: p.Input.BarePlate, DwellS: p.Machine.DwellS,
		Threads: threads, Surface: surface,
	}
}

func (s *Session) beginThermal(ctx context.Context) (*thermal, error) {
	t := &thermal{
		plugin: s.thermal.Thermal(), layerwise: s.layerwise(), cores: make(places, s.solverCores()),
		field: core.FieldRequest{MaxCells: s.Pipeline.Fields.MaxCells},
	}
	req := thermalRequest(s.Pipeline, s.Survey.Build, s.Threads, s.readsSurface())
	req.Layerwise = t.layerwise
	if t.layerwise && t.plugin.SideBySide() {
		req.Threads = s.solverCores()
	}
	return t, t.plugin.Begin(ctx, req)
}

// scan fills in a layer's decisions, and its field if that is wanted.
func (t *thermal) scan(ctx context.Context, l *Simulated, mine turn) (err error) {
	step := wire.Step{Begin: &core.LayerRequest{Layer: l.Layer, Prebuilt: l.prebuilt}}
	if !l.prebuilt {
		step.Plan = &l.plan.Plan
	}
	step = withFill(step, l.fill)
	defer func() { l.decisions = withoutFill(l.decisions, l.Layer) }()
	if !t.layerwise || !t.plugin.SideBySide() {
		return mine.take(ctx, func() error { return t.scanInTurn(ctx, l, step) })
	}
	// The plugin lays the layers down in order, so a later one must not take the last core.
	if err := mine.take(ctx, func() error { return t.cores.enter(ctx) }); err != nil {
		return err
	}
	defer t.cores.leave()
	var field *core.FieldRequest
	if l.wantsField {
		field = &t.field
	}
	l.decisions, l.field, err = t.plugin.ScanLayer(ctx, step, field)
	return err
}

func (t *thermal) scanInTurn(ctx context.Context, l *Simulated, step wire.Step) error {
	steps := []wire.Step{step}
	if t.dwellS != nil {
		steps = []wire.Step{{Dwell: &core.DwellRequest{DwellS: *t.dwellS + l.Start.WaitS}}, step}
	}
	decisions, err := t.plugin.Take(ctx, steps)
	if err != nil || l.prebuilt {
		return err
	}
	l.decisions = decisions[len(steps)-1]
	if !t.layerwise {
		t.dwellS = new(l.Start.DwellS)
	}
	if l.wantsField {
		l.field, err = t.plugin.Field(ctx, t.field)
	}
	return err
}
