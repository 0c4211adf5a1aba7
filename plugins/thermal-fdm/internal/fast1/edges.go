package fast1

import (
	"math/bits"
	"slices"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
)

// edges holds the fine field's weights for tiles that are not bulk. A half works
// them out when it first needs them: the laser passes many tiles by, and weights
// that another core wrote are slow to fetch.
type edges struct {
	// entryOf has, for each of the mesh's edge tiles, 1 more than its index in shares, or zero.
	entryOf []int32
	// shares has each cell's share of its node.
	shares [][stencil.Values]float32
	// weightsOf has, for each entry and then each pace, 1 more than where its weights begin, or zero.
	weightsOf []int32
	weights   []stencil.SlabWeights
	used      int32
	// pace is the one whose weights the fine field's jobs point to.
	pace *pace
}

func (e *edges) reset(edgeTiles int) {
	e.entryOf = slices.Grow(e.entryOf[:0], edgeTiles)[:edgeTiles]
	clear(e.entryOf)
	e.shares, e.weightsOf, e.used, e.pace = e.shares[:0], e.weightsOf[:0], 0, nil
}

// edgeEntry returns a tile's index in shares.
func (h *half) edgeEntry(t *tile) int32 {
	e := &h.edges
	if e.entryOf[t.edge] == 0 {
		e.shares, e.weightsOf = append(e.shares, [stencil.Values]float32{}), append(e.weightsOf, make([]int32, len(h.paces))...)
		e.entryOf[t.edge] = int32(len(e.shares))
		h.shareOut(t, &e.shares[len(e.shares)-1])
	}
	return e.entryOf[t.edge] - 1
}

// setPace points the jobs of the edge tiles to a pace's weights.
func (h *half) setPace(p *pace) {
	if h.edges.pace == p {
		return
	}
	h.edges.pace = p
	jobs := h.fine.jobs[edgeJobs]
	for i := range jobs {
		jobs[i].Weights = h.edgeWeights(&h.fine.slots[uint32(jobs[i].Self)/slotValues])
	}
}

// edgeWeights returns where the weights of a slot's tile begin, for the pace in force.
func (h *half) edgeWeights(s *slot) int32 {
	e := &h.edges
	at := &e.weightsOf[int(s.edge)*len(h.paces)+e.pace.index]
	if *at == 0 {
		if int(e.used)+slabs > len(e.weights) {
			larger := stencil.NewWeights(len(e.weights)*3/2 + 64*slabs)
			copy(larger, e.weights)
			e.weights = larger
		}
		h.weighTile(s.tile, e.pace, (*[slabs]stencil.SlabWeights)(e.weights[e.used:]))
		*at, e.used, h.effort = e.used+1, e.used+slabs, h.effort+weighEffort
	}
	return *at - 1
}

func (s *Solver) weighTile(t *tile, p *pace, weights *[slabs]stencil.SlabWeights) {
	clear(weights[:])
	last, l, sw := windowLayers, s.mesh.bulkLadder, p.bulkSweep
	for lane := range stencil.Lanes {
		c := t.column(lane)
		if c&freeLayers == 0 {
			continue
		}
		if c != last {
			last, l = c, s.scheme.ladderOf(c)
			sw = p.sweepFor(c, &l)
		}
		var selfMM, perMM perSlab
		for k := range weights {
			selfMM[k], perMM[k] = l.solidMM[k], sw.own[k]*p.fourier
		}
		for side, other := range s.columnsAround(t, lane) {
			for k := range weights {
				sharedMM := l.solidMM[k]
				if c&^other != 0 {
					sharedMM = s.scheme.solidMM(c&other, k)
				}
				weights[k].Beside[side][lane] = perMM[k] * sharedMM
				selfMM[k] -= p.fourier * sharedMM
			}
		}
		for k := range weights {
			weights[k].Self[lane], weights[k].Down[lane], weights[k].Up[lane] = sw.own[k]*selfMM[k], sw.down[k], sw.up[k]
		}
	}
}

// columnsAround returns what the slabs hold of the columns on each side of a tile's cell.
func (s *Solver) columnsAround(t *tile, lane int) (around [stencil.Sides]column) {
	x, y := cellOf(int(t.index), lane)
	for side, step := range &stepTo {
		b, i, j := t.block, x+step[0], y+step[1]
		if uint(i)|uint(j) >= blockSide {
			b = s.bed.beside(b, side)
		}
		if b != nil {
			around[side] = b.kept[j&(blockSide-1)*blockSide+i&(blockSide-1)]
		}
	}
	return around
}

// shareOut finds each cell's share of the metal that its node has in each slab.
func (s *Solver) shareOut(t *tile, shares *[stencil.Values]float32) {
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
