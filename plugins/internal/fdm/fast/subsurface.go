package fast

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/internal/fdm/method"
	"github.com/meltplan/meltplan/plugins/internal/fdm/stencil"
)

// Subsurface samples the layer beneath a mark. The result is valid until the next call.
func (s *Solver) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	mark := &s.marks[req.Mark]
	count := s.Samples(mark.LengthMM())
	from, to := s.bed.locate(&s.Setup, mark.From), s.bed.locate(&s.Setup, mark.To)
	durationS := mark.DurationS()
	r := reader{Solver: s, lead: s.coarseLead(), beneathShare: s.paces[s.paceOf[max(0, req.Mark-1)]].beneathShare}
	s.samples = s.samples[:0]
	for q := range count {
		share := (float64(q) + 0.5) / float64(count)
		s.samples = append(s.samples, r.sample(from.Toward(to, share), mark.PauseS+share*durationS))
	}
	return s.samples, nil
}

// reader samples the sum of the two fields, remembering the last node that it used.
type reader struct {
	*Solver
	lead, beneathShare float32
	node               *node
	share              float32
	hill               hill
}

// sample is the bilinear mean over the four nearest cells that are solid in the top layer.
func (r *reader) sample(p core.Point, elapsedS float64) core.Sample {
	x, y := uint(p.X), uint(p.Y)
	east, north := float32(p.X-float64(x)), float32(p.Y-float64(y))
	weights := [4]float32{(1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north}
	place, _ := r.cell(x, y)
	t := r.mesh.tiles[place]
	if t == nil || !t.bulk {
		return r.sampleAtEdge(x, y, &weights, elapsedS)
	}
	riseK := r.coarseK(t.node(0), r.beneathShare, float32(x%tileSide)+east, float32(y%tileSide)+north)
	for corner, weight := range weights {
		place, lane := r.cell(x+uint(corner&1), y+uint(corner>>1))
		riseK += weight * mix(r.fine.now, uint(r.fine.slotAt[place])+lane, r.beneathShare)
	}
	return core.Sample{SubsurfaceK: r.PlateTemperatureK + float64(riseK)}
}

func (r *reader) sampleAtEdge(x, y uint, weights *[4]float32, elapsedS float64) core.Sample {
	var overSolidK, overPowderK, powder, total float32
	for corner, weight := range weights {
		place, lane := r.cell(x+uint(corner&1), y+uint(corner>>1))
		t := r.mesh.tiles[place]
		if t == nil || t.top>>lane&1 == 0 {
			continue
		}
		share := r.beneathShare * float32(t.linked>>lane&1)
		riseK := mix(r.fine.now, uint(r.fine.slotAt[place])+lane, share) + r.coarseK(t.node(t.partOf[lane]), share, float32(lane%tileSide), float32(lane/tileSide))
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
	return core.Sample{SubsurfaceK: r.PlateTemperatureK + float64((overSolidK+overPowderK)/total), OverPowder: float64(powder / total)}
}

// mix returns a slab's value, moved a share of the way to that of the slab below.
func mix(field []float32, at uint, share float32) float32 {
	return field[at] + share*(field[at+stencil.Lanes]-field[at])
}

// coarseK returns the coarse field's part of a blend of the top two slabs, at a place in a node's tile.
func (r *reader) coarseK(n *node, share, x, y float32) float32 {
	if n != r.node || share != r.share {
		c := &r.coarse
		value := func(n *node) float32 {
			own := share
			if n.linkPerMM[0] == 0 {
				own = 0
			}
			now := mix(c.now, uint(n.at), own)
			return now + r.lead*(mix(c.before, uint(n.at), own)-now)
		}
		r.node, r.share = n, share
		r.hill = n.hillThrough(value(n), [...]float32{value(n.beside[0]), value(n.beside[1]), value(n.beside[2]), value(n.beside[3])})
		if r.clock.nowS < openingTicks*c.tick.seconds {
			r.hill.baseK += r.openingK(n, share)
		}
	}
	return r.hill.at(x, y)
}

// openingTicks is how long the start of a layer needs correcting.
const openingTicks = 4

// openingK corrects the coarse field at the start of a layer. A dwell can leave
// steep steps in depth, which even out much faster than a tick. This is what many
// short steps would have made of them, less what the ticks did.
func (r *reader) openingK(n *node, share float32) float32 {
	const shortSteps = 16
	var startK perSlab
	for k := range startK {
		startK[k] = r.coarse.start[int(n.at)+k*stencil.Lanes]
	}
	after := func(steps int, ticksEach float32) float32 {
		riseK, w := startK, n.factor(ticksEach*r.coarse.tick.spreadMM2, 0)
		for range steps {
			w.apply(&n.ladder, &riseK)
		}
		return riseK[0] + share*(riseK[1]-riseK[0])
	}
	ticks := int(r.clock.ticks)
	tickedK := after(ticks, 1)
	if ticks > 0 {
		tickedK += r.lead * (after(ticks-1, 1) - tickedK)
	}
	if r.clock.nowS == 0 && share != 0 {
		return n.beneathStartK - tickedK
	}
	return after(shortSteps, float32(r.clock.nowS/r.coarse.tick.seconds/shortSteps)) - tickedK
}

// hill is the coarse field's shape within one node: a parabola along each axis.
type hill struct {
	baseK                float32
	middle, slope, curve [2]float32
}

// hillThrough returns the hill that has a node's mean and the gradient toward each
// neighbour. A side that is closed has none.
func (n *node) hillThrough(meanK float32, besideK [stencil.Sides]float32) hill {
	const variance = (tileSide*tileSide - 1) / 12.0 // of the cells across a tile
	h := hill{baseK: meanK}
	for axis := range 2 {
		before, after := (meanK-besideK[2*axis])*n.perCell[2*axis], (besideK[2*axis+1]-meanK)*n.perCell[2*axis+1]
		h.middle[axis], h.slope[axis], h.curve[axis] = n.middle[axis][0], (before+after)/2, (after-before)/(2*tileSide)
		h.baseK -= h.curve[axis] * variance
	}
	return h
}

func (h *hill) at(x, y float32) float32 {
	x, y = x-h.middle[0], y-h.middle[1]
	return h.baseK + x*(h.slope[0]+x*h.curve[0]) + y*(h.slope[1]+y*h.curve[1])
}

// powderTable holds method.ThroughPowder over the root of the Fourier number.
type powderTable []float32

const (
	powderEntries = 1024
	// Beyond this Fourier number the powder is within a millionth of the cell's rise.
	powderMaxFourier = 25
)

func newPowderTable() powderTable {
	table := make(powderTable, powderEntries+2)
	for i := range table {
		table[i] = float32(method.ThroughPowder(math.Pow(float64(i)/powderEntries, 2) * powderMaxFourier))
	}
	return table
}

func (t powderTable) through(fourier float64) float32 {
	at := math.Sqrt(min(1, fourier/powderMaxFourier)) * powderEntries
	i := int(at)
	return t[i] + float32(at-float64(i))*(t[i+1]-t[i])
}
