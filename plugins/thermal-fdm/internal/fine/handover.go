package fine

import (
	"math"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// Receiver takes the heat that the field hands over.
type Receiver interface {
	// Add raises the slabs of one body of a tile.
	Add(tileX, tileY, body int, riseK *slab.Values)
}

// HandOver brings the field up to a time, and gives away the heat of the tiles outside the core, and of
// those whose time is up, which then leave. The field will not be read before readS.
func (f *Field) HandOver(nowS, readS float64, to Receiver) {
	for _, p := range f.patches {
		if !p.empty() {
			f.advance(p, nowS, readS)
			f.drain(p, nowS, to)
		}
	}
}

// HandOverAll brings the field up to a time, and gives away all its heat.
func (f *Field) HandOverAll(nowS float64, to Receiver) {
	for _, p := range f.patches {
		f.advance(p, nowS, math.Inf(1))
		f.drain(p, math.Inf(1), to)
	}
}

// drain moves each slab's mean. What stays holds no heat in sum, and remembers where in the tile the heat lay.
func (f *Field) drain(p *patch, dueS float64, to Receiver) {
	t := &p.tiles
	p.box = noBox
	for job := len(t.jobs) - 1; job >= 0; job-- {
		at := t.jobs[job].Self
		s := &t.slots[at/stencil.Values]
		for body := 0; body < len(s.tile.Bodies) && s.coreUntilS <= dueS; body++ {
			f.kernel.Drain((*[stencil.Values]float32)(t.now[at:]), &s.weights.shares, uint16(s.tile.Bodies[body].Cells), &f.meansK)
			to.Add(s.tileX, s.tileY, body, &f.meansK)
		}
		if s.untilS <= dueS {
			t.release(job)
		} else {
			p.box = p.box.with(box{s.tileX, s.tileY, s.tileX, s.tileY})
		}
	}
	for i := range p.scans {
		p.box = p.box.with(p.scans[i].box)
	}
}
