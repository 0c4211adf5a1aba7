package fast

import (
	"math/bits"

	"github.com/meltplan/meltplan/plugins/internal/fdm/stencil"
)

// handOver moves heat from the fine field to the coarse one: from the tiles outside
// the core, and from those whose time is up, which then leave.
//
// It moves each slab's mean. What is left holds no heat in sum, and remembers
// where in the tile the heat lay.
func (h *half) handOver(tick int32) {
	f := &h.fine
	for index := range f.slots {
		slot := &f.slots[index]
		t := slot.tile
		if t == nil || slot.coreUntil > tick {
			continue
		}
		h.coarse.stir(t.block)
		h.effort += handOverEffort
		values, shares := (*[stencil.Values]float32)(f.now[index*slotValues:]), &evenShares
		if !t.bulk {
			shares = &h.mesh.shares[t.weights/slabs]
		}
		for part := range t.parts {
			h.kernel.Drain(values, shares, uint16(t.cellsOf(part)), &f.meansK)
			at := int(h.grid.nodeAt(t, part))
			for k, meanK := range &f.meansK {
				h.coarse.now[at+k*stencil.Lanes] += meanK
			}
		}
		if slot.until <= tick {
			h.release(index)
		}
	}
}

// evenShares are those of a bulk tile.
var evenShares = func() (shares [stencil.Values]float32) {
	for i := range shares {
		shares[i] = 1.0 / stencil.Lanes
	}
	return shares
}()

func (t *tile) cellsOf(part uint8) lanes {
	if t.parts == 1 {
		return allLanes
	}
	return t.partCells[part]
}

// shareOut finds each cell's share of the metal that its node has in each slab.
func (s *Solver) shareOut(t *tile, shares *[stencil.Values]float32) {
	clear(shares[:])
	for part := range t.parts {
		var perLayer perSlab
		for k, solidMM := range t.node(part).solidMM {
			if solidMM > 0 {
				perLayer[k] = s.scheme.layerMM[k] / solidMM
			}
		}
		for cells := t.cellsOf(part); cells != 0; cells &= cells - 1 {
			lane := bits.TrailingZeros16(uint16(cells))
			c := t.column(lane)
			for k, layers := range &s.scheme.layers {
				shares[k*stencil.Lanes+lane] = float32(bits.OnesCount32(uint32(c&layers))) * perLayer[k]
			}
		}
	}
}
