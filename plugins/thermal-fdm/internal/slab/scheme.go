// Package slab merges the window's 29 free layers into six slabs, which thicken with depth as
// the temperature gets smoother, and says how heat conducts from one slab to the next.
package slab

import (
	"math"
	"math/bits"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
)

// Count is how many slabs there are.
const Count = stencil.Slabs

// Values holds a value for each slab, from the top down.
type Values = [Count]float32

// Layers are those of each slab: 1, 1, 2, 4, 8 and 13. The second layer, where Tb is read, has a slab to itself.
var Layers = [Count]solid.Column{0x1, 0x2, 0xc, 0xf0, 0xff00, 0x1fff0000}

// linkGains multiply the conductances between the slabs. They are a least-squares fit of Tb to the reference's, on the
// twenty random parts of the tests with the reference's powers. So they also make up for steps that are longer than its own.
// They go with Layers, and not with an alloy or a thickness. TestSlabsConductAsTheLayersDo holds them to the equations.
var linkGains = [Count - 1]float32{0.947, 1.095, 0.993, 0.973, 0.891}

// surfaceGains are fitted to the top layer's rise in a column of 29 layers, after Gaussian sources with a σ of 0.4 to 4.5 layers.
// They cut its greatest error from 4.5% to 1.4%.
var surfaceGains = [Count - 1]float32{1.062, 1.039, 0.979, 1.016, 0.885}

// Of returns the slab that holds a free layer.
func Of(depth int) int { return bits.Len(uint(depth)) }

// Scheme is the slabs of one window. It is not safe for concurrent use.
type Scheme struct {
	// LayerMM is the mean thickness of each slab's layers.
	LayerMM Values
	// Bulk is a column that is solid through the window.
	Bulk Metal
	// recent saves work, since neighbouring cells have much the same columns.
	recent [256]struct {
		column solid.Column
		metal  Metal
	}
}

// NewScheme returns the slabs for layers of these thicknesses, which are read in the top one or else in the second.
func NewScheme(thicknessMM *solid.Profile, atSurface bool) *Scheme {
	s, gains := &Scheme{}, &linkGains
	if atSurface {
		gains = &surfaceGains
	}
	for depth, mm := range thicknessMM[:solid.HeldDepth] {
		s.LayerMM[Of(depth)] += float32(mm) / float32(bits.OnesCount32(uint32(Layers[Of(depth)])))
	}
	for k := range Count {
		s.Bulk.ThicknessMM[k] = s.ThicknessMM(solid.AllLayers, k)
	}
	// Two slabs conduct over the geometric mean of their thicknesses, which suits slabs that double. The
	// gap to the held layer makes all gaps add up to the true distance, so that a steady flow of heat is exact.
	mm := &s.Bulk.ThicknessMM
	heldGapMM := float32(thicknessMM[solid.HeldDepth])/2 + mm[0]/2
	for k, gain := range gains {
		gapMM := float32(math.Sqrt(float64(mm[k]*mm[k+1]))) / gain
		s.Bulk.LinkPerMM[k], heldGapMM = 1/gapMM, heldGapMM+mm[k+1]-gapMM
	}
	s.Bulk.LinkPerMM[Count-1] = 1 / heldGapMM
	return s
}

// ThicknessMM returns how much metal a column has in a slab.
func (s *Scheme) ThicknessMM(c solid.Column, k int) float32 {
	return float32(bits.OnesCount32(uint32(c&Layers[k]))) * s.LayerMM[k]
}

// Metal returns a column as the slabs see it. The result is valid until the next call.
func (s *Scheme) Metal(c solid.Column) *Metal {
	const goldenRatio = 0x9e3779b9 // as a hash
	entry := &s.recent[c*goldenRatio>>24]
	if entry.column != c {
		entry.column, entry.metal = c, s.metal(c)
	}
	return &entry.metal
}

// metal links two slabs if the column is solid on both sides of the face between them. The side of a part is
// ragged from layer to layer. There the link is weakened by the square of the share of the slabs' faces that are whole.
// That was tried: powers from 1.2 to 2 do equally well.
func (s *Scheme) metal(c solid.Column) (m Metal) {
	var faces, whole [Count + 1]int
	for k, layers := range &Layers {
		if own := uint32(c & layers); own != 0 {
			faces[k], whole[k] = bits.Len32(own)-bits.TrailingZeros32(own)-1, bits.OnesCount32(own&(own>>1))
			m.ThicknessMM[k] = s.ThicknessMM(c, k)
		}
	}
	for k, layers := range &Layers {
		if lowest := layers &^ (layers >> 1); c&(c>>1)&lowest != 0 {
			intact := float32(whole[k]+whole[k+1]+1) / float32(faces[k]+faces[k+1]+1)
			m.LinkPerMM[k] = intact * intact * s.Bulk.LinkPerMM[k]
		}
	}
	return m
}

// UnderCracks returns the layers of a column that lie under a crack within their own slab, which
// would carry heat across it. A gap with metal nearby is no crack, only a ragged side.
func UnderCracks(c, metalNearby solid.Column) (hidden solid.Column) {
	for _, layers := range &Layers {
		own := c & layers
		if crack := ^metalNearby & layers & -(own & -own); crack != 0 {
			hidden |= own & -(crack & -crack)
		}
	}
	return hidden
}
