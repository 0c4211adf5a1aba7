package history

import (
	"slices"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// levelGrowth is the most that a level below the window may be thick, as a share of its depth.
// With stacksPerSigma, it keeps a tall part within 0.5% of a dwell that has every cell, for dwells from 1 s.
const levelGrowth = 0.4

// levels is how all stacks divide the part in depth, from the top down. Each layer
// of the window is a level. Below it layers merge, more as they lie deeper, so the
// number of levels grows only with the logarithm of the height.
type levels struct {
	thicknessMM []float64
	// heightMM is that of each layer's top, by its number. The plate's is first.
	heightMM []float64
}

// merge joins a level to the one below it, of whose joint thickness it had a share.
type merge struct {
	level int
	share float64
}

func (l *levels) layers() int { return len(l.heightMM) - 1 }

// push adds a layer. It returns the merges that each stack must make, in order.
func (l *levels) push(thicknessMM float64) []merge {
	l.heightMM = append(l.heightMM, l.heightMM[l.layers()]+thicknessMM)
	l.thicknessMM = slices.Insert(l.thicknessMM, 0, thicknessMM)
	var merges []merge
	depthMM := 0.0
	for k := 0; k+1 < len(l.thicknessMM); k++ {
		if jointMM := l.thicknessMM[k] + l.thicknessMM[k+1]; k >= method.Window && jointMM <= levelGrowth*depthMM {
			merges = append(merges, merge{level: k, share: l.thicknessMM[k] / jointMM})
			l.thicknessMM = slices.Replace(l.thicknessMM, k, k+2, jointMM)
		}
		depthMM += l.thicknessMM[k]
	}
	return merges
}

// topsMM returns the height of each level's top, and then the plate's.
func (l *levels) topsMM() []float64 {
	topsMM := make([]float64, len(l.thicknessMM)+1)
	for k := len(l.thicknessMM) - 1; k >= 0; k-- {
		topsMM[k] = topsMM[k+1] + l.thicknessMM[k]
	}
	return topsMM
}
