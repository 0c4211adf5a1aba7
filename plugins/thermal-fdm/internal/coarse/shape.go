package coarse

import (
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// Shape is the rise within one slab of one node: the sum of a polynomial along each axis.
type Shape struct {
	baseK float32
	axes  [2]polynomial
}

// polynomial is in cells from middle.
type polynomial struct {
	middle, slope, curve, cubic, quartic float32
}

func (p *polynomial) at(x float32) float32 {
	x -= p.middle
	return x * (p.slope + x*(p.curve+x*(p.cubic+x*p.quartic)))
}

// At returns the rise at a place, in cells from the centre of the tile's first.
func (s *Shape) At(x, y float32) float32 { return s.baseK + s.axes[0].at(x) + s.axes[1].at(y) }

// MeanK returns the mean rise of each slab of a body.
func (f *Field) MeanK(tileX, tileY, body int, timeS float64) (riseK slab.Values) {
	if f.firstValue[f.mesh.Grid.BlockOf(tileX, tileY)] == 0 {
		return riseK
	}
	if timeS < f.opening.endS {
		riseK = f.beforeFirstTickK(tileX, tileY, body, timeS)
	}
	at, lead := f.nodeAt(tileX, tileY, body), f.lead(timeS)
	for k := range riseK {
		riseK[k] += f.valueK(at+k*stencil.Lanes, lead)
	}
	return riseK
}

func (f *Field) valueK(at int, lead float32) float32 {
	return f.ahead[at] + lead*(f.behind[at]-f.ahead[at])
}

// Fit finds the shape of one slab of a body. It has the body's mean rise, and the gradient toward
// each neighbour that heat passes to. A tile's further bodies are flat.
func (f *Field) Fit(s *Shape, tileX, tileY, body, k int, timeS float64) {
	b := f.blocks[f.mesh.Grid.BlockOf(tileX, tileY)]
	switch {
	case b == nil || b.jobs == nil:
		*s = Shape{}
		return
	case f.mesh.IsOpen(tileX, tileY):
		f.fitQuartics(s, tileX, tileY, k, f.lead(timeS))
	default:
		f.fitParabolas(s, b, tileX, tileY, body, k, f.lead(timeS))
	}
	if timeS < f.opening.endS {
		s.baseK += f.beforeFirstTickK(tileX, tileY, body, timeS)[k]
	}
}

// cellVariance is that of the cells' places across a tile.
const cellVariance = (solid.Side*solid.Side - 1) / 12.0

func (f *Field) fitParabolas(s *Shape, b *block, tileX, tileY, body, k int, lead float32) {
	own, meanK := &f.mesh.Tile(tileX, tileY).Bodies[body], f.valueK(f.nodeAt(tileX, tileY, body)+k*stencil.Lanes, lead)
	var outward [stencil.Sides]float32
	for side, step := range &stencil.Toward {
		if x, y := tileX+step.X, tileY+step.Y; b.jobs[body].Weights[k].Beside[side][solid.Lane(tileX, tileY)] > 0 {
			outward[side] = (f.valueK(f.nodeAt(x, y, 0)+k*stencil.Lanes, lead) - meanK) / distance(own, &f.mesh.Tile(x, y).Bodies[0], side, k)
		}
	}
	s.baseK = meanK
	for axis := range s.axes {
		before, after := outward[2*axis], outward[2*axis+1]
		p := &s.axes[axis]
		p.middle, p.slope, p.curve, p.cubic, p.quartic = own.Middle[axis][k], (after-before)/2, (after+before)/(2*solid.Side), 0, 0
		s.baseK -= p.curve * cellVariance
	}
}

// fitQuartics meets the means of five tiles along each axis. Heat from the closed form is only a tile
// wide when it arrives, and a parabola would flatten it.
func (f *Field) fitQuartics(s *Shape, tileX, tileY, k int, lead float32) {
	const side = solid.Side
	meanK := func(x, y int) float32 { return f.valueK(f.nodeAt(x, y, 0)+k*stencil.Lanes, lead) }
	ownK := meanK(tileX, tileY)
	s.baseK = ownK
	for axis := range s.axes {
		dx, dy := 1-axis, axis
		before, after := meanK(tileX-dx, tileY-dy), meanK(tileX+dx, tileY+dy)
		farBefore, farAfter := meanK(tileX-2*dx, tileY-2*dy), meanK(tileX+2*dx, tileY+2*dy)
		// These are the central differences of each order.
		first, second := (after-before)/2, after+before-2*ownK
		third, fourth := (farAfter-farBefore)/2-2*first, farAfter+farBefore-2*ownK-4*second
		p := &s.axes[axis]
		p.middle, p.slope, p.curve = (side-1)/2.0, (first-third*(5.0/24))*(1.0/side), (second-fourth*(1.0/8))*(0.5/(side*side))
		p.cubic, p.quartic = third*(1.0/6/(side*side*side)), fourth*(1.0/24/(side*side*side*side))
		s.baseK += fourth*(3.0/640) - second*(0.5*cellVariance/(side*side))
	}
}
