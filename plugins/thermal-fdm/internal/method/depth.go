package method

import "github.com/meltplan/meltplan/core"

// Depths says which layers of the window matter to a vector's Tb. The top one is 0.
type Depths struct {
	// Beneath is the layer that the vector stands on. Where that is not solid, the vector is over powder.
	Beneath int
	// Tb is the mean over the layers from First to Last.
	First, Last int
}

// Depths reads at the surface, or else one layer down. For a vector that melts unscanned layers, a layer is its whole thickness.
func (s *Setup) Depths(mark *core.Mark, thicknessMM *[Window]float64) Depths {
	// within counts the layers whose middles lie above a depth, and leaves a free one beneath them.
	within := func(depthMM float64) (layers int) {
		for ; layers < Window-2 && depthMM > thicknessMM[layers]/2; layers++ {
			depthMM -= thicknessMM[layers]
		}
		return layers
	}
	d := Depths{Beneath: max(within(mark.ThicknessMM), 1)}
	if !s.Surface {
		d.First, d.Last = d.Beneath, max(within(2*mark.ThicknessMM)-1, d.Beneath)
	}
	return d
}
