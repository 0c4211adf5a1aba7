package fast1

import (
	"math/bits"
	"slices"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// stacksPerSigma is the fewest stacks across the σ of the blur. The blur leaves
// nothing finer, so a stack needs only one temperature on each level.
const stacksPerSigma = 5

// stack is a square of columns over the whole height of the part.
type stack struct {
	// riseK and cells, the number that are solid, are by level.
	riseK, cells []float64
	// buried are the runs that end below the window.
	buried []buriedRun
}

// buriedRun stands for several runs that begin and end at about the same heights.
type buriedRun struct {
	count, headMM, footMM float64
}

// stackSideTiles returns the width of a stack: a tile, two, or a whole block.
func stackSideTiles(setup *method.Setup) int {
	side := tileSide
	for side > 1 && float64(stacksPerSigma*side*tileSide)*setup.CellMM > setup.BlurMM(setup.DwellS) {
		side /= 2
	}
	return side
}

func newStacks(setup *method.Setup, levels *levels) []stack {
	across := tileSide / stackSideTiles(setup)
	stacks := make([]stack, across*across)
	for i := range stacks {
		stacks[i] = stack{riseK: make([]float64, len(levels.thicknessMM)), cells: make([]float64, len(levels.thicknessMM))}
	}
	return stacks
}

// stackIndex returns which of a block's stacks holds a tile.
func (b *block) stackIndex(tile int) int {
	switch len(b.stacks) {
	case 1:
		return 0
	case stencil.Lanes:
		return tile
	default:
		return tile/(2*tileSide)*2 + tile%tileSide/2
	}
}

func (b *block) stackOf(tile int) *stack { return &b.stacks[b.stackIndex(tile)] }

// sink moves a block down by a layer, to make room for the one that levels has just been given.
func (s *Solver) sink(b *block, merges []merge) {
	count := len(s.levels.thicknessMM) + len(merges)
	for i := range b.stacks {
		st := &b.stacks[i]
		st.riseK, st.cells = slices.Insert(st.riseK, 0, 0)[:count], slices.Insert(st.cells, 0, 0)[:count]
		if count > method.Window {
			st.cells[method.Window] = 0
		}
	}
	if b.inWindow {
		s.sinkColumns(b)
	}
	for i := range b.stacks {
		for _, m := range merges {
			b.stacks[i].merge(m)
		}
	}
}

func (s *Solver) sinkColumns(b *block) {
	const held, left column = 1 << heldDepth, 1 << method.Window
	heldLayer := s.levels.layers() - heldDepth
	var some column
	for t := range stencil.Lanes {
		st, leaving := b.stackOf(t), 0
		for lane := range stencil.Lanes {
			x, y := cellOf(t, lane)
			i := y*blockSide + x
			c := b.solid[i] << 1
			b.solid[i], some, leaving = c, some|c, leaving+int(c>>method.Window&1)
			switch {
			case heldLayer <= 1:
			case c&(held|left) == held:
				b.foot[i] = int32(heldLayer)
			case c&(held|left) == left:
				st.bury(buriedRun{count: 1, headMM: s.levels.heightMM[heldLayer-1], footMM: s.levels.heightMM[b.foot[i]-1]}, s.BlurMM(s.DwellS))
			}
		}
		if heldLayer > 1 {
			st.cells[method.Window] += float64(leaving)
		}
	}
	b.inWindow = some&windowLayers != 0
}

// bury records a run that has left the window. A short one is already as even as
// its next dwell would make it, unless it stands on the plate.
func (st *stack) bury(run buriedRun, blurMM float64) {
	if run.footMM == 0 || run.headMM-run.footMM > blurMM/4 {
		st.buried = append(st.buried, run)
	}
}

func (st *stack) merge(m merge) {
	upper, lower := m.share*st.cells[m.level], (1-m.share)*st.cells[m.level+1]
	riseK := 0.0
	if upper+lower > 0 {
		riseK = (upper*st.riseK[m.level] + lower*st.riseK[m.level+1]) / (upper + lower)
	}
	st.riseK = slices.Replace(st.riseK, m.level, m.level+2, riseK)
	st.cells = slices.Replace(st.cells, m.level, m.level+2, upper+lower)
}

// load starts a block's nodes from its stacks. The new layer has half the rise of
// what is beneath it; powder has half the mean of its layer, and the plate none.
func (s *Solver) load(b *block) {
	sch := &s.scheme
	var last *stack
	var slabK perSlab // the sum over each slab's layers, the top layer aside
	for i := range b.tiles {
		t, st := &b.tiles[i], b.stackOf(i)
		if st != last {
			last = st
			for k := range slabs {
				slabK[k] = st.sumK(sch.layers[k] &^ 1)
			}
		}
		topK := [2]float32{float32(s.levels.topMeanK / 4), float32(st.riseK[1] / 2)}
		for lane := range stencil.Lanes {
			c, n := t.column(lane), t.node(t.partOf[lane])
			n.beneathStartK = float32(st.riseK[1])
			copies := float32(1)
			if t.bulk {
				copies = stencil.Lanes
			}
			for k := 0; k < slabs && c&freeLayers != 0; k++ {
				sumK := slabK[k]
				if layers := sch.layers[k] &^ 1; c&layers != layers {
					sumK = st.sumK(c & layers)
				}
				if k == 0 && c&1 != 0 {
					sumK += topK[c>>1&1]
				}
				// Far smaller numbers would be denormal before long, and slow.
				if sumK > 1e-9 || sumK < -1e-9 {
					at := int(n.at) + k*stencil.Lanes
					s.background.now[at] += copies * sumK * sch.layerMM[k] / n.solidMM[k]
				}
			}
			if t.bulk {
				break
			}
		}
	}
	copy(s.grid.values(s.background.before, b), s.grid.values(s.background.now, b))
}

func (st *stack) sumK(layers column) float32 {
	sum := 0.0
	for ; layers != 0; layers &= layers - 1 {
		sum += st.riseK[bits.TrailingZeros32(uint32(layers))]
	}
	return float32(sum)
}
