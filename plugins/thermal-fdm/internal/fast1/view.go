package fast1

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// View returns the temperatures of the window. In the fields, the layers of a slab all have its rise.
func (s *Solver) View() method.View {
	return func(i, j, depth int) (float64, bool) {
		x, y := i-s.bed.originI, j-s.bed.originJ
		place, lane := s.cell(uint(x), uint(y))
		t := s.mesh.tiles[place]
		if t == nil {
			return 0, false
		}
		solid := t.block.solid[y%blockSide*blockSide+x%blockSide]>>depth&1 != 0
		if !solid || depth == heldDepth || t.column(int(lane))>>depth&1 == 0 {
			return t.block.stackOf(int(t.index)).riseK[depth], solid
		}
		k := 0
		for s.scheme.topDepth[k+1] <= depth {
			k++
		}
		var riseK float32
		for _, h := range s.halves {
			riseK += h.fieldsK(t, lane, k) + h.fine.now[int(h.fine.slotAt[place])+k*stencil.Lanes+int(lane)]
			for i := range h.streaks {
				st := &h.streaks[i]
				along, aside := st.place(core.Point{X: float64(x), Y: float64(y)})
				riseK += st.rise(depth, float32(along), float32(aside), float32(h.clock.nowS-st.startS), st.bornCells2)
			}
		}
		return float64(riseK), true
	}
}

// fieldsK returns the rise that a half's coarse fields give one cell of a slab.
func (h *half) fieldsK(t *tile, lane uint, slab int) float32 {
	n, lead := t.node(t.partOf[lane]), h.coarseLead()
	value := func(of *node) (riseK float32) {
		if of.solidMM[slab] == 0 {
			of = n
		}
		at := int(of.at) + slab*stencil.Lanes
		for _, c := range h.fields {
			riseK += c.now[at] + lead*(c.before[at]-c.now[at])
		}
		return riseK
	}
	hill := n.hillThrough(value(n), [...]float32{value(n.beside[0]), value(n.beside[1]), value(n.beside[2]), value(n.beside[3])})
	return hill.at(float32(lane%tileSide), float32(lane/tileSide))
}
