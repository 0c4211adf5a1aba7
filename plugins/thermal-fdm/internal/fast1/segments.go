package fast1

import (
	"sort"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// segments are the cells in depth on which runs conduct during a dwell, from the top
// down to the plate. They are the levels, but that a long dwell takes each slab whole.
type segments struct {
	// firstLevel has an entry for each segment, and one more. So has topMM, the height of its top.
	firstLevel []int
	topMM      []float64
	// ofDepth and slabOfDepth give the segment and the slab of each layer of the window.
	ofDepth, slabOfDepth [method.Window]int
	// depthTopMM is the height of each of those layers' tops, and of the last one's foot.
	depthTopMM [method.Window + 1]float64
	// built has the layers of the window that are not plate.
	built column
}

func (s *Solver) newSegments(blurMM float64) *segments {
	sch, layers := &s.scheme, s.levels.layers()
	g := &segments{built: windowLayers &^ (^column(0) << layers)}
	for depth := range min(layers, method.Window) + 1 {
		g.depthTopMM[depth] = s.levels.heightMM[layers-depth]
	}
	wholeSlabs := blurMM > 4*float64(s.mesh.bulkLadder.solidMM[slabs-1])
	topMM, slab := g.depthTopMM[0], 0
	level := 0
	for ; level < min(layers, len(s.levels.thicknessMM)); level++ {
		if slab < slabs && level == sch.topDepth[slab+1] {
			slab++
		}
		if !wholeSlabs || slab == slabs || level == sch.topDepth[slab] {
			g.firstLevel, g.topMM = append(g.firstLevel, level), append(g.topMM, topMM)
		}
		if level < method.Window {
			g.ofDepth[level], g.slabOfDepth[level] = len(g.topMM)-1, slab
		}
		topMM -= s.levels.thicknessMM[level]
	}
	g.firstLevel, g.topMM = append(g.firstLevel, level), append(g.topMM, 0)
	return g
}

func (g *segments) count() int { return len(g.topMM) - 1 }

// at returns the segment that holds a height.
func (g *segments) at(heightMM float64) int {
	return sort.Search(g.count()-1, func(i int) bool { return g.topMM[i+1] < heightMM })
}

// hairMM moves the end of a run inward, off the boundary between two segments.
const hairMM = 1e-6

// span returns the segments in which a run begins and ends.
func (g *segments) span(headMM, footMM float64) (head, foot int) {
	return g.at(headMM - hairMM), g.at(footMM + hairMM)
}
