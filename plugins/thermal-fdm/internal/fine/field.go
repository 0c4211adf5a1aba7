// Package fine is the field of fresh heat near edges and overhangs. It has the reference's cells, but
// only in the tiles that a laser has lately been near. It hands their heat on once that has spread.
//
// It also takes heat that will be read while it is too young for the closed form. It has slabs in depth.
// With C for a cell's metal in a slab, and g for the conductance of a face:
//
//	C·du/dt = α·Σ g·(u(neighbour) − u)
//
// A step is forward Euler, first across the layer and then, in several parts, in depth. Steps shorten as a reading
// comes near, and end exactly on it. Layers thinner than about a fifth of a cell's width need many parts, and are slow.
//
// The outer tiles hand over their mean at every tick, and the rest when the laser has been gone for long enough. In thin
// walls, in overhangs and beside narrow gaps, heat stays hot as it spreads, so there the field reaches further and lasts longer.
package fine

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

const (
	// longestFourier is α·Δt/Δx² for the longest step. The limit of stability is 1/4.
	longestFourier = 0.23
	// longestPartFourier is α·Δt/Δz² for the longest part of a step in depth. From 0.5 a thin column would overshoot.
	longestPartFourier = 0.4
)

// mostPatches bounds the patches that each reading must look through. It allows for both ends of a vector, for twelve lasers.
const mostPatches = 24

// Field is the fine field of one layer. Places are in cells of the grid.
//
// It is a sum of patches, one for each place where a laser has lately been. A patch is stepped only when it is read
// or hands heat over, so the short steps that one place needs do not slow the others.
type Field struct {
	setup    *method.Setup
	mesh     *mesh.Mesh
	kernel   *stencil.Kernel
	weigher  *weigher
	beams    map[float64]*beam // by spot size
	heatings map[uint32]*heating

	cellTimeS, shortestStepS, longestPartS float64
	// slabTiles is the depth of each slab's top, in tiles.
	slabTiles [slab.Count]float64
	// precision is what the strongest laser so far needs, on vectors like the latest.
	strength  float64
	precision precision

	// Some patches may be empty. ready are those that can be read.
	patches, ready []*patch
	// These are room for a step, for a handover, and for a look ahead.
	deposits deposits
	meansK   slab.Values
	saved    saved
	nearJobs []stencil.Job
}

// patch is some tiles with a clock of their own. Patches may overlap.
type patch struct {
	tiles tiles
	nowS  float64
	// scans are the pieces that have not been scanned to their end.
	scans []scan
	// youngestS is when the youngest heat is laid down.
	youngestS float64
	// box holds its tiles, and those that its scans will need.
	box box
}

func (p *patch) empty() bool { return len(p.tiles.jobs) == 0 && len(p.scans) == 0 }

// New returns an empty field.
func New(setup *method.Setup, m *mesh.Mesh, kernel *stencil.Kernel) *Field {
	thinnestMM := float64(slices.Min(m.Scheme.LayerMM[:]))
	f := &Field{
		setup: setup, mesh: m, kernel: kernel, weigher: newWeigher(setup, m.Scheme),
		beams: map[float64]*beam{}, heatings: map[uint32]*heating{},
		precision: forWeak, cellTimeS: setup.CellTimeS(), shortestStepS: setup.ReferenceStepS(thinnestMM),
		longestPartS: longestPartFourier * thinnestMM * thinnestMM / setup.Material.DiffusivityMM2S(),
	}
	for k, mm := range m.Scheme.Bulk.ThicknessMM[:slab.Count-1] {
		f.slabTiles[k+1] = f.slabTiles[k] + float64(mm)/(setup.CellMM*solid.Side)
	}
	return f
}

