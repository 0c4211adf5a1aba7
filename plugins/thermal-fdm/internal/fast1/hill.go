package fast1

import "github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"

// hill is the coarse field's shape within one node: a polynomial along each axis.
type hill struct {
	baseK                                float32
	middle, slope, curve, cubic, quartic [2]float32
}

// hillThrough returns the hill that has a node's mean and the gradient toward each
// neighbour. A side that is closed has none.
func (n *node) hillThrough(meanK float32, besideK [stencil.Sides]float32) hill {
	const variance = (tileSide*tileSide - 1) / 12.0 // of the cells across a tile
	h := hill{baseK: meanK}
	for axis := range 2 {
		before, after := (meanK-besideK[2*axis])*n.perCell[2*axis], (besideK[2*axis+1]-meanK)*n.perCell[2*axis+1]
		h.middle[axis], h.slope[axis], h.curve[axis] = n.middle[axis][0], (before+after)/2, (after-before)/(2*tileSide)
		h.baseK -= h.curve[axis] * variance
	}
	return h
}

// sharpen raises the parabola along an axis to the quartic that also has the means
// of the two nodes beyond the neighbours. meansK is of five whole tiles in a row.
func (h *hill) sharpen(axis int, meansK *[5]float32) {
	const side = tileSide
	u := meansK
	third, fourth := u[4]-u[0]-2*(u[3]-u[1]), u[4]+u[0]-4*(u[3]+u[1])+6*u[2]
	h.slope[axis] -= third * (5.0 / 48 / side)
	h.curve[axis] -= fourth * (1.0 / 16 / (side * side))
	h.cubic[axis], h.quartic[axis] = third*(1.0/12/(side*side*side)), fourth*(1.0/24/(side*side*side*side))
	h.baseK += fourth * (3.0 / 640)
}

func (h *hill) at(x, y float32) float32 {
	x, y = x-h.middle[0], y-h.middle[1]
	return h.baseK + x*(h.slope[0]+x*(h.curve[0]+x*(h.cubic[0]+x*h.quartic[0]))) + y*(h.slope[1]+y*(h.curve[1]+y*(h.cubic[1]+y*h.quartic[1])))
}
