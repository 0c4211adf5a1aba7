package fine

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// heating is how a source heats a column: the rise of each slab for one K·mm. Only the first slabs have any.
type heating struct {
	risePerMM slab.Values
	slabs     int
	// layers are those of these slabs.
	layers solid.Column
}

// heatingOf takes depths that differ by under a hundredth to be the same.
func (f *Field) heatingOf(source method.Beam) *heating {
	key := math.Float32bits(float32(source.SigmaMM())) >> 16
	h := f.heatings[key]
	if h == nil {
		h = &heating{}
		h.risePerMM, h.slabs = f.mesh.Scheme.Heating(source)
		for _, layers := range slab.Layers[:h.slabs] {
			h.layers |= layers
		}
		f.heatings[key] = h
	}
	return h
}

// deposits are the heat for the tiles during one step, in K·mm. Each product's scale is added before the step, and lateKMM after.
// Where a slab of a column is powder, its value rises too, but means nothing: it has no links, and is never read.
type deposits struct {
	products []stencil.Product
	lateKMM  []float32
}

// depositAt shares heat, in K·mm of one column, among the metal under the beam.
func (f *Field) depositAt(t *tiles, s *scan, p core.Point, heatKMM, lateShare float32) {
	footprint, grid, d := &s.beam.footprint, &f.mesh.Grid, &f.deposits
	firstX, alongX := footprint.Padded(p.X)
	firstY, alongY := footprint.Padded(p.Y)
	first, total := len(d.products), float32(0)
	for y := firstY &^ (solid.Side - 1); y < firstY+footprint.Cells; y += solid.Side {
		for x := firstX &^ (solid.Side - 1); x < firstX+footprint.Cells; x += solid.Side {
			if !grid.Contains(x, y) {
				continue
			}
			index := t.slotAt(solid.Outer(x), solid.Outer(y))
			if index == 0 {
				continue
			}
			// It is filled in where it lies, since a copy would have to wait for each of its fields.
			d.products = append(d.products, stencil.Product{})
			product := &d.products[len(d.products)-1]
			product.At, product.BySlab = index*stencil.Values, &s.heating.risePerMM
			product.AlongX = (*[solid.Side]float32)(alongX[method.Padding+x-firstX:])
			product.AlongY = (*[solid.Side]float32)(alongY[method.Padding+y-firstY:])
			total += f.onMetal(s.heating, product.AlongX, product.AlongY, &t.slots[index])
		}
	}
	earlyKMM, lateKMM := (1-lateShare)*heatKMM/total, lateShare*heatKMM/total
	for i := first; i < len(d.products); i++ {
		d.products[i].Scale, d.lateKMM = earlyKMM, append(d.lateKMM, lateKMM)
	}
}

// onMetal returns the share of the whole beam that falls on the metal of a tile.
func (f *Field) onMetal(h *heating, x, y *[solid.Side]float32, s *slot) (share float32) {
	if s.allColumns&h.layers == h.layers {
		return (x[0] + x[1] + x[2] + x[3]) * (y[0] + y[1] + y[2] + y[3])
	}
	if s.metalFor != h {
		s.metalFor, s.metal = h, [solid.Lanes]float32{}
		for lane, column := range &s.tile.Columns {
			switch column &= h.layers; column {
			case 0:
			case h.layers:
				s.metal[lane] = 1
			default:
				for k, risePerMM := range h.risePerMM[:h.slabs] {
					s.metal[lane] += risePerMM * f.mesh.Scheme.ThicknessMM(column, k)
				}
			}
		}
	}
	for j, shareY := range y {
		row := (*[solid.Side]float32)(s.metal[j*solid.Side:])
		share += shareY * (x[0]*row[0] + x[1]*row[1] + x[2]*row[2] + x[3]*row[3])
	}
	return share
}
