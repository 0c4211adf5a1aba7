package solid

import (
	"math/bits"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// Column has a bit for each layer of the window, set where a cell is solid. Bit 0 is the top layer.
type Column uint32

const (
	// HeldDepth is that of the window's lowest layer, whose temperature is held.
	HeldDepth = method.Window - 1
	// FreeLayers are those above the held one.
	FreeLayers Column = 1<<HeldDepth - 1
	// AllLayers is a column that is solid through the window.
	AllLayers Column = 1<<method.Window - 1
)

// TopRun returns the highest unbroken run of solid layers.
func (c Column) TopRun() Column { return c &^ (c + c&-c) }

// Profile holds a value for each layer of the window, from the top down.
type Profile = [method.Window]float64

// Layer is the shape of one layer. It is safe for concurrent use.
type Layer struct {
	ThicknessMM float64
	// Mask draws the layer when it is first called, and then lets go of its marks.
	Mask func() *Mask
}

// Window is the layers that are simulated, from the top down. The plate fills what the build does not.
// The zero value is a build without layers.
type Window [method.Window]*Layer

// Under returns the window once a layer has been laid on it. It draws nothing, and so takes no time.
func (w Window) Under(setup *method.Setup, layer *core.Layer) Window {
	marks := layer.Marks
	top := &Layer{ThicknessMM: layer.ThicknessMM, Mask: sync.OnceValue(func() *Mask { return maskOfMarks(setup, marks) })}
	if w[0] == nil {
		plate := &Layer{ThicknessMM: layer.ThicknessMM, Mask: sync.OnceValue(func() *Mask { return maskOfPlate(setup) })}
		for depth := range w {
			w[depth] = plate
		}
		if setup.BarePlate {
			top = plate
		}
	}
	copy(w[1:], w[:])
	w[0] = top
	return w
}

// ThicknessMM returns that of each layer.
func (w *Window) ThicknessMM() (mm Profile) {
	for depth, layer := range w {
		mm[depth] = layer.ThicknessMM
	}
	return mm
}

// Masks are those of a window's layers.
type Masks [method.Window]*Mask

// Masks draws the layers that no one has drawn yet, and waits for those that are being drawn.
func (w *Window) Masks() *Masks {
	var masks Masks
	for depth, layer := range w {
		masks[depth] = layer.Mask()
	}
	return &masks
}

// Uniform returns the column that all of a block's cells have, if they all have the same.
func (m *Masks) Uniform(block int) (c Column, uniform bool) {
	for depth, mask := range m {
		entry := mask.entries[block]
		if entry > fullBlock {
			return 0, false
		}
		c |= Column(entry) << depth
	}
	return c, true
}

// Columns returns those of a block, by tile and then by lane.
func (m *Masks) Columns(block int) (columns [Lanes][Lanes]Column) {
	var shared [Lanes]Column
	for depth, mask := range m {
		for tile, cells := range mask.Block(block) {
			if cells == AllCells {
				shared[tile] |= 1 << depth
				continue
			}
			for ; cells != 0; cells &= cells - 1 {
				columns[tile][bits.TrailingZeros16(uint16(cells))%Lanes] |= 1 << depth
			}
		}
	}
	for tile := range columns {
		for lane := range columns[tile] {
			columns[tile][lane] |= shared[tile]
		}
	}
	return columns
}

// Column returns that of one cell of the grid.
func (m *Masks) Column(grid *Grid, x, y int) (c Column) {
	block, tile, lane := grid.BlockOf(Outer(x), Outer(y)), Lane(Outer(x), Outer(y)), Lane(x, y)
	for depth, mask := range m {
		c |= Column(mask.Block(block)[tile]>>lane&1) << depth
	}
	return c
}
