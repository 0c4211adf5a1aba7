package fast1

import (
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
)

// fine is the field of fresh heat. Its tiles come and go as the laser moves, and
// take turns in a small pool of slots, which stays in the cache.
type fine struct {
	// next is room for a step, and so holds the field as it was before the last.
	now, next []float32
	// slotAt gives, for each tile of the bed, where its values begin. It is zero for
	// a tile that has no slot, and the values there are always zero.
	slotAt []int32
	slots  []slot
	free   []int32
	// The jobs of bulk tiles and of edge tiles are apart, for their two kernels.
	jobs [2][]stencil.Job
	// meansK is room for the handover.
	meansK perSlab
}

const (
	bulkJobs = iota
	edgeJobs
	slotValues = slabs * stencil.Lanes
)

// slot is what is known of a tile while it is in the fine field.
type slot struct {
	tile *tile
	// place is the tile's index in slotAt; list and job say where its job is.
	place, list, job int32
	// edge is its entry in the half's edges, unless it is bulk.
	edge int32
	// The ticks at which the tile leaves the core, and the field.
	coreUntil, until int32
}

func (f *fine) reset() {
	for _, s := range f.slots {
		f.slotAt[s.place] = 0
	}
	f.slots, f.free = append(f.slots[:0], slot{}), f.free[:0]
	f.jobs = [...][]stencil.Job{f.jobs[bulkJobs][:0], f.jobs[edgeJobs][:0]}
	f.makeRoom()
}

// makeRoom keeps a spare slot after the last, as the kernels need.
func (f *fine) makeRoom() {
	if values := (len(f.slots) + 1) * slotValues; values > len(f.now) {
		now := stencil.NewField(2 * values)
		copy(now, f.now)
		f.now, f.next = now, stencil.NewField(2*values)
	}
}

func (f *fine) empty() bool { return len(f.jobs[bulkJobs])+len(f.jobs[edgeJobs]) == 0 }

func (h *half) stepFine(p *pace) {
	f := &h.fine
	h.kernel.StepBulk(f.next, f.now, f.jobs[bulkJobs], &p.bulkWeights)
	h.kernel.StepGeneral(f.next, f.now, f.jobs[edgeJobs], h.edges.weights, 0)
	f.now, f.next = f.next, f.now
	h.effort += len(f.jobs[bulkJobs]) + edgeEffort*len(f.jobs[edgeJobs])
}

// admit gives a tile a slot, and returns where its values begin.
func (h *half) admit(place int) int32 {
	f, t := &h.fine, h.mesh.tiles[place]
	index := int32(len(f.slots))
	if last := len(f.free) - 1; last >= 0 {
		index, f.free = f.free[last], f.free[:last]
	} else {
		f.slots = append(f.slots, slot{})
		f.makeRoom()
	}
	list, at := int32(edgeJobs), index*slotValues
	if t.bulk {
		list = bulkJobs
	}
	clear(f.now[at:][:slotValues])
	f.slotAt[place] = at
	f.slots[index] = slot{tile: t, place: int32(place), list: list, job: int32(len(f.jobs[list]))}
	job := stencil.Job{Self: at}
	if !t.bulk {
		f.slots[index].edge = h.edgeEntry(t)
		job.Weights = h.edgeWeights(&f.slots[index])
	}
	for side, other := range h.slotsAround(place) {
		job.Beside[side] = at + stencil.Mirror[side]
		if other != 0 {
			job.Beside[side], f.jobAt(other).Beside[side^1] = other, at
		}
	}
	f.jobs[list] = append(f.jobs[list], job)
	return at
}

func (h *half) slotsAround(place int) [stencil.Sides]int32 {
	at, wide := h.fine.slotAt, h.bed.tilesWide
	return [...]int32{at[place-1], at[place+1], at[place-wide], at[place+wide]}
}

func (f *fine) jobAt(at int32) *stencil.Job {
	s := &f.slots[uint32(at)/slotValues]
	return &f.jobs[s.list][s.job]
}

// release frees a slot whose heat has been handed over.
func (h *half) release(index int) {
	f := &h.fine
	gone := &f.slots[index]
	for side, other := range h.slotsAround(int(gone.place)) {
		if other != 0 {
			f.jobAt(other).Beside[side^1] = other + stencil.Mirror[side^1]
		}
	}
	jobs := f.jobs[gone.list]
	moved := jobs[len(jobs)-1]
	jobs[gone.job], f.slots[uint32(moved.Self)/slotValues].job = moved, gone.job
	f.jobs[gone.list] = jobs[:len(jobs)-1]
	f.slotAt[gone.place], gone.tile = 0, nil
	f.free = append(f.free, int32(index))
}
