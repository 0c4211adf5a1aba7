package fdm

import (
	"context"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// part is a solver that carries heat from each layer to the next.
type part interface {
	// Lay adds the top layer of a window to the part, and Scan returns a solver for it.
	Lay(*solid.Window)
	Scan(*solid.Window, *core.Layer) method.LayerSolver
	Dwell(dwellS float64)
}

// inTurn is a build whose layers come one after another, each on the heat that those before have left.
// The zero value is no build.
type inTurn struct {
	setup  *method.Setup
	part   part
	window solid.Window
	// top is the layer that was begun last, unless that was prebuilt.
	top *layerModel
}

func (b *inTurn) BeginLayer(_ context.Context, req core.LayerRequest) error {
	if b.part == nil {
		return errNoBuild
	}
	b.window, b.top = b.window.Under(b.setup, req.Layer), nil
	b.part.Lay(&b.window)
	if req.Prebuilt {
		return nil
	}
	scan := func() method.LayerSolver { return b.part.Scan(&b.window, req.Layer) }
	b.top = &layerModel{setup: b.setup, layer: req.Layer, newSolver: scan}
	return b.top.ready()
}

func (b *inTurn) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	return b.top.Subsurface(ctx, req)
}

func (b *inTurn) Advance(ctx context.Context, req core.AdvanceRequest) error {
	return b.top.Advance(ctx, req)
}

func (b *inTurn) Field(ctx context.Context, req core.FieldRequest) (*core.Field, error) {
	return b.top.Field(ctx, req)
}

func (b *inTurn) Dwell(_ context.Context, req core.DwellRequest) error {
	if err := b.top.ready(); err != nil {
		return err
	}
	b.part.Dwell(req.DwellS)
	b.top.Close()
	return nil
}
