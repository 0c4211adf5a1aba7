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
	// known has the weights of the shapes that were lately met. Along a wall the same few come again and again.
	known map[shape]*tileWeights
}

// mostKnown bounds their memory, at 3 MB.
const mostKnown = 1000

// shape is all that a tile's weights depend on: the tile, and the columns that face it on each side.
type shape struct {
	tile   *mesh.Tile
	facing [stencil.Sides][solid.Side]solid.Column
}

// spareWeights is room that layers pass on to each other. A small layer would otherwise spend a twentieth of its time on garbage.
var spareWeights = sync.Pool{New: func() any { return new(tileWeights) }}

func newWeigher(setup *method.Setup, scheme *slab.Scheme) *weigher {
	return &weigher{
		scheme: scheme, cellMM2: float32(setup.CellMM * setup.CellMM),
		gasPerMM: float32(setup.ConvectionMMS() / setup.Material.DiffusivityMM2S()), known: map[shape]*tileWeights{},
	}
}

// weightsOf returns a tile's weights, which stay as they are until the weigher is closed.
func (w *weigher) weightsOf(tile *mesh.Tile, beside *[stencil.Sides]*mesh.Tile) *tileWeights {
	s := shape{tile: tile}
	for i := range solid.Side {
		s.facing[stencil.West][i] = beside[stencil.West].Columns[solid.Lane(-1, i)]
		s.facing[stencil.East][i] = beside[stencil.East].Columns[solid.Lane(0, i)]
		s.facing[stencil.South][i] = beside[stencil.South].Columns[solid.Lane(i, -1)]
		s.facing[stencil.North][i] = beside[stencil.North].Columns[solid.Lane(i, 0)]
	}
	weights := w.known[s]
	if weights == nil {
		if len(w.known) == mostKnown {
			clear(w.known)
		}
		weights = spareWeights.Get().(*tileWeights)
		w.known[s] = weights
		w.weigh(weights, &s)
	}
	return weights
}

func (w *weigher) close() {
	for _, weights := range w.known {
		spareWeights.Put(weights)
	}
	clear(w.known)
}

func (w *weigher) weigh(weights *tileWeights, s *shape) {
	*weights = tileWeights{}
	tile := s.tile
	var around [solid.Side + 2][solid.Side + 2]solid.Column
	for i := range solid.Side {
		copy(around[i+1][1:], tile.Columns[i*solid.Side:][:solid.Side])
		around[i+1][0], around[i+1][solid.Side+1] = s.facing[stencil.West][i], s.facing[stencil.East][i]
		around[0][i+1], around[solid.Side+1][i+1] = s.facing[stencil.South][i], s.facing[stencil.North][i]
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
