package history

import (
	"slices"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// stacksPerSigma is the fewest stacks across the σ of the blur, unless a stack is down to one tile.
const stacksPerSigma = 5

// stack is a square of columns over the whole height of the part.
type stack struct {
	// riseK and cells, the number that are solid, are by level.
	riseK, cells []float64
	// buried are the runs that end below the window.
	buried []runs
}

// runs stands for several runs of solid cells that begin and end at about the same heights.
type runs struct {
	count, headMM, footMM float64
}

// stackTiles returns the width of a stack: a tile, two, or a whole block.
func stackTiles(setup *method.Setup) int {
	tiles := solid.Side
	for tiles > 1 && float64(stacksPerSigma*tiles*solid.Side)*setup.CellMM > setup.BlurMM(setup.DwellS) {
		tiles /= 2
	}
	return tiles
}

// StacksPerBlock returns how many stacks each block of a build has.
func StacksPerBlock(setup *method.Setup) int {
	across := solid.Side / stackTiles(setup)
	return across * across
}

func newStacks(count, levels int) []stack {
	stacks := make([]stack, count)
	for i := range stacks {
		stacks[i] = stack{riseK: make([]float64, levels), cells: make([]float64, levels)}
	}
	return stacks
}

// push adds an empty level at the top. The cells of the layer that leaves the window are then to be counted.
func (st *stack) push() {
	st.riseK, st.cells = slices.Insert(st.riseK, 0, 0), slices.Insert(st.cells, 0, 0)
	if len(st.cells) > method.Window {
		st.cells[method.Window] = 0
	}
}

// bury records a run that has left the window. A short one is already as even as
// its next dwell would make it, unless it stands on the plate.
func (st *stack) bury(run runs, blurMM float64) {
	if run.footMM == 0 || run.headMM-run.footMM > blurMM/4 {
		st.buried = append(st.buried, run)
	}
}

// merge joins two levels, and keeps their heat.
func (st *stack) merge(m merge) {
	upper, lower := m.share*st.cells[m.level], (1-m.share)*st.cells[m.level+1]
	riseK := 0.0
	if upper+lower > 0 {
		riseK = (upper*st.riseK[m.level] + lower*st.riseK[m.level+1]) / (upper + lower)
	}
	st.riseK = slices.Replace(st.riseK, m.level, m.level+2, riseK)
	st.cells = slices.Replace(st.cells, m.level, m.level+2, upper+lower)
}
