package fine

import (
	"math/bits"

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
}

func newWeigher(setup *method.Setup, scheme *slab.Scheme) weigher {
	return weigher{
		scheme: scheme, cellMM2: float32(setup.CellMM * setup.CellMM),
		gasPerMM: float32(setup.ConvectionMMS() / setup.Material.DiffusivityMM2S()), shared: map[*mesh.Tile]*tileWeights{},
	}
}

func (w *weigher) sharedBy(tile *mesh.Tile) *tileWeights {
	weights := w.shared[tile]
	if weights == nil {
		weights = new(tileWeights)
		w.weigh(weights, tile, &[...]*mesh.Tile{tile, tile, tile, tile})
		w.shared[tile] = weights
	}
	return weights
}

func (w *weigher) weigh(weights *tileWeights, tile *mesh.Tile, beside *[stencil.Sides]*mesh.Tile) {
	*weights = tileWeights{}
	for lane, c := range &tile.Columns {
		if c&solid.FreeLayers == 0 {
			continue
		}
		var shared [stencil.Sides]solid.Column
		for side, step := range &stencil.Toward {
			of := tile
			if mesh.OnSide[side]>>lane&1 != 0 {
				of = beside[side]
			}
			shared[side] = c & of.Columns[solid.Lane(lane+step.X, lane/solid.Side+step.Y)]
		}
		metal, body, abovePerMM := w.scheme.Metal(c), &tile.Bodies[tile.BodyOf(lane)].Metal, w.gasPerMM
		for k, mm := range &metal.ThicknessMM {
			if mm > 0 {
				perMM, step, layers := 1/mm, &weights.step[k], slab.Layers[k]
				perLayer, all := perMM*w.scheme.LayerMM[k], 0
				for side, c := range &shared {
					count := bits.OnesCount32(uint32(c & layers))
					step.Beside[side][lane], all = float32(count)*perLayer, all+count
				}
				step.Self[lane] = -float32(all) * perLayer
				step.Above[lane], step.Below[lane] = w.cellMM2*perMM*abovePerMM, w.cellMM2*perMM*metal.LinkPerMM[k]
				weights.shares[k*stencil.Lanes+lane] = mm / body.ThicknessMM[k]
			}
			abovePerMM = metal.LinkPerMM[k]
		}
	}
}
