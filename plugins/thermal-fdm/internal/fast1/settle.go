package fast1

import (
	"math/bits"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// settlePoles makes conduction along a run good to a few parts in ten thousand.
const settlePoles = 4

// settler carries stacks through the first step of the dwell. A stack's runs that
// begin and end in the same segments are solved once, as a bundle.
type settler struct {
	*Solver
	*segments
	column *method.Settler

	// These belong to the stack in hand.
	stack   *stack
	bundles []bundle
	// Short runs just even out. For the window's layers, these hold the change, from
	// the layer above, in the solid cells, in those that evened out, and in their rises.
	solid, evened, evenedK [method.Window + 1]float64
	// For each segment, the thickness of all bundles and their heat after the dwell.
	settledMM, settledKMM []float64

	thicknessMM, riseK []float64
}

// bundle holds sums over runs of one kind.
type bundle struct {
	bundleKind
	buriedRun
	// slabK is the sum of their rises in each slab, weighted by the metal there, which is slabMM.
	slabK, slabMM perSlab
}

type bundleKind struct {
	head, foot     int16
	onTop, onPlate bool
}

func (s *Solver) newSettler(g *segments, dwellS float64) *settler {
	return &settler{
		Solver: s, segments: g, column: s.NewSettler(dwellS, settlePoles),
		settledMM: make([]float64, g.count()), settledKMM: make([]float64, g.count()),
	}
}

func (t *settler) settleBlock(b *block) {
	for i := range b.stacks {
		t.stack, t.bundles = &b.stacks[i], t.bundles[:0]
		clear(t.solid[:])
		clear(t.evened[:])
		clear(t.evenedK[:])
		clear(t.settledMM)
		clear(t.settledKMM)

		t.gatherBuried()
		for tile := range b.tiles {
			if b.inWindow && b.stackIndex(tile) == i {
				t.gatherTile(&b.tiles[tile])
			}
		}
		for k := range t.bundles {
			t.conduct(&t.bundles[k])
		}
		t.scatter()
	}
}

// gatherBuried bundles the buried runs, and keeps them bundled from now on.
func (t *settler) gatherBuried() {
	for _, run := range t.stack.buried {
		if head, foot := t.span(run.headMM, run.footMM); head != foot || run.footMM == 0 {
			t.bundleFor(bundleKind{head: int16(head), foot: int16(foot), onPlate: run.footMM == 0}, run)
		}
	}
	t.stack.buried = t.stack.buried[:0]
	for i := range t.bundles {
		t.stack.buried = append(t.stack.buried, t.bundles[i].mean())
	}
}

func (t *settler) bundleFor(kind bundleKind, run buriedRun) *bundle {
	i := len(t.bundles) - 1
	for i >= 0 && t.bundles[i].bundleKind != kind {
		i--
	}
	if i < 0 {
		i, t.bundles = len(t.bundles), append(t.bundles, bundle{bundleKind: kind})
	}
	b := &t.bundles[i]
	b.count, b.headMM, b.footMM = b.count+run.count, b.headMM+run.count*run.headMM, b.footMM+run.count*run.footMM
	return b
}

func (b *bundle) mean() buriedRun {
	return buriedRun{count: b.count, headMM: b.headMM / b.count, footMM: b.footMM / b.count}
}

// gatherTile takes a tile's columns, like ones together.
func (t *settler) gatherTile(tl *tile) {
	type kind struct {
		solid column
		foot  int32
		part  uint8
	}
	kindOf := func(lane int) kind {
		x, y := cellOf(int(tl.index), lane)
		return kind{tl.block.solid[y*blockSide+x] & t.built, tl.block.foot[y*blockSide+x], tl.partOf[lane]}
	}
	for lane := 0; lane < stencil.Lanes; {
		k, first := kindOf(lane), lane
		for lane++; lane < stencil.Lanes && kindOf(lane) == k; {
			lane++
		}
		var slabK perSlab
		for slab := 0; slab < slabs && tl.parts > 0; slab++ {
			slabK[slab] = t.background.now[int(tl.node(k.part).at)+slab*stencil.Lanes]
		}
		for c := k.solid; c != 0; {
			run := c &^ (c + c&-c)
			c &^= run
			t.gatherRun(run, tl.column(first), k.foot, float64(lane-first), &slabK)
		}
	}
}

func (t *settler) gatherRun(run, kept column, footLayer int32, count float64, slabK *perSlab) {
	first, end := bits.TrailingZeros32(uint32(run)), bits.Len32(uint32(run))
	t.solid[first] += count
	t.solid[end] -= count
	r := buriedRun{count: count, headMM: t.depthTopMM[first], footMM: t.depthTopMM[end]}
	kind := bundleKind{head: int16(t.ofDepth[first]), foot: int16(t.ofDepth[end-1]), onTop: first == 0}
	if end == method.Window {
		r.footMM = t.levels.heightMM[footLayer-1]
		kind.foot = int16(t.at(r.footMM + hairMM))
	}
	kind.onPlate = r.footMM == 0

	var heatKMM, solidMM perSlab
	totalKMM := float32(0)
	for k := t.slabOfDepth[first]; k <= min(t.slabOfDepth[end-1], slabs-1); k++ {
		solidMM[k] = t.scheme.solidMM(run, k)
		heatKMM[k] = solidMM[k] * slabK[k]
		if hidden := run & t.scheme.layers[k] &^ kept; hidden != 0 { // these are as they began
			heatKMM[k] += t.scheme.layerMM[k]*t.stack.sumK(hidden) - t.scheme.solidMM(hidden, k)*slabK[k]
		}
		totalKMM += heatKMM[k]
	}
	if lengthMM := r.headMM - r.footMM; end < method.Window && !kind.onPlate {
		if riseK, ok := t.column.Evened(lengthMM, float64(totalKMM)/lengthMM, kind.onTop); ok {
			t.evened[first], t.evenedK[first] = t.evened[first]+count, t.evenedK[first]+count*riseK
			t.evened[end], t.evenedK[end] = t.evened[end]-count, t.evenedK[end]-count*riseK
			return
		}
	}
	b := t.bundleFor(kind, r)
	for k := range slabs {
		b.slabK[k] += float32(count) * heatKMM[k]
		b.slabMM[k] += float32(count) * solidMM[k]
	}
}

func (t *settler) conduct(b *bundle) {
	run := b.mean()
	t.thicknessMM, t.riseK = t.thicknessMM[:0], t.riseK[:0]
	for g := b.head; g <= b.foot; g++ {
		level := t.firstLevel[g]
		riseK := t.stack.riseK[level]
		if level < heldDepth {
			riseK = float64(b.slabK[t.slabOfDepth[level]] / b.slabMM[t.slabOfDepth[level]])
		}
		t.thicknessMM = append(t.thicknessMM, max(hairMM, min(t.topMM[g], run.headMM)-max(t.topMM[g+1], run.footMM)))
		t.riseK = append(t.riseK, riseK)
	}
	t.column.Settle(method.Run{ThicknessMM: t.thicknessMM, OnTop: b.onTop, OnPlate: b.onPlate}, t.riseK)
	for i, mm := range t.thicknessMM {
		t.settledMM[int(b.head)+i] += run.count * mm
		t.settledKMM[int(b.head)+i] += run.count * mm * t.riseK[i]
	}
}

// scatter gives each level the mean of the runs through it.
func (t *settler) scatter() {
	st := t.stack
	var solid, evened, evenedK float64
	for g := range t.count() {
		settledK := 0.0
		if t.settledMM[g] > 0 {
			settledK = t.settledKMM[g] / t.settledMM[g]
		}
		for level := t.firstLevel[g]; level < t.firstLevel[g+1]; level++ {
			if level >= method.Window { // runs that were not recorded stay as they are
				if allMM := st.cells[level] * t.levels.thicknessMM[level]; allMM > 0 {
					st.riseK[level] += min(1, t.settledMM[g]/allMM) * (settledK - st.riseK[level])
				}
				continue
			}
			solid, evened, evenedK = solid+t.solid[level], evened+t.evened[level], evenedK+t.evenedK[level]
			st.cells[level], st.riseK[level] = solid, (evenedK+(solid-evened)*settledK)/max(solid, 1)
		}
	}
}
