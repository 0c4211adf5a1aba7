package fine

import (
	"math/bits"
	"sync"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// tileWeights are what the kernels need of a tile's shape.
type tileWeights struct {
	// step has the rates, in α/Δx², at which each cell follows its neighbours. The gas and the
	// held layer take heat from this field, but what they give belongs to the coarse one.
	step stencil.Weights
	// shares has each cell's share of the metal that its body has in each slab.
	shares [stencil.Values]float32
}

// weigher works out tileWeights.
type weigher struct {
	scheme  *slab.Scheme
	cellMM2 float32
	// gasPerMM is h/k: the link from the top layer to the gas.
	gasPerMM float32
	// shared has the weights of tiles that have their like on all sides.
	shared map[*mesh.Tile]*tileWeights
	// kept has those of tiles that have lately left the field.
	kept [1 << keptBits]keptWeights
}

const keptBits = 9

// spareWeights is room that layers pass on to each other. A small layer would otherwise spend a twentieth of its time on garbage.
var spareWeights = sync.Pool{New: func() any { return new(tileWeights) }}

type keptWeights struct {
	place   int
	weights *tileWeights
}

func newWeigher(setup *method.Setup, scheme *slab.Scheme) *weigher {
	return &weigher{
		scheme: scheme, cellMM2: float32(setup.CellMM * setup.CellMM),
		gasPerMM: float32(setup.ConvectionMMS() / setup.Material.DiffusivityMM2S()), shared: map[*mesh.Tile]*tileWeights{},
	}
}

// take returns the weights of the tile at a place of the grid. They stay as they are until they are given back.
func (w *weigher) take(place int, tile *mesh.Tile, beside *[stencil.Sides]*mesh.Tile) *tileWeights {
	if *beside == [...]*mesh.Tile{tile, tile, tile, tile} {
		if w.shared[tile] == nil {
			w.shared[tile] = new(tileWeights)
			w.weigh(w.shared[tile], tile, beside)
		}
		return w.shared[tile]
	}
	entry := w.entryFor(place)
	weights := entry.weights
	if entry.weights = nil; weights != nil && entry.place == place {
		return weights
	}
	if weights == nil {
		weights = spareWeights.Get().(*tileWeights)
	}
	w.weigh(weights, tile, beside)
	return weights
}

// giveBack keeps a tile's weights for a while, since the next vectors often bring it back.
func (w *weigher) giveBack(place int, tile *mesh.Tile, weights *tileWeights) {
	if weights == w.shared[tile] {
		return
	}
	entry := w.entryFor(place)
	if entry.weights != nil {
		spareWeights.Put(entry.weights)
	}
	entry.place, entry.weights = place, weights
}

func (w *weigher) close() {
	for i := range w.kept {
		if entry := &w.kept[i]; entry.weights != nil {
			spareWeights.Put(entry.weights)
			entry.weights = nil
		}
	}
}

func (w *weigher) entryFor(place int) *keptWeights {
	const goldenRatio = 0x9e3779b9 // as a hash
	return &w.kept[uint32(place)*goldenRatio>>(32-keptBits)]
}

func (w *weigher) weigh(weights *tileWeights, tile *mesh.Tile, beside *[stencil.Sides]*mesh.Tile) {
	*weights = tileWeights{}
	var around [solid.Side + 2][solid.Side + 2]solid.Column
	for i := range solid.Side {
		copy(around[i+1][1:], tile.Columns[i*solid.Side:][:solid.Side])
		around[i+1][0], around[i+1][solid.Side+1] = beside[stencil.West].Columns[solid.Lane(-1, i)], beside[stencil.East].Columns[solid.Lane(0, i)]
		around[0][i+1], around[solid.Side+1][i+1] = beside[stencil.South].Columns[solid.Lane(i, -1)], beside[stencil.North].Columns[solid.Lane(i, 0)]
	}
	for i := range tile.Bodies {
		var perBodyMM slab.Values
		for k, mm := range &tile.Bodies[i].Metal.ThicknessMM {
			perBodyMM[k] = 1 / mm
		}
		for cells := tile.Bodies[i].Cells; cells != 0; cells &= cells - 1 {
			lane := bits.TrailingZeros16(uint16(cells)) % solid.Lanes
			x, y := lane%solid.Side+1, lane/solid.Side+1
			w.weighCell(weights, lane, around[y][x], &[...]solid.Column{around[y][x-1], around[y][x+1], around[y-1][x], around[y+1][x]}, &perBodyMM)
		}
	}
}

func (w *weigher) weighCell(weights *tileWeights, lane int, c solid.Column, beside *[stencil.Sides]solid.Column, perBodyMM *slab.Values) {
	lane &= solid.Lanes - 1
	metal, abovePerMM := w.scheme.Metal(c), w.gasPerMM
	for k := range slab.Count {
		if own := c & slab.Layers[k]; own != 0 {
			step, perMM := &weights.step[k], 1/metal.ThicknessMM[k]
			// A face lets heat through in the layers that are solid on both sides of it.
			perLayer := perMM * w.scheme.LayerMM[k]
			west, east := perLayer*layers(own&beside[stencil.West]), perLayer*layers(own&beside[stencil.East])
			south, north := perLayer*layers(own&beside[stencil.South]), perLayer*layers(own&beside[stencil.North])
			step.Beside[stencil.West][lane], step.Beside[stencil.East][lane] = west, east
			step.Beside[stencil.South][lane], step.Beside[stencil.North][lane] = south, north
			step.Self[lane] = -(west + east) - (south + north)
			step.Above[lane], step.Below[lane] = w.cellMM2*perMM*abovePerMM, w.cellMM2*perMM*metal.LinkPerMM[k]
			weights.shares[k*stencil.Lanes+lane] = metal.ThicknessMM[k] * perBodyMM[k]
		}
		abovePerMM = metal.LinkPerMM[k]
	}
}

func layers(c solid.Column) float32 { return float32(bits.OnesCount32(uint32(c))) }
