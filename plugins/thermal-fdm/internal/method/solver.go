package method

import (
	"context"

	"github.com/meltplan/meltplan/core"
)

// LayerSolver simulates one layer.
type LayerSolver interface {
	Subsurface(context.Context, core.SubsurfaceRequest) ([]core.Sample, error)
	Advance(context.Context, core.AdvanceRequest) error
	// View is called after the last Advance.
	View() View
	// Close is the last call.
	Close()
}

// View is a solver's window at the layer's end. It returns the rise of the plate's
// cell (i, j), depth layers below the top, and whether that is solid.
type View func(i, j, depth int) (riseK float64, solid bool)
