package coarse

import (
	"math/bits"
	"slices"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// bridge is a flow into a node that the kernel cannot carry, because it is to or from a tile's second body.
type bridge struct {
	to, from int
	// flowMM is the heat that passes in a tick, for each kelvin between the two. factors are those of the node that gets it.
	flowMM  slab.Values
	factors slab.Factors
}

// cross adds what the flow changes in a tick from now to next.
func (b *bridge) cross(next, now []float32) {
	change := b.flowMM
	for k := range change {
		change[k] *= now[b.from+k*stencil.Lanes] - now[b.to+k*stencil.Lanes]
	}
	b.factors.Solve(&change)
	for k, riseK := range change {
		next[b.to+k*stencil.Lanes] += riseK
	}
}

// weigher works out the kernel's weights.
type weigher struct {
	scheme *slab.Scheme
	// These are α·Δt and h·Δt/(ρc) for a whole tick.
	spreadMM2, lossMM float32
	ambientK          float32
	// shared has the weights of blocks with one sheet and no bridges, by their shape. The kernel is faster for reading fewer.
	shared map[blockShape]*stencil.Weights
}

// blockShape is a block's tiles, and those that face it on each side.
type blockShape struct {
	tiles  mesh.Block
	facing [stencil.Sides][solid.Side]*mesh.Tile
}

func newWeigher(setup *method.Setup, m *mesh.Mesh) weigher {
	tickS := TickS(setup)
	return weigher{
		scheme: m.Scheme, spreadMM2: float32(setup.Material.DiffusivityMM2S() * tickS), lossMM: float32(setup.ConvectionMMS() * tickS),
		ambientK: float32(setup.AmbientRiseK()), shared: map[blockShape]*stencil.Weights{},
	}
}

// connect gives a block its jobs and bridges. heldK has the held layer's rise under each tile, or is nil for none.
func (f *Field) connect(b *block, heldK *[solid.Lanes]float32) {
	job, tiles := stencil.Job{Self: f.firstValue[b.number]}, f.mesh.Block(b.number)
	b.stillK = f.stillKOf(tiles)
	shape := blockShape{tiles: *tiles}
	for side, step := range &stencil.Toward {
		number := f.block(b.number + step.Y*f.mesh.Grid.BlocksWide + step.X).number
		job.Beside[side] = f.firstValue[number]
		for i, lanes := 0, mesh.OnSide[side^1]; lanes != 0; i, lanes = i+1, lanes&(lanes-1) {
			shape.facing[side][i] = f.mesh.Block(number)[bits.TrailingZeros16(uint16(lanes))]
		}
	}
	if job.Weights = f.weigher.shared[shape]; job.Weights != nil && heldK == nil {
		b.jobs = []stencil.Job{job}
		return
	}
	for range b.sheets {
		job.Weights = new(stencil.Weights)
		b.jobs, job.Self = append(b.jobs, job), job.Self+stencil.Values
	}
	firstX, firstY := f.mesh.Grid.FirstTile(b.number)
	var seen [solid.Lanes]surroundings
	for lane, tile := range tiles {
		if len(tile.Bodies) == 0 {
			continue
		}
		n := node{tileX: firstX + lane%solid.Side, tileY: firstY + lane/solid.Side}
		n.tile, n.beside = tile, f.mesh.Beside(n.tileX, n.tileY)
		if heldK != nil {
			n.heldK = heldK[lane]
		}
		seen[lane] = n.surroundings
		if like := slices.Index(seen[:lane], n.surroundings); like >= 0 && b.isPlain() {
			copyLane(b.jobs[0].Weights, lane, like)
			continue
		}
		for ; n.body < len(tile.Bodies); n.body++ {
			f.weighNode(b, n)
		}
	}
	if heldK == nil && b.isPlain() {
		f.weigher.shared[shape] = b.jobs[0].Weights
	}
}

// isPlain reports whether one job's weights say all about a block, as far as it has been weighed.
func (b *block) isPlain() bool { return b.sheets == 1 && len(b.bridges) == 0 }

func copyLane(weights *stencil.Weights, to, from int) {
	to, from = to&(solid.Lanes-1), from&(solid.Lanes-1)
	for k := range weights {
		w := &weights[k]
		w.Self[to], w.Above[to], w.Below[to] = w.Self[from], w.Above[from], w.Below[from]
		for side := range w.Beside {
			w.Beside[side][to] = w.Beside[side][from]
		}
	}
}

// node is one body of one tile.
type node struct {
	tileX, tileY, body int
	surroundings
}

// surroundings are all that a tile's weights depend on.
type surroundings struct {
	tile   *mesh.Tile
	beside [stencil.Sides]*mesh.Tile
	heldK  float32
}

func (f *Field) weighNode(b *block, n node) {
	w, lane, body := &f.weigher, solid.Lane(n.tileX, n.tileY), &n.tile.Bodies[n.body]
	topCells := body.Metal.ThicknessMM[0] / w.scheme.LayerMM[0]
	factors := body.Metal.Factor(w.spreadMM2, w.lossMM*topCells)

	weights, keptMM := b.jobs[n.body].Weights, body.Metal.ThicknessMM
	for side, next := range n.beside {
		for other := range next.Bodies {
			flowMM := w.sharedMM(n.tile, body.Cells, next, next.Bodies[other].Cells, side)
			if flowMM == (slab.Values{}) {
				continue
			}
			for k, mm := range &flowMM {
				if mm > 0 {
					flowMM[k] *= flowPerFace(body, &next.Bodies[other], side, k)
				}
			}
			if step := stencil.Toward[side]; n.body > 0 || other > 0 {
				to, from := f.nodeAt(n.tileX, n.tileY, n.body), f.nodeAt(n.tileX+step.X, n.tileY+step.Y, other)
				b.bridges = append(b.bridges, bridge{to: to, from: from, flowMM: flowMM, factors: factors})
				continue
			}
			for k, mm := range &flowMM {
				weights[k].Beside[side][lane] = factors.Own[k] * mm
				keptMM[k] -= mm
			}
		}
	}
	factors.Above[0] *= w.ambientK
	factors.Below[slab.Count-1] *= n.heldK
	for k, own := range &factors.Own {
		weights[k].Self[lane], weights[k].Above[lane], weights[k].Below[lane] = own*keptMM[k], factors.Above[k], factors.Below[k]
	}
}

// sharedMM returns the height of the faces between some cells of a tile and some of the next.
func (w *weigher) sharedMM(tile *mesh.Tile, cells solid.Cells, next *mesh.Tile, nextCells solid.Cells, side int) (mm slab.Values) {
	var shared [solid.Side]uint64
	for i, cells := 0, cells&mesh.OnSide[side]; cells != 0; i, cells = i+1, cells&(cells-1) {
		lane := bits.TrailingZeros16(uint16(cells))
		if facing := lane - int(stencil.Mirror[side]); nextCells>>facing&1 != 0 {
			shared[i] = uint64(tile.Columns[lane] & next.Columns[facing])
		}
	}
	first, second := shared[0]|shared[1]<<32, shared[2]|shared[3]<<32
	for k, layers := range &slab.Layers {
		twice := uint64(layers) | uint64(layers)<<32
		mm[k] = float32(bits.OnesCount64(first&twice)+bits.OnesCount64(second&twice)) * w.scheme.LayerMM[k]
	}
	return mm
}

// rootCells is how much nearer than its middle a whole tile takes the heat of a thin overhang, which spreads
// downward as soon as it gets there. It is the 1.5 cells from the first cell to the middle, less 0.4 for that spreading.
const rootCells = 1.1

// distance returns over how many cells heat conducts between a body and one in the next tile.
func distance(body, other *mesh.Body, side, k int) float32 {
	axis, toward := side/2, float32(2*(side&1)-1)
	step := body.Fill - other.Fill
	return solid.Side + toward*(other.Middle[axis][k]-body.Middle[axis][k]) - rootCells*step*step
}

// flowPerFace returns the heat that crosses a face between two bodies in a tick, for each kelvin between
// them, as a share of a cell's. A sliver of metal would give away more than it has, so no face may
// take more than its share of either body's heat. That keeps the step stable.
func flowPerFace(body, other *mesh.Body, side, k int) float32 {
	const most = 0.95
	flow := tickFourier * solid.Lanes / distance(body, other, side, k)
	for _, b := range [...]*mesh.Body{body, other} {
		if flow*b.RimMM[k] > most*b.Metal.ThicknessMM[k] {
			flow = most * b.Metal.ThicknessMM[k] / b.RimMM[k]
		}
	}
	return flow
}
