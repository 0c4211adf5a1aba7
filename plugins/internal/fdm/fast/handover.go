package fast

import (
	"github.com/meltplan/meltplan/plugins/internal/fdm/stencil"
)

// handOver moves heat from the fine field to the coarse one: from the tiles outside
// the core, and from those whose time is up, which then leave.
func (h *half) handOver(tick int32) {
	f := &h.fine
	for index := range f.slots {
		slot := &f.slots[index]
		if slot.tile == nil || slot.coreUntil > tick {
			continue
		}
		h.coarse.stir(slot.tile.block)
		values := f.now[index*slotValues:][:slabs*stencil.Lanes]
		if slot.tile.bulk {
			h.moveBulkMeans(slot.tile, values)
		} else {
			h.moveMeans(slot.tile, values)
		}
		if slot.until <= tick {
			h.release(index)
		}
	}
}

// moveBulkMeans moves each slab's mean to the tile's node. What is left holds no
// heat in sum, and remembers where in the tile the heat lay.
func (h *half) moveBulkMeans(t *tile, values []float32) {
	at := int(t.node(0).at)
	for k := 0; k < len(values); k += stencil.Lanes {
		v := (*[stencil.Lanes]float32)(values[k:])
		meanK := (((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7])) + (((v[8] + v[9]) + (v[10] + v[11])) + ((v[12] + v[13]) + (v[14] + v[15])))) / stencil.Lanes
		for lane := range v {
			v[lane] -= meanK
		}
		h.coarse.now[at+k] += meanK
	}
}

// moveMeans is moveBulkMeans for a tile that has powder in it.
func (h *half) moveMeans(t *tile, values []float32) {
	for k := range slabs {
		v := (*[stencil.Lanes]float32)(values[k*stencil.Lanes:])
		var meanK [maxParts]float32
		for lane, riseK := range v {
			meanK[t.partOf[lane]] += riseK * h.scheme.solidMM(t.column(lane), k)
		}
		for part := range t.parts {
			if n := t.node(part); n.solidMM[k] > 0 {
				meanK[part] /= n.solidMM[k]
				h.coarse.now[int(n.at)+k*stencil.Lanes] += meanK[part]
			}
		}
		for lane := range v {
			v[lane] -= meanK[t.partOf[lane]]
		}
	}
}
