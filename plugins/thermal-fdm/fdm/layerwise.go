package fdm

import (
	"context"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// OpenLayer only notes which layers lie beneath the new one. Its model does the work.
func (m *model) OpenLayer(_ context.Context, req core.LayerRequest) (core.LayerModel, error) {
	m.window = append(slices.Clone(m.window[max(0, len(m.window)+1-method.Window):]), req.Layer)
	if req.Prebuilt {
		return nil, nil
	}
	own := &model{config: m.config, material: m.material, setup: m.setup, window: m.window}
	own.setup.Threads, own.setup.Build.FirstLayer = 1, len(m.window)
	own.setup.BarePlate = m.setup.BarePlate && m.window[0].Number == 1
	return &layerModel{own}, nil
}

// layerModel simulates the last layer of its window.
type layerModel struct{ own *model }

func (l *layerModel) start(ctx context.Context) error {
	if l.own.solver != nil {
		return nil
	}
	l.own.solver = l.own.newSolver()
	for i, layer := range l.own.window {
		if err := l.own.BeginLayer(ctx, core.LayerRequest{Layer: layer, Prebuilt: i+1 < len(l.own.window)}); err != nil {
			return err
		}
	}
	return nil
}

func (l *layerModel) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	if err := l.start(ctx); err != nil {
		return nil, err
	}
	return l.own.Subsurface(ctx, req)
}

func (l *layerModel) Advance(ctx context.Context, req core.AdvanceRequest) error {
	if err := l.start(ctx); err != nil {
		return err
	}
	return l.own.Advance(ctx, req)
}

func (l *layerModel) Field(ctx context.Context, req core.FieldRequest) (*core.Field, error) {
	if err := l.start(ctx); err != nil {
		return nil, err
	}
	return l.own.Field(ctx, req)
}

func (l *layerModel) Close() { l.own = nil }
