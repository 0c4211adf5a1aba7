package fine

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// AddAhead adds the top layer's rise to a row's samples, each at its own time, which is not before now. The rise
// is a bilinear sum over the solid cells alone. Each patch on the way is run on, and then put back.
func (f *Field) AddAhead(riseK []float32, row *method.Row, nowS float64, inTurn bool) {
	f.ready = f.ready[:0]
	for _, p := range f.patches {
		if p.empty() {
			continue
		}
		first, end := p.box.holds(row)
		if first >= end {
			continue
		}
		keptS := nowS
		if inTurn { // until the beam gets there, nothing else will heat or read the patch, so these steps need not be taken twice
			keptS += float64(first) * row.StepS
		}
		f.advance(p, keptS, row.TimeS(first))
		f.lookAhead(p, riseK, row, first, end)
	}
}

// lookAhead runs a patch on through some samples of a row, and puts it back.
func (f *Field) lookAhead(p *patch, riseK []float32, row *method.Row, first, end int) {
	t, lastS := &p.tiles, row.TimeS(end-1)
	all, alone := t.jobs, len(p.scans) == 0
	if alone { // no heat is still to come, so only the tiles whose heat can reach the row in time are needed
		const sigmas, slackTiles = 2.5, 0.9
		reachTiles := slackTiles + sigmas*math.Sqrt(2*(lastS-p.nowS)/f.cellTimeS)/solid.Side
		f.nearJobs = t.jobsNear(f.nearJobs[:0], row.At(first), row.At(end-1), reachTiles)
		t.jobs = f.nearJobs
	}
	f.saved.take(p)
	for q := first; q < end; {
		beforeS := p.nowS
		f.stepToward(p, lastS, row.TimeS(q))
		for perS := 1 / (p.nowS - beforeS + 1e-15); q < end && row.TimeS(q) <= p.nowS; q++ {
			riseK[q] += t.topK(row.At(q), float32((p.nowS-row.TimeS(q))*perS))
		}
	}
	if f.saved.putBack(p); alone {
		t.jobs = all
	}
}

// jobsNear appends the jobs of the tiles whose middles are near a line, closed toward all other tiles.
func (t *tiles) jobsNear(near []stencil.Job, from, to core.Point, reachTiles float64) []stencil.Job {
	line := lineInTiles(from, to)
	for i := range t.jobs {
		s := &t.slots[uint32(t.jobs[i].Self)/stencil.Values]
		if s.isNear = line.distance2(s.tileX, s.tileY) <= reachTiles*reachTiles; s.isNear {
			near = append(near, t.jobs[i])
		}
	}
	for i := range near {
		job := &near[i]
		for side, at := range &job.Beside {
			if closed := job.Self + stencil.Mirror[side]; at != closed && !t.slots[uint32(at)/stencil.Values].isNear {
				job.Beside[side] = closed
			}
		}
	}
	return near
}

// holds returns the samples that have a cell of the box among their four.
func (b box) holds(row *method.Row) (first, end int) {
	if b == noBox {
		return 0, 0
	}
	first, end = method.Between(0, row.Count, row.First.X, row.Step.X, float64(b.minX*solid.Side-1), float64((b.maxX+1)*solid.Side))
	return method.Between(first, end, row.First.Y, row.Step.Y, float64(b.minY*solid.Side-1), float64((b.maxY+1)*solid.Side))
}

// topK returns the bilinear sum over the solid cells around a place, a share of the last step ago.
func (t *tiles) topK(p core.Point, ago float32) (riseK float32) {
	firstX, firstY := int(p.X), int(p.Y)
	east, north := float32(p.X-math.Floor(p.X)), float32(p.Y-math.Floor(p.Y))
	for corner, weight := range [...]float32{(1 - east) * (1 - north), east * (1 - north), (1 - east) * north, east * north} {
		x, y := firstX+corner&1, firstY+corner>>1
		index, lane := t.slotAt(solid.Outer(x), solid.Outer(y)), solid.Lane(x, y)
		if t.slots[index].top>>lane&1 != 0 {
			at := int(index)*stencil.Values + lane
			riseK += weight * (t.now[at] + ago*(t.next[at]-t.now[at]))
		}
	}
	return riseK
}

// saved is a patch as it was. The tiles that have joined it since may stay, without heat.
type saved struct {
	nowS  float64
	scans []scan
	jobs  int
	// values are the patch's own while it works on a copy, and otherwise room for that copy.
	values []float32
}

func (s *saved) take(p *patch) {
	t := &p.tiles
	s.nowS, s.scans, s.jobs = p.nowS, append(s.scans[:0], p.scans...), len(t.jobs)
	t.now, s.values = stencil.Grown(s.values, t.room()), t.now
	for i := range t.jobs {
		at := t.jobs[i].Self
		copy(t.now[at:][:stencil.Values], s.values[at:])
	}
}

func (s *saved) putBack(p *patch) {
	t := &p.tiles
	p.nowS, p.scans = s.nowS, append(p.scans[:0], s.scans...)
	t.now, s.values = stencil.Grown(s.values, t.room()), t.now
	for _, job := range t.jobs[s.jobs:] {
		clear(t.now[job.Self:][:stencil.Values])
	}
}
