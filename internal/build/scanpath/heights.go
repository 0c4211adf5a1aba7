package scanpath

import (
	"cmp"
	"math"
	"slices"
)

// AssumedThicknessMM serves a lone layer whose file gives no hint of its thickness.
const AssumedThicknessMM = 0.04

// Tidy drops the last bits of a sum or product of decimals, so that three layers of 0.1 mm are 0.3 mm high.
func Tidy(v float64) float64 { return math.Round(v*1e9) / 1e9 }

// UsualStepMM returns the median thickness of some layers, or the assumed one for none.
func UsualStepMM[Layer any](layers []Layer, thicknessMM func(Layer) float64) float64 {
	if len(layers) == 0 {
		return AssumedThicknessMM
	}
	sorted := slices.SortedFunc(slices.Values(layers), func(a, b Layer) int { return cmp.Compare(thicknessMM(a), thicknessMM(b)) })
	return thicknessMM(sorted[(len(sorted)-1)/2])
}

// SayOfSteps tells where a file's layers change in thickness. Builds do that on purpose, so it is
// a warning only where one layer among even ones is about twice as thick or more, as after a missing one.
func (w *Warnings) SayOfSteps(path string, layers int, layer func(i int) (heightMM, thicknessMM float64)) {
	thicknessMM := func(i int) float64 {
		_, mm := layer(min(max(i, 1), layers-1))
		return mm
	}
	even := func(a, b float64) bool { return math.Abs(a-b) <= 0.1*b }
	for i := 2; i < layers; i++ {
		heightMM, ownMM := layer(i)
		belowMM := thicknessMM(i - 1)
		const uneven = "%s: the layers are unevenly spaced: the one at z = %g mm is %g mm thick after one of %g mm"
		switch alone := even(thicknessMM(i-2), belowMM) && (i == layers-1 || even(thicknessMM(i+1), belowMM)); {
		case alone && ownMM > 1.9*belowMM:
			w.Add("steps", uneven+"; check that none is missing", path, heightMM, ownMM, belowMM)
		case !even(ownMM, belowMM):
			w.Note("steps", uneven, path, heightMM, ownMM, belowMM)
		}
	}
}
