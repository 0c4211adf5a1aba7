// Package fast1 is the fast solver of release 0.1.0, kept so that stored pipelines keep their powers.
// Do not improve it: a test holds its answers to the release's. New work goes into package fast.
//
// Conduction is linear, so the temperature is kept as a sum. Fresh heat in open
// metal follows a closed form. Fresh heat near an edge goes into the fine field,
// which has the reference's cells but exists only where the laser has just been.
// Once it has spread, heat is handed to a coarse field, which has one node for each
// tile of 4×4 cells and takes far longer steps. In both fields, the window's layers
// are merged into a few slabs. Between layers, heat is kept in stacks: wider still,
// but as tall as the part. For two cores, the laser's heat is kept in two halves.
//
// Every distance here is a number of cells and every time a multiple of Δx²/α, so
// nothing is particular to one alloy. docs/solver.md explains its words.
package fast1

import (
	"context"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// Solver simulates one build.
type Solver struct {
	method.Setup
	kernel *stencil.Kernel

	bed    bed
	levels levels
	// dwelt is set between a dwell and the next layer, which starts from its result.
	dwelt bool

	// These are made anew for each layer.
	marks  []core.Mark
	scheme scheme
	paces  []pace
	paceOf []uint8 // by mark
	cutOf  []cut   // by mark
	mesh   mesh
	grid   grid
	halves [2]*half
	// background is the heat that the layer began with, and what the gas and the held layer add.
	background *coarse

	beams  map[float64]*beamTable // by spot size
	powder powderTable

	// What changes with each mark is kept off the cache lines that both cores read.
	partner partner
	// order is the mark in hand.
	order order
	_     [cacheLineBytes]byte
	// lean moves the cuts, to balance the halves.
	lean float32
	// sampled is the mark whose temperatures the halves hold, or -1.
	sampled int
	samples []core.Sample
}

// New returns a solver for a build.
func New(setup method.Setup, kernel *stencil.Kernel) *Solver {
	s := &Solver{Setup: setup, kernel: kernel, beams: map[float64]*beamTable{}, powder: newPowderTable()}
	s.grid.tick = newStepSize(&s.Setup, coarseFourier*stencil.Lanes)
	s.bed = newBed(&s.Setup)
	s.mesh.tiles = make([]*tile, s.bed.tilesWide*s.bed.tilesHigh)
	s.background = &coarse{grid: &s.grid, constants: 1}
	for i := range s.halves {
		s.halves[i] = newHalf(s, i)
	}
	s.partner = partner{allowed: s.Threads > 1, done: make(chan struct{})}
	return s
}

// MemoryBytes estimates the most that the solver needs for a build.
func MemoryBytes(setup method.Setup) float64 {
	const (
		perTileOfPlate = 20
		// A quarter of all tiles are taken to be at an edge, with weights of their own.
		perTile  = 1100 + 0.25*slabs*7*64
		perStack = 1200
	)
	plateTiles := setup.Plate().Count() / stencil.Lanes
	// The plate's margin is around the part in the first layers only, and holds no edges.
	tiles := min(plateTiles, 2*setup.Build.FootprintMM2/(setup.CellMM*setup.CellMM*stencil.Lanes))
	side := float64(stackSideTiles(&setup))
	return plateTiles*perTileOfPlate + tiles*(perTile+perStack/(side*side))
}

// BeginLayer lays down a layer and, unless it is prebuilt, readies the fields for it.
func (s *Solver) BeginLayer(_ context.Context, req core.LayerRequest) error {
	s.marks = req.Layer.Marks
	if !s.dwelt {
		s.levels.topMeanK = 0
	}
	s.dwelt, s.sampled, s.lean = false, -1, 0
	merges := s.levels.push(req.Layer.ThicknessMM)
	s.inParallel(s.bed.blocks, func(b *block) { s.sink(b, merges) })
	lay := func() { s.bed.lay(&s.Setup, &s.levels, s.marks) }
	if req.Prebuilt {
		lay()
		return nil
	}
	s.partner.alongside(lay, func() {
		s.planLayer()
		s.planCuts()
	})
	s.buildMesh()
	s.partner.alongside(s.halves[0].reset, s.halves[1].reset)
	return nil
}
