package partheat

import (
	"math"
	"slices"
)

// The height is cut into storeys of Model.slabMM. Each is laid as one slab, or as two halves where a shape changes
// quickly: a body is at one temperature, so in a thick slab the rim of a flare would be as cool as its root.

const (
	// A storey is halved if, over its lower half, an island gains or loses this share of its area.
	changingShare = 0.15
	// The turning of the hatch alone moves this much metal in or out of a cell.
	jitterMM2 = 0.2
	// A slab with more nodes is never halved, which bounds time and memory.
	mostHalvedNodes = 12_000
)

// readyTop begins a new slab if a layer needs one, and sets the rate for the thinnest.
func (m *Model) readyTop(l *Layer, bottomMM float64) {
	storeys := (bottomMM + l.layer.ThicknessMM/2) / m.slabMM
	switch t := m.top; {
	case t == nil || int(storeys) > t.storey:
		m.beginSlab(int(storeys), bottomMM)
	case !t.pastMiddle && storeys >= float64(t.storey)+0.5:
		if t.pastMiddle = true; len(t.nodes) <= mostHalvedNodes && t.changesShape(m.beneath) {
			m.beginSlab(t.storey, bottomMM)
			t.merges, m.top.merges, m.top.pastMiddle = -1, -1, true
		}
	}
	m.top.lastLayer, m.top.finestMM = l.layer.Number, m.slabMM
	if slices.ContainsFunc(m.slabs, func(s *slab) bool { return s.merges < 0 }) {
		m.top.finestMM /= 2
	}
	m.assembler.ratePerS = m.matter.ratePerS(m.top.finestMM)
}

func (m *Model) beginSlab(storey int, bottomMM float64) {
	if m.top != nil {
		m.top.record()
	}
	m.top = newTop(m.grid, m.matter, m.top, storey, bottomMM)
	m.slabs = append(m.slabs, m.top.slab)
}

func (t *top) changesShape(latest *laidLayer) bool {
	marginsMM2 := make([]float64, latest.section.islands)
	for i, p := range latest.section.patches {
		b := &t.bodies[latest.nodes[i]]
		changed := max(math.Abs(b.topMM2-b.baseMM2)-jitterMM2, 0) / b.topMM2
		marginsMM2[p.island] += (changed - changingShare) * float64(p.roomMM2)
	}
	return slices.ContainsFunc(marginsMM2, func(mm2 float64) bool { return mm2 > 0 })
}
