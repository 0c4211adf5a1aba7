package fast1

import (
	"slices"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// levelGrowth is the most that a level below the window may be thick, as a share of its depth.
const levelGrowth = 0.4

// levels is how all stacks divide the part in depth, from the top down. Each layer
// of the window is a level. Below it layers merge, more as they lie deeper, so the
// number of levels grows only with the logarithm of the height.
type levels struct {
	thicknessMM []float64
	// heightMM is that of each layer's top, by its number. The plate's is first.
	heightMM []float64
	// topMeanK is the mean rise of the top layer after its dwell.
	topMeanK float64
}

// merge joins a level to the one below it, of whose joint thickness it had a share.
type merge struct {
	level int
	share float64
}

func (l *levels) layers() int { return max(0, len(l.heightMM)-1) }

// push adds a layer. It returns the merges that each stack must make, in order.
func (l *levels) push(thicknessMM float64) []merge {
	if l.layers() == 0 {
		l.heightMM, l.thicknessMM = []float64{0}, slices.Repeat([]float64{thicknessMM}, method.Window)
	}
	l.heightMM = append(l.heightMM, l.heightMM[l.layers()]+thicknessMM)
	l.thicknessMM = slices.Insert(l.thicknessMM, 0, thicknessMM)
	if l.layers() <= method.Window {
		l.thicknessMM = l.thicknessMM[:method.Window] // what left the window was plate
	}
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
