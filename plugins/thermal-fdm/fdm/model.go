package fdm

import (
	"context"
	"errors"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/reference"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// inTurn is a solver that carries heat from each layer to the next.
type inTurn interface {
	// Lay adds the top layer of a window to the part, and Scan returns a solver for it.
	Lay(*solid.Window)
	Scan(*solid.Window, *core.Layer) method.LayerSolver
	Dwell(dwellS float64)
}

// model is the plugin's model of one build at a time.
type model struct {
	config
	material core.Material

	setup  *method.Setup
	window solid.Window
	// These are for layers that come in turn. top is the one that was begun last, unless that was prebuilt.
	part inTurn
	top  *layerModel
}

var (
	errNoBuild = errors.New("no build has been begun")
	errNoLayer = errors.New("no layer is being scanned")
)

// TakesOneClock reports that both solvers can simulate lasers that scan at the same time.
func (m *model) TakesOneClock() bool { return true }

func (m *model) Begin(_ context.Context, req core.ThermalRequest) error {
	*m = model{config: m.config, material: m.material}
	setup := &method.Setup{ThermalRequest: req, Material: m.material, HeatFactor: m.HeatFactor, CellMM: m.CellMM}
	setup.Threads = max(1, req.Threads)
	if m.CellMM == 0 {
		setup.CellMM = method.DefaultCellMM(req.Build)
	}
	if err := m.checkMemory(setup); err != nil {
		return err
	}
	switch m.setup = setup; {
	case req.Layerwise:
	case m.Solver == "reference":
		m.part = reference.New(setup)
	default:
		m.part = fast.NewBuild(setup)
	}
	return nil
}

// OpenLayer only notes which layers lie beneath the new one. Its model does all the work.
func (m *model) OpenLayer(_ context.Context, req core.LayerRequest) (core.LayerModel, error) {
	if m.setup == nil {
		return nil, errNoBuild
	}
	m.window = m.window.Under(m.setup, req.Layer)
	if req.Prebuilt {
		return nil, nil
	}
	setup, window, solver := m.setup, m.window, m.Solver
	return &layerModel{setup: setup, layer: req.Layer, newSolver: func() method.LayerSolver {
		if solver == "reference" {
			return reference.NewLayer(*setup, &window, req.Layer)
		}
		return fast.NewLayer(setup, &window, req.Layer)
	}}, nil
}

func (m *model) BeginLayer(_ context.Context, req core.LayerRequest) error {
	if m.part == nil {
		return errNoBuild
	}
	m.window, m.top = m.window.Under(m.setup, req.Layer), nil
	m.part.Lay(&m.window)
	if req.Prebuilt {
		return nil
	}
	m.top = &layerModel{setup: m.setup, layer: req.Layer, newSolver: func() method.LayerSolver { return m.part.Scan(&m.window, req.Layer) }}
	return m.top.ready()
}

func (m *model) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	return m.top.Subsurface(ctx, req)
}

func (m *model) Advance(ctx context.Context, req core.AdvanceRequest) error {
	return m.top.Advance(ctx, req)
}

func (m *model) Field(ctx context.Context, req core.FieldRequest) (*core.Field, error) {
	return m.top.Field(ctx, req)
}

func (m *model) Dwell(_ context.Context, req core.DwellRequest) error {
	if err := m.top.ready(); err != nil {
		return err
	}
	m.part.Dwell(req.DwellS)
	m.top.Close()
	return nil
}

func (m *model) checkMemory(setup *method.Setup) error {
	inFlight := 1
	if setup.Layerwise {
		inFlight = min(setup.Threads, max(1, setup.Build.LastLayer-setup.Build.FirstLayer+1))
	}
	estimate, remedy := fast.MemoryBytes, "schedule the parts separately"
	if m.Solver == "reference" {
		estimate, remedy = reference.MemoryBytes, "use solver: fast"
	}
	haveBytes, whose := m.MaxMemoryGB*1e9, "that max_memory_gb allows"
	if haveBytes == 0 {
		haveBytes, whose = machineMemoryBytes(), "that this machine has"
	}
	needBytes := estimate(setup, inFlight)
	if needBytes <= haveBytes {
		return nil
	}
	for fewer := inFlight - 1; fewer > 0; fewer-- {
		if estimate(setup, fewer) <= haveBytes {
			return fmt.Errorf("with %d layers simulated at once this build needs about %.3g GB of memory, more than the %.3g GB %s; run it with --threads %d",
				inFlight, needBytes/1e9, haveBytes/1e9, whose, fewer)
		}
	}
	return fmt.Errorf("with cells of %g mm this build needs about %.3g GB of memory, more than the %.3g GB %s; raise cell_mm, or %s",
		setup.CellMM, estimate(setup, 1)/1e9, haveBytes/1e9, whose, remedy)
}
