package fast1

import (
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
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
			shares = &h.edges.shares[slot.edge]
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
