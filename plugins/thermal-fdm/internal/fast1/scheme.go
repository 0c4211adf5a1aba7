package fast1

import (
	"math"
	"math/bits"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast1/stencil"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

const slabs = stencil.Slabs

// slabLayers shares the window's free layers among the slabs. The second layer,
// which is the one that is read, has a slab of its own.
var slabLayers = [slabs]int{1, 1, 2, 4, 8, 13}

// secondLinkGain raises the conductance below the second slab. Gaps by the
// geometric mean suit slabs that go on thinning toward the surface; ours stop at
// one layer, and would hold fresh heat too long. It goes with slabLayers, not with an alloy.
const secondLinkGain = 1.18

// perSlab holds a value for each slab.
type perSlab = [slabs]float32

// scheme is how one layer is cut up in depth.
type scheme struct {
	thicknessMM [method.Window]float64
	// layers has the bits of each slab's layers, and topDepth the depth of its first.
	layers   [slabs]column
	topDepth [slabs + 1]int
	// layerMM is the mean thickness of each slab's layers.
	layerMM perSlab
	// heldGapMM is the distance over which the lowest slab conducts to the held layer.
	heldGapMM float32
}

func newScheme(thicknessMM []float64) scheme {
	s := scheme{thicknessMM: [method.Window]float64(thicknessMM)}
	var slabMM perSlab
	for k, count := range slabLayers {
		s.topDepth[k+1] = s.topDepth[k] + count
		s.layers[k] = (1<<count - 1) << s.topDepth[k]
		for _, mm := range thicknessMM[s.topDepth[k]:s.topDepth[k+1]] {
			slabMM[k] += float32(mm)
		}
		s.layerMM[k] = slabMM[k] / float32(count)
	}
	// The gaps add up to the true distance, so that a steady flow of heat is exact.
	s.heldGapMM = float32(thicknessMM[heldDepth])/2 - slabMM[0]/2
	for k, linkPerMM := range s.ladderOf(freeLayers).linkPerMM {
		s.heldGapMM += slabMM[k]
		if linkPerMM > 0 {
			s.heldGapMM -= 1 / linkPerMM
		}
	}
	return s
}

// gapMM is the distance over which two slabs conduct. Where slabs thicken with
// depth, the geometric mean gives a half-space's response, and the distance
// between their middles runs several per cent hot.
func gapMM(upperMM, lowerMM float32) float32 {
	return float32(math.Sqrt(float64(upperMM * lowerMM)))
}

// ladder is a column, or several together, as the slabs see it.
type ladder struct {
	// solidMM is the thickness of metal in each slab.
	solidMM perSlab
	// linkPerMM is 1 over the gap to the slab below, or zero where no heat passes.
	linkPerMM perSlab
}

func (s *scheme) solidMM(c column, k int) float32 {
	return float32(bits.OnesCount32(uint32(c&s.layers[k]))) * s.layerMM[k]
}

// ladderOf links two slabs if the column is solid on both sides of the face between
// them. The side of a part is ragged from layer to layer; there the link is weakened
// by the share of faces within the two slabs that are broken.
func (s *scheme) ladderOf(c column) ladder {
	var l ladder
	var spanMM perSlab
	var faces, whole [slabs + 1]int
	for k, layers := range &s.layers {
		if own := uint32(c & layers); own != 0 {
			faces[k], whole[k] = bits.Len32(own)-bits.TrailingZeros32(own)-1, bits.OnesCount32(own&(own>>1))
			l.solidMM[k], spanMM[k] = s.solidMM(c, k), float32(faces[k]+1)*s.layerMM[k]
		}
	}
	for k := range slabs {
		if c>>(s.topDepth[k+1]-1)&3 != 3 {
			continue
		}
		gap := s.heldGapMM
		if k+1 < slabs {
			gap = gapMM(spanMM[k], spanMM[k+1])
		}
		if k == 1 {
			gap /= secondLinkGain
		}
		intact := float32(whole[k]+whole[k+1]+1) / float32(faces[k]+faces[k+1]+1)
		l.linkPerMM[k] = intact * intact / gap
	}
	return l
}

// sweep is a ladder's backward Euler step, factored for the kernels.
type sweep struct {
	// own multiplies a slab's heat, in K·mm, after it has spread across the layer.
	own, down, up perSlab
}

// factor solves (C + α·Δt·K)·u' = C·u by the Thomas algorithm. lossMM is h·Δt/(ρc) at the top.
func (l *ladder) factor(spreadMM2, lossMM float32) sweep {
	var w sweep
	above, upAbove := lossMM, float32(0)
	for k := range slabs {
		below := spreadMM2 * l.linkPerMM[k]
		if l.solidMM[k] > 0 {
			w.own[k] = 1 / (l.solidMM[k] + above*(1-upAbove) + below)
			w.down[k], w.up[k] = above*w.own[k], below*w.own[k]
		}
		above, upAbove = below, w.up[k]
	}
	return w
}

// apply takes the step on one column alone.
func (w *sweep) apply(l *ladder, riseK *perSlab) {
	aboveK := float32(0)
	for k := range slabs {
		riseK[k] = w.own[k]*l.solidMM[k]*riseK[k] + w.down[k]*aboveK
		aboveK = riseK[k]
	}
	for k := slabs - 2; k >= 0; k-- {
		riseK[k] += w.up[k] * riseK[k+1]
	}
}
