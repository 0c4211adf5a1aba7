package engine

import (
	"fmt"
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// overhangs finds out whether the thermal model is blind to the part's shape: whether it
// reports no powder anywhere, though some layer stands well out from the one beneath.
type overhangs struct {
	plugin    string
	barePlate bool

	sawPowder bool
	// beneath has the squares of the last layer with marks.
	beneath squares
	// firstLayer is the lowest layer that stands out, or zero, and near a place where it does.
	firstLayer int
	near       core.Point
	// settled is set once no later layer's squares can matter, to save finding them.
	settled atomic.Bool
}

// footprint is what overhangs needs of one layer.
type footprint struct {
	layer     int
	sawPowder bool
	squares   squares
}

// square is one of 1 mm on the plate.
type square struct{ x, y int32 }

// squares is a set of them, with a word for each tile of 8 by 8.
type squares map[square]uint64

func (s square) tileAndBit() (square, uint64) {
	return square{s.x >> 3, s.y >> 3}, 1 << (s.y&7<<3 | s.x&7)
}

// reaches reports whether the set holds a square, or one that touches it.
func (set squares) reaches(s square) bool {
	for i := range int32(9) {
		if tile, bit := (square{s.x + i%3 - 1, s.y + i/3 - 1}).tileAndBit(); set[tile]&bit != 0 {
			return true
		}
	}
	return false
}

// footprintOf is safe for concurrent use.
func (o *overhangs) footprintOf(layer int, rows []schedule.Row) footprint {
	f := footprint{layer: layer}
	for i := 0; i < len(rows) && !f.sawPowder; i++ {
		f.sawPowder = rows[i].OverPowder > 0
	}
	if f.sawPowder || o.settled.Load() || len(rows) == 0 || o.barePlate && layer == 1 {
		return f
	}
	f.squares = squares{}
	var tile square
	var word uint64
	for i := range rows {
		steps := math.Ceil(rows[i].LengthMM() + 1e-9)
		for step := 0.0; step <= steps; step++ {
			at := rows[i].From.Toward(rows[i].To, step/steps)
			next, bit := square{int32(math.Floor(at.X)), int32(math.Floor(at.Y))}.tileAndBit()
			if next != tile {
				f.squares[tile] |= word
				tile, word = next, 0
			}
			word |= bit
		}
	}
	f.squares[tile] |= word
	return f
}

// add takes the layers in order.
func (o *overhangs) add(f footprint) {
	o.sawPowder = o.sawPowder || f.sawPowder
	if f.squares != nil && !o.settled.Load() {
		if o.beneath != nil {
			o.compare(f)
		}
		o.beneath = f.squares
	}
	o.settled.Store(o.sawPowder || o.firstLayer > 0)
}

// compare takes the unsupported square of least x, and then y, so that the order of a map does not show.
func (o *overhangs) compare(f footprint) {
	for tile, word := range f.squares {
		for word &^= o.beneath[tile]; word != 0; word &= word - 1 {
			bit := int32(bits.TrailingZeros64(word))
			s := square{tile.x<<3 | bit&7, tile.y<<3 | bit>>3}
			middle := core.Point{X: float64(s.x) + 0.5, Y: float64(s.y) + 0.5}
			if !o.beneath.reaches(s) && (o.firstLayer == 0 || middle.X < o.near.X || middle.X == o.near.X && middle.Y < o.near.Y) {
				o.firstLayer, o.near = f.layer, middle
			}
		}
	}
}

func (o *overhangs) warnings() []string {
	if o.sawPowder || o.firstLayer == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the thermal plugin %q sees no powder, but layer %d has an overhang near x = %.1f, y = %.1f mm; "+
		"it takes overhangs to be as cool as solid metal, so they get too much power; use a model that knows the part's shape, such as fdm", o.plugin, o.firstLayer, o.near.X, o.near.Y)}
}
