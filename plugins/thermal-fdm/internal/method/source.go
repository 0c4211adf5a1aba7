package method

import "math"

// Beam is the heat source along one axis: a Gaussian, centred on the top face.
type Beam struct {
	perMM float64 // √3/r
}

// NewBeam returns exp(-3d²/r²), r being half the spot size.
func NewBeam(spotUM float64) Beam {
	return Beam{perMM: math.Sqrt(3) / (spotUM / 2000)}
}

// SpotUM returns the spot whose Beam lays heat down across the layer. Where Tb is read at the surface, that is wider
// than the source is deep: a deep pool meets the heat of several vectors, and read more narrowly its power would swing.
func (s *Setup) SpotUM(spotUM, depthUM float64) float64 {
	const (
		// A source under leastCells heats just the cell that it is in, and the next vector's Tb then moves by up
		// to 20% with where the grid lies. One over mostCells is too wide for the fast solver's closed form.
		leastCells, mostCells = 0.59, 1.4
		// With a source only as wide as it is deep, the factor that 900 W needs is at the edge of swinging.
		widthPerDepth = 1.25
		// The widths come in steps, since each needs tables of its own.
		step = 1.04
		// spotPerSigma is that of NewBeam.
		spotPerSigma = 2 * 2.449489742783178
	)
	if !s.Surface {
		return spotUM
	}
	cellUM := 1000 * s.CellMM
	sigmaUM := leastCells * cellUM
	for sigmaUM*step < min(widthPerDepth*depthUM, mostCells*cellUM) {
		sigmaUM *= step
	}
	return max(spotUM, spotPerSigma*sigmaUM)
}

// InDepth returns the source below the top face. It is the same as across the layer, unless
// the reading is at the surface: then the melt pool model gives its σ.
func (s *Setup) InDepth(spotUM, depthUM float64) Beam {
	if !s.Surface {
		return NewBeam(spotUM)
	}
	return Beam{perMM: 1000 / (math.Sqrt2 * max(depthUM, 1))}
}

// Share returns the share of the heat that falls between two planes, given by
// their signed distances from the centre.
func (b Beam) Share(fromMM, toMM float64) float64 {
	return (math.Erf(b.perMM*toMM) - math.Erf(b.perMM*fromMM)) / 2
}

// SigmaMM returns the Gaussian's standard deviation.
func (b Beam) SigmaMM() float64 {
	return 1 / (math.Sqrt2 * b.perMM)
}

// footprintPlaces is at how many places between two cells' centres a Footprint is tabulated.
const footprintPlaces = 64

// Footprint is a table of the share of a beam that falls in each cell along one axis.
type Footprint struct {
	// Cells is how many cells the beam can reach. What falls beyond 2.5σ is given to them.
	Cells  int
	shares []float32
}

// Footprint returns the beam's shares in cells of a size.
func (b Beam) Footprint(cellMM float64) Footprint {
	f := Footprint{Cells: 2 * int(math.Ceil(2.5*b.SigmaMM()/cellMM+0.5))}
	for place := range footprintPlaces + 1 {
		firstMM := (0.5 - float64(f.Cells/2) - float64(place)/footprintPlaces) * cellMM
		total := b.Share(firstMM, firstMM+float64(f.Cells)*cellMM)
		f.shares = append(f.shares, make([]float32, Padding)...)
		for i := range f.Cells {
			share := b.Share(firstMM+float64(i)*cellMM, firstMM+float64(i+1)*cellMM) / total
			if share < 1e-9 { // it would be denormal before long, and slow
				share = 0
			}
			f.shares = append(f.shares, float32(share))
		}
	}
	f.shares = append(f.shares, make([]float32, Padding)...)
	return f
}

// Padding is how many cells of zeros Footprint.Padded has on each side: enough to cut out any whole tile that the beam touches.
const Padding = 3

// At returns the first cell under a beam whose centre is at a place above zero, and the shares from there on.
func (f *Footprint) At(place float64) (first int, shares []float32) {
	first, shares = f.Padded(place)
	return first, shares[Padding:][:f.Cells]
}

// Padded is At, with Padding before and after the shares.
func (f *Footprint) Padded(place float64) (first int, shares []float32) {
	whole := int(place)
	row := int((place-float64(whole))*footprintPlaces + 0.5)
	return whole + 1 - f.Cells/2, f.shares[row*(f.Cells+Padding):][:f.Cells+2*Padding]
}
