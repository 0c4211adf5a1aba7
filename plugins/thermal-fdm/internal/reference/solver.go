// Package reference is the method with nothing left out: every solid cell of the
// window takes every time step, in float64. It is written to be read against the
// equations in docs/method.md, and the fast solver is tested against it.
package reference

import (
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// Solver simulates one build.
type Solver struct {
	*method.Setup
	plate method.Cells
	// Every sheet covers the plate and a ring of powder around it.
	width, height int

	built  []*sheet // from layer 1 up
	window window

	marks     []core.Mark
	layersMM  solid.Profile
	timetable method.Timetable
	nowS      float64
	// begun counts the marks that have been given their powers.
	begun int
	// pieces are those that have not been scanned to their end.
	pieces []timedPiece
	// dwelt is set between a dwell and the next layer, which starts from its result.
	dwelt bool
}

// sheet is one layer of cells.
type sheet struct {
	thicknessMM float64
	solid       []bool
	riseK       []float64
}

// New returns a solver for a build without layers.
func New(setup *method.Setup) *Solver {
	plate := setup.Plate()
	return &Solver{Setup: setup, plate: plate, width: plate.MaxI - plate.MinI + 3, height: plate.MaxJ - plate.MinJ + 3}
}

// NewLayer returns a solver for the top layer of a window, on a part at the plate's temperature. It uses one core.
func NewLayer(setup method.Setup, layers *solid.Window, layer *core.Layer) method.LayerSolver {
	setup.Threads = 1
	s := New(&setup)
	for _, shape := range slices.Backward(layers[:]) {
		s.built = append(s.built, s.sheetOf(shape))
	}
	return s.Scan(layers, layer)
}

// MemoryBytes estimates what the solver needs for a build, with so many layers in flight.
func MemoryBytes(setup *method.Setup, layers int) float64 {
	const perCell = 9 // a float64 and a bool
	sheets := 3 * method.Window * layers
	if !setup.Layerwise {
		sheets += setup.Build.LastLayer
	}
	return setup.Plate().Count() * perCell * float64(sheets)
}

func (s *Solver) index(i, j int) int {
	return (j-s.plate.MinJ+1)*s.width + i - s.plate.MinI + 1
}

func (s *Solver) sheetOf(layer *solid.Layer) *sheet {
	cells, grid, mask := s.width*s.height, solid.NewGrid(s.Setup), layer.Mask()
	l := &sheet{thicknessMM: layer.ThicknessMM, solid: make([]bool, cells), riseK: make([]float64, cells)}
	for j := s.plate.MinJ; j <= s.plate.MaxJ; j++ {
		for i := s.plate.MinI; i <= s.plate.MaxI; i++ {
			l.solid[s.index(i, j)] = mask.Has(&grid, i-grid.OriginI, j-grid.OriginJ)
		}
	}
	return l
}

// Lay adds the top layer of a window to the part. It is solid from this moment.
func (s *Solver) Lay(layers *solid.Window) {
	top := s.sheetOf(layers[0])
	if s.dwelt {
		top.startFrom(s.built[len(s.built)-1])
	}
	s.built, s.dwelt = append(s.built, top), false
}

// Scan readies the solver for the layer that was laid last.
func (s *Solver) Scan(layers *solid.Window, layer *core.Layer) method.LayerSolver {
	s.marks, s.timetable, s.nowS, s.begun, s.pieces = layer.Marks, method.NewTimetable(layer), 0, 0, nil
	s.layersMM = layers.ThicknessMM()
	s.openWindow(layers)
	return s
}

// Close does nothing: the solver may go on to the next layer.
func (s *Solver) Close() {}

// View returns the temperatures of the window, from the top down.
func (s *Solver) View() method.View {
	return func(i, j, depth int) (float64, bool) {
		at, layer := s.index(i, j), s.window.sheets[depth]
		return layer.riseK[at], layer.solid[at]
	}
}
