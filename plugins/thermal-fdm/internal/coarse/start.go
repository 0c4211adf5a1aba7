package coarse

import (
	"iter"
	"math/bits"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// Start is the heat that earlier layers have left in the window.
type Start interface {
	// Blocks visits those that may have any.
	Blocks() iter.Seq[int]
	// StartK returns the rise of a tile's metal by depth, and that of its top layer where that lies on powder.
	StartK(tileX, tileY int) (riseK solid.Profile, overPowderK float64)
}

// A new layer starts at half the rise of the one beneath. That step evens out far faster than a tick, so for
// the first openingTicks the field is not ticked. Each node conducts in depth alone, in openingSteps.
const (
	openingTicks = 2
	openingSteps = 16
)

// opening is the time before the first tick of a layer that starts warm.
type opening struct {
	endS  float64
	start Start
}

// Load starts a new field from the heat of earlier layers.
func (f *Field) Load(start Start) {
	f.opening = opening{endS: openingTicks * f.tickS, start: start}
	f.aheadS = f.opening.endS
	// Most nodes are just like the one before.
	var last struct {
		body   *mesh.Body
		startK solid.Profile
		riseK  slab.Values
	}
	for number := range start.Blocks() {
		b := f.block(number)
		if b.sheets == 0 {
			continue
		}
		var heldK [solid.Lanes]float32
		firstX, firstY := f.mesh.Grid.FirstTile(number)
		for lane, tile := range f.mesh.Block(number) {
			tileX, tileY := firstX+lane%solid.Side, firstY+lane/solid.Side
			startK, _ := start.StartK(tileX, tileY)
			heldK[lane] = float32(startK[solid.HeldDepth])
			for body := range tile.Bodies {
				if last.body != &tile.Bodies[body] || last.startK != startK {
					last.body, last.startK, last.riseK = &tile.Bodies[body], startK, f.opened(tileX, tileY, body, f.opening.endS)
				}
				for k, slabK := range last.riseK {
					f.ahead[f.nodeAt(tileX, tileY, body)+k*stencil.Lanes] = slabK
				}
			}
		}
		copy(f.values(f.behind, b), f.values(f.ahead, b))
		f.connect(b, &heldK)
		f.Wake(number)
	}
}

// beforeFirstTickK returns what a node's values, which are those at the opening's end, lack at an earlier time.
func (f *Field) beforeFirstTickK(tileX, tileY, body int, timeS float64) slab.Values {
	riseK := f.opened(tileX, tileY, body, timeS)
	atEndK := f.opened(tileX, tileY, body, f.opening.endS)
	for k := range riseK {
		riseK[k] -= atEndK[k]
	}
	return riseK
}

// opened returns a node's rises at a time within the opening.
func (f *Field) opened(tileX, tileY, body int, timeS float64) slab.Values {
	byDepthK, overPowderK := f.opening.start.StartK(tileX, tileY)
	tile := f.mesh.Tile(tileX, tileY)
	riseK, heldK := meanK(tile, body, &byDepthK, overPowderK), float32(byDepthK[solid.HeldDepth])
	for k := range riseK {
		riseK[k] -= heldK
	}
	riseK = tile.Bodies[body].Metal.Conduct(riseK, f.weigher.spreadMM2*float32(timeS/f.tickS), openingSteps)
	for k := range riseK {
		// Far smaller numbers would be denormal before long, and slow.
		if riseK[k] += heldK; riseK[k] < 1e-9 && riseK[k] > -1e-9 {
			riseK[k] = 0
		}
	}
	return riseK
}

// meanK returns the mean over the cells of each slab of a body.
func meanK(tile *mesh.Tile, body int, byDepthK *solid.Profile, overPowderK float64) (riseK slab.Values) {
	var sumK, count [slab.Count]float64
	for cells := tile.Bodies[body].Cells; cells != 0; {
		c, copies := tile.Columns[bits.TrailingZeros16(uint16(cells))], 0.0
		for ; cells != 0 && tile.Columns[bits.TrailingZeros16(uint16(cells))] == c; cells &= cells - 1 {
			copies++
		}
		if c&3 == 1 {
			sumK[0] += copies * (overPowderK - byDepthK[0])
		}
		for c &= solid.FreeLayers; c != 0; c &= c - 1 {
			depth := bits.TrailingZeros32(uint32(c))
			sumK[slab.Of(depth)] += copies * byDepthK[depth]
			count[slab.Of(depth)] += copies
		}
	}
	for k := range riseK {
		riseK[k] = float32(sumK[k] / max(count[k], 1))
	}
	return riseK
}
