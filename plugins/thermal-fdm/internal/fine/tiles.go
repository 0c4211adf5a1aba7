package fine

import (
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// tiles holds a patch's values. Tiles come and go as the laser moves, and take turns
// in a small pool of slots, which stays in the processor's cache.
type tiles struct {
	mesh    *mesh.Mesh
	weigher *weigher
	// next is room for a step.
	now, next []float32
	// tableOf has an index into tables for each block of the grid, and a table has an index into slots for each
	// of the block's tiles. Index 0 is none: the first table, and the first slot's values, are always zero.
	tableOf []int32
	tables  [][solid.Lanes]int32
	slots   []slot
	free    []int32
	// jobs has one for each slot in use.
	jobs []stencil.Job
}

// slot is what is known of a tile while it is in the field.
type slot struct {
	tile         *mesh.Tile
	tileX, tileY int
	job          int
	// top has the cells that are solid in the top layer.
	top solid.Cells
	// isNear is for jobsNear.
	isNear bool
	// allColumns has the layers that are solid in every cell.
	allColumns solid.Column
	// metal has the share of a heating that each column takes up.
	metal    [solid.Lanes]float32
	metalFor *heating
	// These are when the tile leaves the core, and the field.
	coreUntilS, untilS float64
	weights            *tileWeights
}

func newTiles(m *mesh.Mesh, w *weigher) tiles {
	t := tiles{mesh: m, weigher: w, tableOf: make([]int32, m.Grid.Blocks()), tables: make([][solid.Lanes]int32, 1)}
	t.addSlot()
	return t
}

// room is how many values the tiles take, with a spare slot's after the last, as the kernels need.
func (t *tiles) room() int { return (len(t.slots) + 1) * stencil.Values }

func (t *tiles) addSlot() int32 {
	t.slots = append(t.slots, slot{})
	t.now, t.next = stencil.Grown(t.now, t.room()), stencil.Grown(t.next, t.room())
	return int32(len(t.slots) - 1)
}

func (t *tiles) slotAt(tileX, tileY int) int32 {
	return t.tables[t.tableOf[t.mesh.Grid.BlockOf(tileX, tileY)]][solid.Lane(tileX, tileY)]
}

func (t *tiles) setSlotAt(tileX, tileY int, index int32) {
	table := &t.tableOf[t.mesh.Grid.BlockOf(tileX, tileY)]
	if *table == 0 {
		*table, t.tables = int32(len(t.tables)), append(t.tables, [solid.Lanes]int32{})
	}
	t.tables[*table][solid.Lane(tileX, tileY)] = index
}

// keep has a tile in the field until at least a time.
func (t *tiles) keep(tileX, tileY int, untilS float64, inCore bool) {
	index := t.slotAt(tileX, tileY)
	if index == 0 {
		index = t.admit(t.mesh.Tile(tileX, tileY), tileX, tileY)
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
	*s = slot{tile: tile, tileX: tileX, tileY: tileY, job: len(t.jobs), weights: t.weigher.weightsOf(tile, &beside)}
	s.allColumns = solid.AllLayers
	for lane, c := range &tile.Columns {
		s.allColumns &= c
		s.top |= solid.Cells(c&1) << lane
	}
	clear(t.now[at:][:stencil.Values])
	t.setSlotAt(tileX, tileY, index)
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
	return [...]int32{t.slotAt(s.tileX-1, s.tileY), t.slotAt(s.tileX+1, s.tileY), t.slotAt(s.tileX, s.tileY-1), t.slotAt(s.tileX, s.tileY+1)}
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
	t.setSlotAt(s.tileX, s.tileY, 0)
}
