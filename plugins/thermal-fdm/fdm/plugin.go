// Package fdm is the finite-difference thermal model, with its two solvers.
package fdm

import (
	"context"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/reference"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
	"github.com/meltplan/meltplan/sdk"
)

type config struct {
	HeatFactor  float64 `setting:"heat_factor" above:"0" max:"100" help:"multiplies the absorbed power"`
	CellMM      float64 `setting:"cell_mm" unit:"mm" min:"0.02" max:"0.5" help:"width of a cell; 0 takes the main hatch spacing, kept within 0.08 to 0.2"`
	Solver      string  `setting:"solver" words:"fast,reference" help:"reference is the method as written, and hundreds of times slower"`
	MaxMemoryGB float64 `setting:"max_memory_gb" unit:"GB" above:"0" help:"a build that would need more is refused; 0 takes the machine's memory"`
}

// Plugin returns the thermal plugin "fdm".
func Plugin() sdk.Plugin {
	return sdk.Thermal(sdk.Definition[config, core.ThermalModel]{
		Name:     "fdm",
		Version:  "1.0.0",
		Summary:  "finite differences over the part's own shape, with its overhangs and thin walls",
		Defaults: func(m core.Material) config { return config{HeatFactor: m.HeatFactor, Solver: "fast"} },
		New: func(m core.Material, c config) (core.ThermalModel, error) {
			return &model{config: c, material: m}, nil
		},
	})
}

// solver simulates one build.
type solver interface {
	BeginLayer(context.Context, core.LayerRequest) error
	Subsurface(context.Context, core.SubsurfaceRequest) ([]core.Sample, error)
	Advance(context.Context, core.AdvanceRequest) error
	Dwell(context.Context, core.DwellRequest) error
	View() method.View
}

type model struct {
	config
	material core.Material

	solver
	setup method.Setup
	// top is the layer that was begun last.
	top *core.Layer
	// window holds the layers that were opened last, the top one last.
	window []*core.Layer
}

func (m *model) Begin(_ context.Context, req core.ThermalRequest) error {
	m.solver, m.window = nil, nil
	m.setup = method.Setup{ThermalRequest: req, Material: m.material, HeatFactor: m.HeatFactor, CellMM: m.CellMM}
	m.setup.Threads = max(1, req.Threads)
	if m.CellMM == 0 {
		m.setup.CellMM = method.DefaultCellMM(req.Build)
	}
	needBytes, remedy := fast.MemoryBytes(m.setup), "schedule the parts separately"
	if m.Solver == "reference" {
		needBytes, remedy = reference.MemoryBytes(m.setup), "use solver: fast"
	}
	if err := m.checkMemory(needBytes, remedy); err != nil {
		return err
	}
	if !req.Layerwise {
		m.solver = m.newSolver()
	}
	return nil
}

func (m *model) newSolver() solver {
	if m.Solver == "reference" {
		return reference.New(m.setup)
	}
	return fast.New(m.setup, stencil.Kernels()[0])
}

func (m *model) BeginLayer(ctx context.Context, req core.LayerRequest) error {
	m.top = req.Layer
	return m.solver.BeginLayer(ctx, req)
}

func (m *model) checkMemory(needBytes float64, remedy string) error {
	haveBytes, whose := m.MaxMemoryGB*1e9, "that max_memory_gb allows"
	if haveBytes == 0 {
		haveBytes, whose = machineMemoryBytes(), "that this machine has"
	}
	if needBytes <= haveBytes {
		return nil
	}
	return fmt.Errorf("with cells of %g mm this build needs about %.3g GB of memory, more than the %.3g GB %s; raise cell_mm, or %s",
		m.setup.CellMM, needBytes/1e9, haveBytes/1e9, whose, remedy)
}
