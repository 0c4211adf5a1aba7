package scanpath

import "math"

// WeightOfLastWait is for a wait after a layer's last vector, which is not simulated. A short one is the scanner's settling.
func WeightOfLastWait(waitS float64) Weight { return waitS >= 0.1 }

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
