package green

import (
	"context"

	"github.com/meltplan/meltplan/core"
)

// OpenLayer gives the layer a half-space of its own, with no heat in it.
func (m *model) OpenLayer(ctx context.Context, req core.LayerRequest) (core.LayerModel, error) {
	if err := m.BeginLayer(ctx, req); err != nil || req.Prebuilt {
		return nil, err
	}
	own := *m
	own.space, own.risesK, own.layerStartS, own.scanning = newHalfSpace(m.diffusivityMM2S), nil, 0, nil
	return layerModel{&own}, nil
}

// layerModel is a model that only ever scans one layer.
type layerModel struct{ own *model }

func (l layerModel) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	return l.own.Subsurface(ctx, req)
}

func (l layerModel) Advance(ctx context.Context, req core.AdvanceRequest) error {
	return l.own.Advance(ctx, req)
}

func (layerModel) Close() {}
