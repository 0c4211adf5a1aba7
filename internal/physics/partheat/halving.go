package partheat

import (
	"math"
	"slices"
)

// The height is cut into steps of Model.slabMM. Each is laid as one slab, or as two halves where a shape changes
// quickly: a body is at one temperature, so in a thick slab the rim of a flare would be as cool as its root.

const (
	// A slab is halved if, over its lower half, an island gains or loses this share of its area. A wall that leans
	// at 45° does so on a disc of up to 10 mm radius. The necks and flares of TestOverhangsAreNotTooCool need it.
	changingShare = 0.15
	// The turning of the hatch alone moves this much metal in or out of a cell: one track, 0.1 mm wide and 2 mm long.
	jitterMM2 = 0.2
	// A slab with more nodes, which is about 150 mm square of metal, is never halved. That bounds time and memory.
	mostHalvedNodes = 12_000
)

// readyTop begins a new slab if a layer needs one, and sets the rate for the thinnest.
func (m *Model) readyTop(l *Layer, bottomMM float64) {
	heightInSlabs := (bottomMM + l.layer.ThicknessMM/2) / m.slabMM
	switch t := m.top; {
	case t == nil || int(heightInSlabs) > t.z:
		m.beginSlab(int(heightInSlabs), bottomMM)
	case !t.pastMiddle && heightInSlabs >= float64(t.z)+0.5:
		if t.pastMiddle = true; len(t.nodes) <= mostHalvedNodes && t.changesShape(m.beneath()) {
			m.beginSlab(t.z, bottomMM)
			t.merges, m.top.merges, m.top.pastMiddle = -1, -1, true
		}
	}
	m.top.lastLayer, m.top.finestMM = l.layer.Number, m.slabMM
	if slices.ContainsFunc(m.slabs, func(s *slab) bool { return s.merges < 0 }) {
		m.top.finestMM /= 2
	}
	m.assembler.ratePerS = m.properties.ratePerS(m.top.finestMM)
}

func (m *Model) beginSlab(z int, bottomMM float64) {
	if m.top != nil {
		m.top.record()
	}
	m.top = newTop(m.grid, m.properties, m.top, z, bottomMM)
	m.slabs = append(m.slabs, m.top.slab)
}

func (t *top) changesShape(latest *Layer) bool {
	marginsMM2 := make([]float64, latest.section.islands)
	for i, p := range latest.section.patches {
		b := &t.bodies[latest.energy.nodes[i]]
		changed := max(math.Abs(b.topMM2-b.baseMM2)-jitterMM2, 0) / b.topMM2
		marginsMM2[p.island] += (changed - changingShare) * float64(p.roomMM2)
	}
	return slices.ContainsFunc(marginsMM2, func(mm2 float64) bool { return mm2 > 0 })
}
