package partheat

// The first layers over powder get much less power than those that follow, and so does the rest of their island, since
// vectors run across both. They must not count in the estimates, or a lid would echo as a dip Lag layers above it.
const (
	// Metal is thin if it has less than thinMM beneath it. An island is left out if more than thinShare of it is.
	thinMM, thinShare = 0.8, 0.25
)

// depths returns the depth of metal beneath each patch of a layer. One that lies mostly on powder has none.
func depths(patches []patch, footings []footing, beneath *laidLayer, thicknessMM float32) []float32 {
	depthsMM, standingMM2 := make([]float32, len(patches)), make([]float32, len(patches))
	for _, f := range footings {
		if beneath == nil {
			depthsMM[f.upper] += f.areaMM2 * 2 * thinMM
		} else {
			depthsMM[f.upper] += f.areaMM2 * (beneath.depthsMM[f.lower] + thicknessMM)
		}
		standingMM2[f.upper] += f.areaMM2
	}
	for i, mm2 := range standingMM2 {
		if mm2 > patches[i].roomMM2/2 {
			depthsMM[i] /= mm2
		} else {
			depthsMM[i] = 0
		}
	}
	return depthsMM
}

func typical(s *section, depthsMM []float32) []bool {
	marginsMM2, counts := make([]float32, s.islands), make([]bool, len(s.patches))
	for i, p := range s.patches {
		if marginsMM2[p.island] += thinShare * p.roomMM2; depthsMM[i] < thinMM {
			marginsMM2[p.island] -= p.roomMM2
		}
	}
	for i, p := range s.patches {
		counts[i] = marginsMM2[p.island] >= 0
	}
	return counts
}
