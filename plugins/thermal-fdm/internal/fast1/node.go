package fast1

import (
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
)

// node is one body of metal within a tile: a cell of the coarse field.
type node struct {
	// ladder is the sum over its columns.
	ladder
	// middle is the centroid in each slab, in cells from the tile's first, along x and y.
	middle [2]perSlab
	// facesMM is the height of all the faces that it shares with other tiles.
	facesMM perSlab
	// topCells counts its cells in the top layer.
	topCells float32

	// at is where its top slab's value is in the coarse field.
	at int32
	// beneathStartK is the second layer's own rise as the layer began.
	beneathStartK float32
	// beside is the node that it shares most with on each side, or itself, and
	// perCell is 1 over the distance to that.
	beside  [stencil.Sides]*node
	perCell [stencil.Sides]float32
}

func (n *node) setBulk(column *ladder) {
	n.topCells = stencil.Lanes
	for k := range slabs {
		n.solidMM[k], n.linkPerMM[k] = stencil.Lanes*column.solidMM[k], stencil.Lanes*column.linkPerMM[k]
		n.facesMM[k] = stencil.Sides * tileSide * column.solidMM[k]
		n.middle[0][k], n.middle[1][k] = (tileSide-1)/2.0, (tileSide-1)/2.0
	}
}

// onSide has the cells of a tile that lie along each of its sides.
var onSide = [stencil.Sides]lanes{stencil.West: 0x1111, stencil.East: 0x8888, stencil.South: 0x000f, stencil.North: 0xf000}

// sumNodes adds each of a tile's columns to the node of its part.
func (s *Solver) sumNodes(t *tile) {
	sch := &s.scheme
	last, l := windowLayers, s.mesh.bulkLadder
	for lane := range stencil.Lanes {
		c := t.column(lane)
		if c&freeLayers == 0 {
			continue
		}
		if c != last {
			last, l = c, sch.ladderOf(c)
		}
		if l.linkPerMM[0] > 0 {
			t.linked |= 1 << lane
		}
		n, x, y := t.node(t.partOf[lane]), float32(lane%tileSide), float32(lane/tileSide)
		n.topCells += float32(c & 1)
		for k := range slabs {
			n.solidMM[k] += l.solidMM[k]
			n.linkPerMM[k] += l.linkPerMM[k]
			n.middle[0][k] += x * l.solidMM[k]
			n.middle[1][k] += y * l.solidMM[k]
		}
		for side, other := range s.columnsAround(t, lane) {
			if onSide[side]>>lane&1 != 0 {
				for k := range slabs {
					n.facesMM[k] += sch.solidMM(c&other, k)
				}
			}
		}
	}
	for part := range t.parts {
		n := t.node(part)
		for k, solidMM := range n.solidMM {
			if solidMM > 0 {
				n.middle[0][k] /= solidMM
				n.middle[1][k] /= solidMM
			}
		}
	}
}

// distance returns how many cells lie between the middles of two nodes in a slab.
func (n *node) distance(other *node, side, k int) float32 {
	axis, toward := side/2, float32(2*(side&1)-1)
	return tileSide + toward*(other.middle[axis][k]-n.middle[axis][k])
}

// flowMM returns the heat, in K·mm of one column, that passes between two nodes in
// one coarse step for each kelvin between them.
//
// A sliver of metal would give away more than it has. So no face may take more
// than its share of either node's heat, which keeps the step stable.
func (n *node) flowMM(other *node, side, k int, sharedMM, fourier float32) float32 {
	const most = 0.95
	return sharedMM * min(fourier/n.distance(other, side, k), most*n.solidMM[k]/n.facesMM[k], most*other.solidMM[k]/other.facesMM[k])
}
