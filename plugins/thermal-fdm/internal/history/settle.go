package history

import (
	"math/bits"
	"sort"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

const (
	// settlePoles makes conduction along a run good to a few parts in ten thousand.
	settlePoles = 4
	// hairMM moves the end of a run inward, off the boundary between two levels.
	hairMM = 1e-6
)

// settler lets the runs of one stack after another conduct. Runs that begin and end on the same levels are solved once, as a bundle.
type settler struct {
	part   *Part
	column *method.Settler
	endK   func(x, y int, riseK *solid.Profile)
	topsMM []float64

	// These belong to the stack in hand. metalMM and heatKMM are sums over its runs after the dwell, by level.
	stack            *stack
	bundles          []bundle
	metalMM, heatKMM []float64

	thicknessMM, riseK []float64
}

// bundle holds sums over the runs that have the same ends.
type bundle struct {
	ends ends
	sum  runs
	// sumK is that of their rises in the window.
	sumK solid.Profile
}

// ends are the levels of a run's highest and lowest cells.
type ends struct {
	head, foot int
	onPlate    bool
}

func (b *bundle) mean() runs {
	return runs{count: b.sum.count, headMM: b.sum.headMM / b.sum.count, footMM: b.sum.footMM / b.sum.count}
}

func (p *Part) newSettler(dwellS float64, endK func(x, y int, riseK *solid.Profile)) *settler {
	levels := len(p.levels.thicknessMM)
	return &settler{
		part: p, column: p.setup.NewSettler(dwellS, settlePoles), endK: endK, topsMM: p.levels.topsMM(),
		metalMM: make([]float64, levels), heatKMM: make([]float64, levels),
	}
}

func (s *settler) settle(b *block) {
	for i := range b.stacks {
		s.stack, s.bundles = &b.stacks[i], s.bundles[:0]
		clear(s.metalMM)
		clear(s.heatKMM)
		s.gatherBuried()
		for tile := range b.columns {
			if b.inWindow && s.part.stackIndex(tile) == i {
				s.gatherTile(b, tile)
			}
		}
		for k := range s.bundles {
			s.conduct(&s.bundles[k])
		}
		s.scatter()
	}
}

// levelAt returns the level that holds a height.
func (s *settler) levelAt(heightMM float64) int {
	return sort.Search(len(s.topsMM)-2, func(k int) bool { return s.topsMM[k+1] < heightMM })
}

// gatherBuried bundles the buried runs, and keeps them bundled from now on.
func (s *settler) gatherBuried() {
	for _, run := range s.stack.buried {
		if e := (ends{head: s.levelAt(run.headMM - hairMM), foot: s.levelAt(run.footMM + hairMM), onPlate: run.footMM == 0}); e.head != e.foot || e.onPlate {
			s.bundleOf(e, run)
		}
	}
	s.stack.buried = s.stack.buried[:0]
	for i := range s.bundles {
		s.stack.buried = append(s.stack.buried, s.bundles[i].mean())
	}
}

// bundleOf adds runs to their bundle.
func (s *settler) bundleOf(e ends, run runs) *bundle {
	i := len(s.bundles) - 1
	for i >= 0 && s.bundles[i].ends != e {
		i--
	}
	if i < 0 {
		i, s.bundles = len(s.bundles), append(s.bundles, bundle{ends: e})
	}
	sum := &s.bundles[i].sum
	sum.count, sum.headMM, sum.footMM = sum.count+run.count, sum.headMM+run.count*run.headMM, sum.footMM+run.count*run.footMM
	return &s.bundles[i]
}

// gatherTile takes a tile's runs. Like cells that touch have the same temperatures, and are taken together.
func (s *settler) gatherTile(b *block, tile int) {
	columns, feet := &b.columns[tile], &b.foot[tile]
	tileX, tileY := s.part.grid.FirstTile(b.number)
	tileX, tileY = tileX+tile%solid.Side, tileY+tile/solid.Side
	for first, end := 0, 0; first < solid.Lanes; first = end {
		// A new row touches the last only if that was taken whole.
		for end++; end < solid.Lanes && columns[end] == columns[first] && feet[end] == feet[first] && (end%solid.Side > 0 || end-first >= solid.Side); {
			end++
		}
		if columns[first] == 0 {
			continue
		}
		var riseK solid.Profile
		copy(riseK[:], s.stack.riseK)
		s.endK(tileX*solid.Side+first%solid.Side, tileY*solid.Side+first/solid.Side, &riseK)
		for c := columns[first]; c != 0; c &^= c.TopRun() {
			s.gatherRun(c.TopRun(), int(feet[first]), float64(end-first), &riseK)
		}
	}
}

func (s *settler) gatherRun(run solid.Column, footLayer int, count float64, riseK *solid.Profile) {
	head, end := bits.TrailingZeros32(uint32(run)), bits.Len32(uint32(run))
	r, e := runs{count: count, headMM: s.topsMM[head], footMM: s.topsMM[end]}, ends{head: head, foot: end - 1}
	if end == method.Window {
		r.footMM = s.part.levels.heightMM[footLayer-1]
		e.foot = s.levelAt(r.footMM + hairMM)
	}
	e.onPlate = r.footMM == 0

	if thicknessMM := s.part.levels.thicknessMM; end < method.Window && !e.onPlate {
		lengthMM, heatKMM := r.headMM-r.footMM, 0.0
		for k := head; k < end; k++ {
			heatKMM += thicknessMM[k] * riseK[k]
		}
		if evenK, evened := s.column.Evened(lengthMM, heatKMM/lengthMM, head == 0); evened {
			for k := head; k < end; k++ {
				s.record(k, count*thicknessMM[k], evenK)
			}
			return
		}
	}
	b := s.bundleOf(e, r)
	for k := head; k < end; k++ {
		b.sumK[k] += count * riseK[k]
	}
}

func (s *settler) record(level int, metalMM, riseK float64) {
	s.metalMM[level] += metalMM
	s.heatKMM[level] += metalMM * riseK
}

func (s *settler) conduct(b *bundle) {
	run := b.mean()
	s.thicknessMM, s.riseK = s.thicknessMM[:0], s.riseK[:0]
	for k := b.ends.head; k <= b.ends.foot; k++ {
		mm, riseK := s.part.levels.thicknessMM[k], s.stack.riseK[k]
		if k < method.Window {
			riseK = b.sumK[k] / run.count
		} else {
			mm = max(hairMM, min(s.topsMM[k], run.headMM)-max(s.topsMM[k+1], run.footMM))
		}
		s.thicknessMM, s.riseK = append(s.thicknessMM, mm), append(s.riseK, riseK)
	}
	s.column.Settle(method.Run{ThicknessMM: s.thicknessMM, OnTop: b.ends.head == 0, OnPlate: b.ends.onPlate}, s.riseK)
	for i, mm := range s.thicknessMM {
		s.record(b.ends.head+i, run.count*mm, s.riseK[i])
	}
}

// scatter gives each level the mean of the runs through it. Runs that were not recorded stay as they are.
func (s *settler) scatter() {
	st := s.stack
	for k, thicknessMM := range s.part.levels.thicknessMM {
		if k < method.Window {
			st.cells[k] = s.metalMM[k] / thicknessMM
		}
		if s.metalMM[k] > 0 && st.cells[k] > 0 {
			st.riseK[k] += min(1, s.metalMM[k]/(st.cells[k]*thicknessMM)) * (s.heatKMM[k]/s.metalMM[k] - st.riseK[k])
		}
	}
}
