package method

import "github.com/meltplan/meltplan/core"

// Depths says which layers of the window matter to a vector's Tb. The top one is 0.
type Depths struct {
	// Beneath is the layer that the vector stands on. Where that is not solid, the vector is over powder.
	Beneath int
	// Tb is the mean over the layers from First down, one for each of the Weights.
	First   int
	Weights []float64
}

var oneLayer = []float64{1}

// Depths reads at the surface, or else one layer down. For a vector that melts unscanned layers, a layer is its whole thickness.
func (s *Setup) Depths(mark *core.Mark, thicknessMM *[Window]float64) Depths {
	// The vector melts the layers whose middles lie within its thickness. The window's last layer is left free.
	d, topMM := Depths{Beneath: 1, Weights: oneLayer}, thicknessMM[0]
	for ; d.Beneath < Window-2 && mark.ThicknessMM-topMM > thicknessMM[d.Beneath]/2; d.Beneath++ {
		topMM += thicknessMM[d.Beneath]
	}
	if s.Surface {
		return d
	}
	d.First = d.Beneath
	// Layers may be uneven, so each counts by how much of it lies within twice the thickness.
	const roundingMM = 1e-3
	var partsMM []float64
	for k := d.First; k < Window-2 && topMM < 2*mark.ThicknessMM-roundingMM; k++ {
		partsMM = append(partsMM, min(thicknessMM[k], 2*mark.ThicknessMM-topMM))
		topMM += thicknessMM[k]
	}
	if len(partsMM) > 1 {
		d.Weights = partsMM
	}
	return d
}
