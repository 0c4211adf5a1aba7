package fast1

import (
	"math/bits"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
)

// sweepFor factors a column's step in the fine field. The gas and the held layer
// take heat from this field, but what they give belongs to the coarse one.
func (p *pace) sweepFor(c column, l *ladder) sweep {
	w := l.factor(p.spreadMM2, float32(c&1)*p.lossMM)
	w.down[0], w.up[slabs-1] = 0, 0
	return w
}

func (s *Solver) weighBulk() {
	l := &s.mesh.bulkLadder
	*l = s.scheme.ladderOf(windowLayers)
	for i := range s.paces {
		p := &s.paces[i]
		p.bulkSweep = p.sweepFor(windowLayers, l)
		p.bulkWeights = bulkWeights(l, &p.bulkSweep, p.fourier)
	}
	tick := &s.grid.tick
	sw := l.factor(tick.spreadMM2, tick.lossMM)
	sw.down[0], sw.up[slabs-1] = 0, 0
	s.grid.bulkWeights = bulkWeights(l, &sw, coarseFourier)
	// The slowest heat in a solid window decays in 4D²/(π²α).
	depthMM := s.scheme.heldGapMM
	for _, mm := range l.solidMM {
		depthMM += mm
	}
	s.grid.decayTicks = float64(0.4 * depthMM * depthMM / tick.spreadMM2)
}

func bulkWeights(l *ladder, sw *sweep, fourier float32) (weights stencil.BulkWeights) {
	for k := range weights {
		own, w := sw.own[k]*l.solidMM[k], &weights[k]
		w.Self, w.Beside, w.Down, w.Up = own*(1-stencil.Sides*fourier), own*fourier, sw.down[k], sw.up[k]
	}
	return weights
}

// bridge is a flow into a node that the kernel cannot carry, because it is to or
// from a tile's second part.
type bridge struct {
	to, from int32
	share    float32
}

// contact is what a node shares with one node of the next tile.
type contact struct {
	other    *node
	part     uint8
	sharedMM perSlab
}

// weighCoarse writes the coarse field's weights for a block's nodes.
func (s *Solver) weighCoarse(b *block) {
	b.bridges = b.bridges[:0]
	clear(s.grid.weights[b.firstSheet*slabs:][:len(b.sheets)*slabs])
	for i := range b.tiles {
		for part := range b.tiles[i].parts {
			s.weighNode(&b.tiles[i], part)
		}
	}
}

func (s *Solver) weighNode(t *tile, part uint8) {
	b, n, lane, tick := t.block, t.node(part), t.index, &s.grid.tick
	n.at = s.grid.nodeAt(t, part)
	sw := n.factor(tick.spreadMM2, n.topCells*tick.lossMM)
	weights := s.grid.weights[(b.firstSheet+int(part))*slabs:][:slabs]
	for k := range weights {
		weights[k].Self[lane], weights[k].Down[lane], weights[k].Up[lane] = sw.own[k]*n.solidMM[k], sw.down[k], sw.up[k]
	}
	weights[0].Down[lane] *= float32(s.AmbientRiseK())
	weights[slabs-1].Up[lane] *= float32(b.stackOf(int(lane)).riseK[heldDepth])

	var room [maxParts]contact
	for side := range stencil.Sides {
		n.beside[side] = n
		next := s.mesh.tiles[s.tileIndex(b, int(lane))+stepTo[side][1]*s.bed.tilesWide+stepTo[side][0]]
		mostMM := float32(0)
		for _, c := range s.contacts(room[:], t, part, next, side) {
			if c.sharedMM[0] > mostMM {
				mostMM, n.beside[side], n.perCell[side] = c.sharedMM[0], c.other, 1/n.distance(c.other, side, 0)
			}
			for k, sharedMM := range c.sharedMM {
				if sharedMM == 0 {
					continue
				}
				flowMM := n.flowMM(c.other, side, k, sharedMM, tick.fourier)
				if part == 0 && c.part == 0 {
					weights[k].Beside[side][lane] = sw.own[k] * flowMM
					weights[k].Self[lane] -= sw.own[k] * flowMM
				} else {
					slab := int32(k * stencil.Lanes)
					b.bridges = append(b.bridges, bridge{to: n.at + slab, from: s.grid.nodeAt(next, c.part) + slab, share: flowMM / n.solidMM[k]})
				}
			}
		}
	}
}

// contacts returns what one part of a tile shares with each part of the next tile.
func (s *Solver) contacts(room []contact, t *tile, part uint8, next *tile, side int) []contact {
	if next == nil {
		return nil
	}
	contacts := room[:next.parts]
	for p := range next.parts {
		contacts[p] = contact{other: next.node(p), part: p}
	}
	if next.parts == 1 && t.parts == 1 && (t.bulk || next.bulk) {
		for k := range slabs {
			contacts[0].sharedMM[k] = tileSide * s.mesh.bulkLadder.solidMM[k]
		}
		return contacts
	}
	for cells := onSide[side]; cells != 0; cells &= cells - 1 {
		lane := bits.TrailingZeros16(uint16(cells))
		if t.partOf[lane] != part {
			continue
		}
		shared := t.column(lane) & s.columnsAround(t, lane)[side]
		c := &contacts[next.partOf[lane-int(stencil.Mirror[side])]]
		for k := range slabs {
			c.sharedMM[k] += s.scheme.solidMM(shared, k)
		}
	}
	return contacts
}
