package fast1

// half is the heat that the laser leaves on one side of a moving cut across its
// lines. The two halves share nothing that changes, so each can have a core, and
// their sum is the same however they were run.
type half struct {
	*Solver
	index int
	// heated is set once it has had any heat in this layer.
	heated  bool
	clock   clock
	fine    fine
	edges   edges
	streaks []streak
	coarse  coarse
	// fields are the coarse ones that it steps: its own and, in the first half, the background.
	fields []*coarse

	// job is advance, bound once. effort is what the last one cost, in steps of a bulk tile.
	job    func()
	effort int

	// readK is its share of the rise under the next mark, or empty for none.
	readK, overPowder []float32
	_                 [cacheLineBytes]byte
}

const cacheLineBytes = 64

func newHalf(s *Solver, index int) *half {
	h := &half{Solver: s, index: index, coarse: coarse{grid: &s.grid}}
	h.fine.slotAt, h.fields = make([]int32, len(s.mesh.tiles)), []*coarse{&h.coarse}
	h.job = h.advance
	if index == 0 {
		h.fields = []*coarse{s.background, &h.coarse}
	}
	return h
}

func (h *half) reset() {
	h.heated, h.clock, h.streaks = false, newClock(h.marks), h.streaks[:0]
	h.fine.reset()
	h.edges.reset(h.mesh.edgeTiles)
	h.coarse.reset()
}
