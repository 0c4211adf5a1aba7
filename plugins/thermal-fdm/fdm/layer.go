package fdm

import (
	"context"
	"errors"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// layerModel simulates one layer. It makes its solver at the first call, and so on the caller's goroutine.
type layerModel struct {
	setup     *method.Setup
	layer     *core.Layer
	newSolver func() method.LayerSolver
	solver    method.LayerSolver
}

// ready makes the solver, if there is none yet. m may be nil.
func (m *layerModel) ready() error {
	switch {
	case m == nil || m.newSolver == nil:
		return errNoLayer
	case m.solver != nil:
		return nil
	}
	// The solvers have cells only around the build's bounds.
	const slackMM = 1
	box := m.setup.Build.Bounds
	within := func(p core.Point) bool {
		return p.X >= box.Min.X-slackMM && p.X <= box.Max.X+slackMM && p.Y >= box.Min.Y-slackMM && p.Y <= box.Max.Y+slackMM
	}
	for i := range m.layer.Marks {
		if mark := &m.layer.Marks[i]; !within(mark.From) || !within(mark.To) {
			return fmt.Errorf("layer %d, vector %d lies outside the bounds that the build was begun with", m.layer.Number, i+1)
		}
	}
	m.solver = m.newSolver()
	return nil
}

func (m *layerModel) readyFor(mark int) error {
	if err := m.ready(); err != nil {
		return err
	}
	if mark < 0 || mark >= len(m.layer.Marks) {
		return fmt.Errorf("layer %d has %d vectors, and none with the index %d", m.layer.Number, len(m.layer.Marks), mark)
	}
	return nil
}

// isFill reports whether a mark only makes metal, so that there is nothing to simulate.
func (m *layerModel) isFill(mark int) bool { return m.layer.Marks[mark].Style.Kind == core.Fill }

func (m *layerModel) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	if err := m.readyFor(req.Mark); err != nil {
		return nil, err
	}
	if m.isFill(req.Mark) {
		return []core.Sample{{SubsurfaceK: m.setup.PlateTemperatureK}}, nil
	}
	return m.solver.Subsurface(ctx, req)
}

func (m *layerModel) Advance(ctx context.Context, req core.AdvanceRequest) error {
	if err := m.readyFor(req.Mark); err != nil || m.isFill(req.Mark) {
		return err
	}
	return m.solver.Advance(ctx, req)
}

// Delay puts off the vectors that have not been advanced, so that meltplan can find its pauses.
func (m *layerModel) Delay(pauseS float64) error {
	solver, can := m.solver.(*fast.Layer)
	if !can {
		return errors.New("only the fast solver can put off a vector")
	}
	solver.Delay(pauseS)
	return nil
}

// Close lets go of the layer's memory.
func (m *layerModel) Close() {
	if m.solver != nil {
		m.solver.Close()
	}
	*m = layerModel{}
}
