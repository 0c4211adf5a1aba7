// Package reference is the method with nothing left out: every solid cell of the
// window takes every time step, in float64. It is written to be read against the
// equations in docs/method.md, and the fast solver is tested against it.
package reference

import (
	"context"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// Solver simulates one build.
type Solver struct {
	method.Setup
	plate method.Cells
	// Every sheet covers the plate and a ring of powder around it.
	width, height int

	built  []*sheet // from layer 1 up
	window window
	marks  []core.Mark
	// dwelt is set between a dwell and the next layer, which starts from its result.
	dwelt bool
}

// sheet is one layer of cells.
type sheet struct {
	thicknessMM float64
	solid       []bool
	riseK       []float64
}

// New returns a solver for a build.
func New(setup method.Setup) *Solver {
	plate := setup.Plate()
	return &Solver{Setup: setup, plate: plate, width: plate.MaxI - plate.MinI + 3, height: plate.MaxJ - plate.MinJ + 3}
}

// MemoryBytes estimates what the solver needs for a build.
func MemoryBytes(setup method.Setup) float64 {
	const perCell = 9 // a float64 and a bool
	return setup.Plate().Count() * perCell * float64(setup.Build.LastLayer+2*method.Window)
}

func (s *Solver) index(i, j int) int {
	return (j-s.plate.MinJ+1)*s.width + i - s.plate.MinI + 1
}

func (s *Solver) newSheet(thicknessMM float64) *sheet {
	return &sheet{thicknessMM: thicknessMM, solid: make([]bool, s.width*s.height), riseK: make([]float64, s.width*s.height)}
}

func (s *Solver) plateSheet(thicknessMM float64) *sheet {
	plate := s.newSheet(thicknessMM)
	for j := s.plate.MinJ; j <= s.plate.MaxJ; j++ {
		for i := s.plate.MinI; i <= s.plate.MaxI; i++ {
			plate.solid[s.index(i, j)] = true
		}
	}
	return plate
}

// BeginLayer lays down a layer, solid from this moment.
func (s *Solver) BeginLayer(_ context.Context, req core.LayerRequest) error {
	top := s.rasterise(req.Layer)
	if s.dwelt {
		top.startFrom(s.built[len(s.built)-1])
	}
	s.built, s.marks, s.dwelt = append(s.built, top), req.Layer.Marks, false
	if !req.Prebuilt {
		s.openWindow()
	}
	return nil
}

func (s *Solver) rasterise(layer *core.Layer) *sheet {
	if s.BarePlate && len(s.built) == 0 {
		return s.plateSheet(layer.ThicknessMM)
	}
	top := s.newSheet(layer.ThicknessMM)
	for m := range layer.Marks {
		capsule := s.Solid(&layer.Marks[m])
		firstRow, lastRow := capsule.Rows()
		for j := firstRow; j <= lastRow; j++ {
			first, last := capsule.Span(j)
			for i := first; i <= last; i++ {
				if s.plate.Contains(i, j) {
					top.solid[s.index(i, j)] = true
				}
			}
		}
	}
	return top
}

// View returns the temperatures of the window, from the top down.
func (s *Solver) View() method.View {
	return func(i, j, depth int) (float64, bool) {
		at, layer := s.index(i, j), s.window.sheets[depth]
		return layer.riseK[at], layer.solid[at]
	}
}
