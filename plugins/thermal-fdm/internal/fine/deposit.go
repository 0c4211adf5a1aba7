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

// deposit is heat for one tile during one step, in K·mm. Part of it is added before the step, and the rest after.
// Where a slab of a column is powder, its value rises too, but means nothing: it has no links, and is never read.
type deposit struct {
	at                int
	alongX, alongY    *[solid.Side]float32
	heating           *heating
	earlyKMM, lateKMM float32
}

func (f *Field) add(d *deposit, values []float32, heatKMM float32) {
	f.kernel.AddProduct((*[stencil.Values]float32)(values[d.at:]), d.alongX, d.alongY, &d.heating.risePerMM, heatKMM)
}

// depositAt shares heat, in K·mm of one column, among the metal under the beam.
func (f *Field) depositAt(t *tiles, s *scan, p core.Point, heatKMM, lateShare float32) {
	footprint, grid := &s.beam.footprint, &f.mesh.Grid
	firstX, alongX := footprint.Padded(p.X)
	firstY, alongY := footprint.Padded(p.Y)
	first, total := len(f.deposits), float32(0)
	for y := firstY &^ (solid.Side - 1); y < firstY+footprint.Cells; y += solid.Side {
		for x := firstX &^ (solid.Side - 1); x < firstX+footprint.Cells; x += solid.Side {
			if !grid.Contains(x, y) {
				continue
			}
			index := t.slotAt(solid.Outer(x), solid.Outer(y))
			if index == 0 {
				continue
			}
			d := deposit{
				at: int(index) * stencil.Values, heating: s.heating,
				alongX: (*[solid.Side]float32)(alongX[method.Padding+x-firstX:]), alongY: (*[solid.Side]float32)(alongY[method.Padding+y-firstY:]),
			}
			f.deposits, total = append(f.deposits, d), total+f.onMetal(&d, &t.slots[index])
		}
	}
	for i := first; i < len(f.deposits); i++ {
		f.deposits[i].earlyKMM, f.deposits[i].lateKMM = (1-lateShare)*heatKMM/total, lateShare*heatKMM/total
	}
}

// onMetal returns the share of the whole beam that a deposit lays into metal.
func (f *Field) onMetal(d *deposit, s *slot) (share float32) {
	h, x, y := d.heating, d.alongX, d.alongY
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
