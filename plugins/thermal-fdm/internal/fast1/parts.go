package fast1

import (
	"math/bits"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
)

// maxParts is the most nodes that a tile gets. Any further parts join the last.
const maxParts = 4

// findParts sorts a tile's cells into bodies that do not touch within it, so that
// the coarse field carries no heat across a gap narrower than a tile. The top slab
// decides, as its heat matters most; each lower slab adds to what is there.
// solidInAll has the layers that every cell has.
func (s *Solver) findParts(t *tile, solidInAll column) {
	var occupied [slabs]lanes
	for lane := range stencil.Lanes {
		c := t.column(lane)
		t.top |= lanes(c&1) << lane
		t.beneath |= lanes(c>>1&1) << lane
		for k, layers := range s.scheme.layers {
			if c&layers != 0 {
				occupied[k] |= 1 << lane
			}
		}
	}
	if solidInAll&s.scheme.layers[0] != 0 {
		t.parts = 1
		return
	}
	parts := &t.partCells
	var taken lanes
	for _, cells := range occupied {
		for {
			taken = grow(parts[:t.parts], cells, taken)
			free := cells &^ taken
			if free == 0 {
				break
			}
			t.parts = min(t.parts+1, maxParts)
			parts[t.parts-1] |= free & -free
			taken |= free & -free
		}
	}
	for part := uint8(1); part < t.parts; part++ {
		for cells := parts[part]; cells != 0; cells &= cells - 1 {
			t.partOf[bits.TrailingZeros16(uint16(cells))] = part
		}
	}
}

// grow spreads the parts, a ring at a time, over those of the cells that are not taken.
func grow(parts []lanes, cells, taken lanes) lanes {
	const westEdge, eastEdge = 0x1111, 0x8888
	for before := ^taken; before != taken; {
		before = taken
		for i, part := range parts {
			part &= cells
			ring := ((part&^eastEdge)<<1 | (part&^westEdge)>>1 | part<<tileSide | part>>tileSide) & cells &^ taken
			parts[i] |= ring
			taken |= ring
		}
	}
	return taken
}
