// Package fine is the field of fresh heat near edges and overhangs. It has the reference's cells, but
// only in the tiles that a laser has lately been near. It hands their heat on once that has spread.
package fine

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

const (
	// longestFourier is α·Δt/Δx² for the longest step. The limit of stability is 1/4.
	longestFourier = 0.2
	// longestPartFourier is α·Δt/Δz² for the longest part of a step in depth. From 0.5 a thin column would overshoot.
	longestPartFourier = 0.4
	// A part may be longer than the reference's step by the age of the heat when it is read, over partsPerAge.
	partsPerAge = 40
)

// Field is the fine field of one layer. Places are in cells of the grid.
type Field struct {
	setup  *method.Setup
	mesh   *mesh.Mesh
	kernel *stencil.Kernel
	tiles  tiles
	beams  map[float64]*beam // by spot size

	cellTimeS, shortestStepS, longestPartS float64

	// slabTiles is the depth of each slab's top, in tiles.
	slabTiles [slab.Count]float64

	nowS float64
	// scans are the pieces that have not been scanned to their end.
	scans []scan
	// youngestS is when the youngest heat is laid down.
	youngestS float64
	// precision is what the strongest laser so far needs.
	strength  float64
	precision precision
	deposits  []deposit
}

// New returns an empty field.
func New(setup *method.Setup, m *mesh.Mesh, kernel *stencil.Kernel) *Field {
	thinnestMM := float64(slices.Min(m.Scheme.LayerMM[:]))
	f := &Field{
		setup: setup, mesh: m, kernel: kernel, tiles: newTiles(setup, m), beams: map[float64]*beam{},
		precision: precisionFor(0), cellTimeS: setup.CellTimeS(), shortestStepS: setup.ReferenceStepS(thinnestMM),
		longestPartS: longestPartFourier * thinnestMM * thinnestMM / setup.Material.DiffusivityMM2S(),
	}
	for k, mm := range m.Scheme.Bulk.ThicknessMM[:slab.Count-1] {
		f.slabTiles[k+1] = f.slabTiles[k] + float64(mm)/(setup.CellMM*solid.Side)
	}
	return f
}

// Empty reports whether the field has no heat, and none to come.
func (f *Field) Empty() bool { return len(f.tiles.jobs) == 0 && len(f.scans) == 0 }

// RiseK returns the rise of a cell in a slab.
func (f *Field) RiseK(x, y, k int) float32 {
	return f.tiles.now[f.tiles.firstValue(solid.Outer(x), solid.Outer(y))+k*stencil.Lanes+solid.Lane(x, y)]
}

// Holds reports whether a tile is in the field.
func (f *Field) Holds(tileX, tileY int) bool { return f.tiles.firstValue(tileX, tileY) != 0 }

// Advance steps the field to a time. It will next be read at readS, which is no earlier.
func (f *Field) Advance(untilS, readS float64) {
	for f.nowS < untilS {
		if len(f.tiles.jobs) == 0 {
			idleUntilS := untilS
			for i := range f.scans {
				idleUntilS = min(idleUntilS, f.scans[i].piece.StartS)
			}
			if idleUntilS > f.nowS {
				f.nowS = idleUntilS
				continue
			}
		}
		ageS := readS - min(f.nowS, f.youngestS)
		steps := math.Ceil((untilS - f.nowS) / min(f.shortestStepS+ageS/f.precision.stepsPerAge, longestFourier*f.cellTimeS))
		endS := f.nowS + (untilS-f.nowS)/steps
		if steps == 1 {
			endS = untilS
		}
		f.step(endS, min(f.shortestStepS+ageS/partsPerAge, f.longestPartS))
	}
}

// step shares the heat that is laid down during it between its start and its end, so that each
// part has its true age on average.
func (f *Field) step(endS, partS float64) {
	f.findDeposits(endS)
	t, stepS := &f.tiles, endS-f.nowS
	for _, d := range f.deposits {
		t.now[d.at] += d.riseK - d.lateK
	}
	f.kernel.StepExplicit(t.next, t.now, t.jobs, float32(stepS/f.cellTimeS), int(math.Ceil(stepS/partS)))
	t.now, t.next = t.next, t.now
	for _, d := range f.deposits {
		t.now[d.at] += d.lateK
	}
	f.nowS = endS
}
