package fast1

import (
	"context"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
)

// Subsurface samples the layer beneath a mark. The result is valid until the next call.
func (s *Solver) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	if s.sampled != req.Mark {
		for _, h := range s.halves {
			h.read(req.Mark)
		}
	}
	first, second := s.halves[0], s.halves[1]
	s.samples = slices.Grow(s.samples[:0], len(first.readK))[:len(first.readK)]
	// A hill can undershoot beside a hot spot, which real heat cannot.
	lowestK := min(0, s.AmbientRiseK())
	for q, riseK := range first.readK {
		if len(second.readK) > 0 {
			riseK += second.readK[q]
		}
		s.samples[q] = core.Sample{SubsurfaceK: s.PlateTemperatureK + max(float64(riseK), lowestK), OverPowder: float64(first.overPowder[q])}
	}
	return s.samples, nil
}

// read finds this half's share of the rise at each of a mark's samples.
func (h *half) read(index int) {
	h.readK = h.readK[:0]
	if h.index > 0 && !h.heated {
		return
	}
	mark := &h.marks[index]
	count := h.Samples(mark.LengthMM())
	h.readK, h.overPowder = slices.Grow(h.readK, count)[:count], slices.Grow(h.overPowder[:0], count)[:count]
	from, to := h.bed.locate(&h.Setup, mark.From), h.bed.locate(&h.Setup, mark.To)
	row := newRow(from, to, count)
	eachS := mark.DurationS() / float64(count)
	r := reader{half: h, lead: h.coarseLead(), lag: float32(h.clock.fineLag), beneathShare: h.paces[h.paceOf[max(0, index-1)]].beneathShare}
	// Heat that has not yet crossed the top layer is far hotter there, and must not be extrapolated from.
	if topMM := h.levels.thicknessMM[0]; mark.PauseS*h.Material.DiffusivityMM2S() < topMM*topMM {
		r.beneathShare = min(r.beneathShare, 1)
	}
	for q := range count {
		h.readK[q], h.overPowder[q] = r.sample(row.point(q), mark.PauseS+(float64(q)+0.5)*eachS)
	}
	for i := range h.streaks {
		h.streaks[i].addTo(h.readK, row, h.clock.nowS)
	}
}

// reader samples the sum of a half's fields, remembering the last node that it used.
type reader struct {
	*half
	lead, lag, beneathShare float32
	node                    *node
	share                   float32
	hill                    hill
}

// sample is the bilinear mean over the four nearest cells that are solid in the top layer.
func (r *reader) sample(p core.Point, elapsedS float64) (riseK, overPowder float32) {
	x, y := uint(int(p.X)), uint(int(p.Y))
	east, north := float32(p.X-float64(int(x))), float32(p.Y-float64(int(y)))
	place, lane := r.cell(x, y)
	t := r.mesh.tiles[place]
	if t == nil || !t.bulk {
		return r.sampleAtEdge(x, y, &[4]float32{(1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north}, elapsedS)
	}
	riseK = r.coarseK(t, 0, r.beneathShare, float32(int(x%tileSide))+east, float32(int(y%tileSide))+north)
	at := uint(r.fine.slotAt[place])
	if at == 0 { // then the next tile is at the field's rim, and holds next to nothing
		return riseK, 0
	}
	cellK := func(x, y uint) float32 {
		place, lane := r.cell(x, y)
		return r.fineK(uint(r.fine.slotAt[place])+lane, r.beneathShare)
	}
	southK, northK := r.fineK(at+lane, r.beneathShare), cellK(x, y+1)
	southK, northK = southK+east*(cellK(x+1, y)-southK), northK+east*(cellK(x+1, y+1)-northK)
	return riseK + southK + north*(northK-southK), 0
}

func (r *reader) sampleAtEdge(x, y uint, weights *[4]float32, elapsedS float64) (riseK, overPowder float32) {
	var overSolidK, overPowderK, powder, total float32
	for corner, weight := range weights {
		place, lane := r.cell(x+uint(corner&1), y+uint(corner>>1))
		t := r.mesh.tiles[place]
		if t == nil || t.top>>lane&1 == 0 {
			continue
		}
		share := r.beneathShare * float32(t.linked>>lane&1)
		riseK := r.fineK(uint(r.fine.slotAt[place])+lane, share) + r.coarseK(t, t.partOf[lane], share, float32(int(lane%tileSide)), float32(int(lane/tileSide)))
		total += weight
		if t.beneath>>lane&1 != 0 {
			overSolidK += weight * riseK
		} else {
			overPowderK, powder = overPowderK+weight*riseK, powder+weight
		}
	}
	if powder > 0 {
		overPowderK *= r.powder.through(r.PowderFourier(elapsedS, r.levels.thicknessMM[0]))
	}
	return (overSolidK + overPowderK) / total, powder / total
}

// fineK returns the fine field's part of a blend of the top two slabs, at the true time.
func (r *reader) fineK(at uint, share float32) float32 {
	now := mix(r.fine.now, at, share)
	return now + r.lag*(now-mix(r.fine.next, at, share))
}

// mix returns a slab's value, moved a share of the way to that of the slab below.
func mix(field []float32, at uint, share float32) float32 {
	return field[at] + share*(field[at+stencil.Lanes]-field[at])
}

// coarseK returns the coarse fields' part of a blend of the top two slabs, at a place in a tile.
func (r *reader) coarseK(t *tile, part uint8, share, x, y float32) float32 {
	if n := t.node(part); n != r.node || share != r.share {
		r.node, r.share = n, share
		r.raiseHill(t)
	}
	return r.hill.at(x, y)
}

func (r *reader) raiseHill(t *tile) {
	n := r.node
	var ownK, meanK float32
	var ownBesideK, besideK [stencil.Sides]float32
	heated := r.coarse.activity[t.block.ordinal].awakeIn > 0
	if heated {
		ownK = r.coarse.around(n, r.share, r.lead, &ownBesideK)
	}
	if r.index == 0 {
		meanK = r.background.around(n, r.share, r.lead, &besideK)
	}
	for side := range besideK {
		besideK[side] += ownBesideK[side]
	}
	r.hill = n.hillThrough(meanK+ownK, besideK)
	// In open metal heat enters narrower than the fine field hands it over.
	if heated && t.open {
		beyondK := func(side int) float32 { return r.coarse.blend(n.beside[side].beside[side], r.share, r.lead) }
		for axis := range 2 {
			r.hill.sharpen(axis, &[...]float32{beyondK(2 * axis), ownBesideK[2*axis], ownK, ownBesideK[2*axis+1], beyondK(2*axis + 1)})
		}
	}
	if r.index == 0 && r.clock.nowS < openingTicks*r.grid.tick.seconds {
		r.hill.baseK += r.openingK(n, r.share)
	}
}

// around returns the blend of a node, and fills in those of its neighbours.
func (c *coarse) around(n *node, share, lead float32, besideK *[stencil.Sides]float32) float32 {
	for side, other := range &n.beside {
		besideK[side] = c.blend(other, share, lead)
	}
	return c.blend(n, share, lead)
}

// blend returns a node's top slab, moved a share of the way to its second, and a lead back in time.
func (c *coarse) blend(n *node, share, lead float32) float32 {
	if n.linkPerMM[0] == 0 {
		share = 0
	}
	now := mix(c.now, uint(n.at), share)
	return now + lead*(mix(c.before, uint(n.at), share)-now)
}
