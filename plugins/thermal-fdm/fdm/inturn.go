package fdm

import (
	"context"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1"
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

// carried takes the layers of a build to a part in turn. The zero value is no build.
type carried struct {
	setup  *method.Setup
	part   part
	window solid.Window
	// top is the layer that was begun last, unless that was prebuilt.
	top *layerModel
}

func (c *carried) BeginLayer(_ context.Context, req core.LayerRequest) error {
	if c.part == nil {
		return errNoBuild
	}
	c.window, c.top = c.window.Under(c.setup, req.Layer), nil
	c.part.Lay(&c.window)
	if req.Prebuilt {
		return nil
	}
	c.top = &layerModel{setup: c.setup, layer: req.Layer, newSolver: func() method.LayerSolver { return c.part.Scan(&c.window, req.Layer) }}
	return c.top.ready()
}

func (c *carried) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	return c.top.Subsurface(ctx, req)
}

func (c *carried) Advance(ctx context.Context, req core.AdvanceRequest) error {
	return c.top.Advance(ctx, req)
}

func (c *carried) Field(ctx context.Context, req core.FieldRequest) (*core.Field, error) {
	return c.top.Field(ctx, req)
}

func (c *carried) Dwell(_ context.Context, req core.DwellRequest) error {
	if err := c.top.ready(); err != nil {
		return err
	}
	c.part.Dwell(req.DwellS)
	c.top.Close()
	return nil
}

// firstFast is a build on the fast solver of release 0.1.0.
type firstFast struct {
	*fast1.Solver
	top *core.Layer
}

func (f *firstFast) BeginLayer(ctx context.Context, req core.LayerRequest) error {
	f.top = req.Layer
	return f.Solver.BeginLayer(ctx, req)
}

func (f *firstFast) Field(_ context.Context, req core.FieldRequest) (*core.Field, error) {
	if f.top == nil {
		return nil, errNoLayer
	}
	return readField(&f.Setup, f.top, f.View(), req), nil
}