// patchFor returns the patch that a scan within a box belongs to: one that is there already and not past the scan's
// start, or else an empty one.
func (f *Field) patchFor(b box, startS float64) *patch {
	var spare *patch
	for _, p := range f.patches {
		if !p.empty() && p.box.meets(b) && p.nowS <= startS {
			return p
		}
		if spare == nil && p.empty() {
			spare = p
		}
	}
	inTime := slices.IndexFunc(f.patches, func(p *patch) bool { return p.nowS <= startS })
	switch {
	case spare != nil:
	case len(f.patches) >= mostPatches && inTime >= 0:
		return f.patches[inTime]
	default:
		spare = &patch{tiles: newTiles(f.mesh, f.weigher)}
		f.patches = append(f.patches, spare)
	}
	spare.box, spare.nowS = noBox, min(spare.nowS, startS)
	return spare
}

// Close gives up room that the next layer can use.
func (f *Field) Close() { f.weigher.close() }

// Empty reports whether the field has no heat, and none to come.
func (f *Field) Empty() bool {
	return !slices.ContainsFunc(f.patches, func(p *patch) bool { return !p.empty() })
}

// Ready brings the field up to a time, in and next to the rectangle that has two corners. Only that can then be read.
func (f *Field) Ready(corner, opposite core.Point, nowS float64) {
	f.ready = f.ready[:0]
	b := boxAround(corner, opposite, 1)
	for _, p := range f.patches {
		if !p.empty() && p.box.meets(b) {
			f.advance(p, nowS, nowS)
			f.ready = append(f.ready, p)
		}
	}
}

// RiseK returns the rise of a cell in a slab.
func (f *Field) RiseK(x, y, k int) (riseK float32) {
	for _, p := range f.ready {
		riseK += p.tiles.now[int(p.tiles.slotAt(solid.Outer(x), solid.Outer(y)))*stencil.Values+k*stencil.Lanes+solid.Lane(x, y)]
	}
	return riseK
}

// Holds reports whether a tile is in the field.
func (f *Field) Holds(tileX, tileY int) bool {
	for _, p := range f.ready {
		if p.tiles.slotAt(tileX, tileY) != 0 {
			return true
		}
	}
	return false
}

// advance steps a patch to a time. It will not be read before readS, which is no earlier.
func (f *Field) advance(p *patch, untilS, readS float64) {
	if len(p.tiles.jobs) == 0 {
		idleUntilS := untilS
		for i := range p.scans {
			idleUntilS = min(idleUntilS, p.scans[i].piece.StartS)
		}
		p.nowS = max(p.nowS, idleUntilS)
	}
	for p.nowS < untilS {
		f.stepToward(p, untilS, readS)
	}
}

// stepToward takes one of the equal steps that would end at untilS.
func (f *Field) stepToward(p *patch, untilS, readS float64) {
	ageS := readS - min(p.nowS, p.youngestS)
	stepS := max(f.shortestStepS, f.precision.graceSteps*f.shortestStepS+ageS/f.precision.stepsPerAge)
	steps := math.Ceil((untilS - p.nowS) / min(stepS, longestFourier*f.cellTimeS))
	endS := untilS
	if steps > 1 {
		endS = p.nowS + (untilS-p.nowS)/steps
	}
	f.step(p, endS, min(f.shortestStepS+ageS/f.precision.partsPerAge, f.longestPartS))
}

// step shares the heat that is laid down during it between its start and its end, so that each
// part has its true age on average.
func (f *Field) step(p *patch, endS, partS float64) {
	f.findDeposits(p, endS)
	t, stepS, products := &p.tiles, endS-p.nowS, f.deposits.products
	f.kernel.Add(t.now, products)
	f.kernel.StepExplicit(t.next, t.now, t.jobs, float32(stepS/f.cellTimeS), int(math.Ceil(stepS/partS)))
	t.now, t.next = t.next, t.now
	for i, heatKMM := range f.deposits.lateKMM {
		products[i].Scale = heatKMM
	}
	f.kernel.Add(t.now, products)
	p.nowS = endS
}
