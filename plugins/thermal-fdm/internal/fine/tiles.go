package fine

import (
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// tiles holds the field's values. Tiles come and go as the laser moves, and take turns
// in a small pool of slots, which stays in the processor's cache.
type tiles struct {
	mesh    *mesh.Mesh
	weigher *weigher
	// next is room for a step.
	now, next []float32
	// slotOf has an index into slots for each tile of the grid, row by row. Slot 0 is no slot, and its values are always zero.
	slotOf     []int32
	wide, high int
	slots      []slot
	free       []int32
	// jobs has one for each slot in use.
	jobs []stencil.Job
	// meansK is room for the handover.
	meansK slab.Values
}

// slot is what is known of a tile while it is in the field.
type slot struct {
	tile         *mesh.Tile
	tileX, tileY int
	job          int
	// top has the cells that are solid in the top layer.
	top solid.Cells
	// These are when the tile leaves the core, and the field.
	coreUntilS, untilS float64
	weights            *tileWeights
}

func newTiles(setup *method.Setup, m *mesh.Mesh) tiles {
	t := tiles{mesh: m, weigher: newWeigher(setup, m.Scheme), wide: m.Grid.BlocksWide * solid.Side, high: m.Grid.BlocksHigh * solid.Side}
	t.slotOf = make([]int32, t.wide*t.high)
	t.addSlot()
	return t
}

// addSlot keeps a spare slot's values after the last, as the kernels need.
func (t *tiles) addSlot() int32 {
	t.slots = append(t.slots, slot{})
	values := (len(t.slots) + 1) * stencil.Values
	t.now, t.next = stencil.Grown(t.now, values), stencil.Grown(t.next, values)
	return int32(len(t.slots) - 1)
}

func (t *tiles) onGrid(tileX, tileY int) bool {
	return uint(tileX) < uint(t.wide) && uint(tileY) < uint(t.high)
}

func (t *tiles) firstValue(tileX, tileY int) int {
	return int(t.slotOf[tileY*t.wide+tileX]) * stencil.Values
}

// keep has a tile in the field until at least a time, if it has any metal.
func (t *tiles) keep(tileX, tileY int, untilS float64, inCore bool) {
	index := t.slotOf[tileY*t.wide+tileX]
	if index == 0 {
		tile := t.mesh.Tile(tileX, tileY)
		if len(tile.Bodies) == 0 {
			return
		}
		index = t.admit(tile, tileX, tileY)
	}
	s := &t.slots[index]
	if untilS > s.untilS {
		s.untilS = untilS
	}
	if inCore && untilS > s.coreUntilS {
		s.coreUntilS = untilS
	}
}

func (t *tiles) admit(tile *mesh.Tile, tileX, tileY int) (index int32) {
	if last := len(t.free) - 1; last >= 0 {
		index, t.free = t.free[last], t.free[:last]
	} else {
		index = t.addSlot()
	}
	s, at := &t.slots[index], index*stencil.Values
	beside := t.mesh.Beside(tileX, tileY)
	*s = slot{tile: tile, tileX: tileX, tileY: tileY, job: len(t.jobs), weights: t.weigher.take(tileY*t.wide+tileX, tile, &beside)}
	for lane, c := range &tile.Columns {
		s.top |= solid.Cells(c&1) << lane
	}
	clear(t.now[at:][:stencil.Values])
	t.slotOf[tileY*t.wide+tileX] = index
	job := stencil.Job{Self: at, Weights: &s.weights.step}
	for side, other := range t.slotsBeside(s) {
		job.Beside[side] = at + stencil.Mirror[side]
		if other != 0 {
			job.Beside[side], t.jobs[t.slots[other].job].Beside[side^1] = other*stencil.Values, at
		}
	}
	t.jobs = append(t.jobs, job)
	return index
}

func (t *tiles) slotsBeside(s *slot) [stencil.Sides]int32 {
	place := s.tileY*t.wide + s.tileX
	return [...]int32{t.slotOf[place-1], t.slotOf[place+1], t.slotOf[place-t.wide], t.slotOf[place+t.wide]}
}

// release frees the slot of a job, and gives the job's place to the last.
func (t *tiles) release(job int) {
	index := t.jobs[job].Self / stencil.Values
	s := &t.slots[index]
	for side, other := range t.slotsBeside(s) {
		if other != 0 {
			t.jobs[t.slots[other].job].Beside[side^1] = other*stencil.Values + stencil.Mirror[side^1]
		}
	}
	last := t.jobs[len(t.jobs)-1]
	t.jobs[job], t.slots[last.Self/stencil.Values].job = last, job
	t.jobs, t.free = t.jobs[:len(t.jobs)-1], append(t.free, index)
	t.slotOf[s.tileY*t.wide+s.tileX] = 0
	t.weigher.giveBack(s.tileY*t.wide+s.tileX, s.tile, s.weights)
}
