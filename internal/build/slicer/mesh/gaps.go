package mesh

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// GapError reports an outline that cannot be closed.
type GapError struct {
	// At is a loose end, and WidthMM the distance to the nearest other.
	At      polygon.Point
	WidthMM float64
}

func (e *GapError) Error() string {
	return fmt.Sprintf("the outline has a gap of %.3g mm", e.WidthMM)
}

// chain is an outline with two loose ends.
type chain struct {
	points []polygon.Point
	// rims are the flat rims on which it starts and stops, or 0.
	rims [2]int32
}

// end number 2i is the start of chain i, and 2i+1 its stop.
type end struct {
	at  polygon.Point
	rim int32
	// mate is the end that this one is joined to, or -1.
	mate int
}

type ends []end

func closeChains(chains []chain, maxGapMM float64) (Section, error) {
	var section Section
	if len(chains) == 0 {
		return section, nil
	}
	var all ends
	for _, c := range chains {
		all = append(all, end{c.points[0], c.rims[0], -1}, end{c.points[len(c.points)-1], c.rims[1], -1})
	}
	// Narrow gaps go first, so that no end takes another's closer mate.
	limit := max(1, polygon.Steps(maxGapMM))
	for reach := int64(1); reach < 2*limit; reach *= 2 {
		section.GapMM = max(section.GapMM, all.pairWithin(min(reach, limit)))
	}
	section.HoleMM = all.pairAcrossRims()
	if loose := all.loose(); len(loose) > 0 {
		gap := &GapError{At: all[loose[0]].at, WidthMM: math.Inf(1)}
		for _, i := range loose[1:] {
			gap.WidthMM = min(gap.WidthMM, gap.At.Distance(all[i].at)/polygon.PerMM)
		}
		return Section{}, gap
	}
	used := make([]bool, len(chains))
	for first := range chains {
		if used[first] {
			continue
		}
		if loop := all.follow(first, chains, used); !isSheet(loop) {
			section.Loops = append(section.Loops, loop)
		} else if loop.LengthMM() > 2*maxGapMM {
			section.Sheets++
		}
	}
	return section, nil
}

// isSheet reports a loop that is less than 1 µm wide on average.
func isSheet(loop polygon.Loop) bool {
	return math.Abs(loop.AreaMM2()) <= 0.001*loop.LengthMM()/2
}

func (e ends) loose() []int {
	var loose []int
	for i := range e {
		if e[i].mate < 0 {
			loose = append(loose, i)
		}
	}
	return loose
}

// pair joins two ends, and returns the gap in mm.
func (e ends) pair(i, j int) float64 {
	e[i].mate, e[j].mate = j, i
	return e[i].at.Distance(e[j].at) / polygon.PerMM
}

// pairWithin joins each loose end to the nearest within reach, and returns the widest gap.
func (e ends) pairWithin(reach int64) (widestMM float64) {
	loose := e.loose()
	squares := map[polygon.Point][]int{}
	for _, i := range loose {
		square := polygon.Point{X: e[i].at.X / reach, Y: e[i].at.Y / reach}
		squares[square] = append(squares[square], i)
	}
	for _, i := range loose {
		if e[i].mate >= 0 {
			continue
		}
		if j := e.nearest(i, squares, reach); j >= 0 {
			widestMM = max(widestMM, e.pair(i, j))
		}
	}
	return widestMM
}

func (e ends) nearest(i int, squares map[polygon.Point][]int, reach int64) int {
	// Ends that crowd a square are all about as near, and looking at each would take quadratic time.
	const crowd = 64
	nearest, least := -1, math.Inf(1)
	for around := range int64(9) {
		square := polygon.Point{X: e[i].at.X/reach + around%3 - 1, Y: e[i].at.Y/reach + around/3 - 1}
		others := squares[square]
		for len(others) > 0 && e[others[0]].mate >= 0 {
			others = others[1:]
			squares[square] = others
		}
		for _, j := range others[:min(len(others), crowd)] {
			distance := e[i].at.Distance(e[j].at)
			if j == i || e[j].mate >= 0 || distance > float64(reach) {
				continue
			}
			if i%2 == j%2 { // one chain would have to be turned round
				distance += float64(reach)
			}
			if distance < least {
				nearest, least = j, distance
			}
		}
	}
	return nearest
}

// pairAcrossRims joins the loose ends on each flat rim, and returns the widest gap.
// They lie on a line, along which hole and wall take turns.
func (e ends) pairAcrossRims() (widestMM float64) {
	rims := map[int32][]int{}
	for _, i := range e.loose() {
		if e[i].rim != 0 {
			rims[e[i].rim] = append(rims[e[i].rim], i)
		}
	}
	for _, rim := range rims {
		if len(rim)%2 != 0 {
			continue
		}
		outermost := e[slices.MaxFunc(rim, e.byDistanceFrom(e[rim[0]].at))].at
		slices.SortStableFunc(rim, e.byDistanceFrom(outermost))
		for two := range slices.Chunk(rim, 2) {
			widestMM = max(widestMM, e.pair(two[0], two[1]))
		}
	}
	return widestMM
}

func (e ends) byDistanceFrom(p polygon.Point) func(i, j int) int {
	return func(i, j int) int { return cmp.Compare(p.Distance(e[i].at), p.Distance(e[j].at)) }
}

// follow strings chains into a loop, which runs the way that most of its length did.
func (e ends) follow(first int, chains []chain, used []bool) polygon.Loop {
	var loop polygon.Loop
	var forward float64
	for entry := 2 * first; !used[entry/2]; entry = e[entry^1].mate {
		used[entry/2] = true
		points := chains[entry/2].points
		var length float64
		for i := range len(points) - 1 {
			length += points[i].Distance(points[i+1])
		}
		if entry%2 == 1 {
			slices.Reverse(points)
			length = -length
		}
		loop, forward = append(loop, points...), forward+length
	}
	if forward < 0 {
		slices.Reverse(loop)
	}
	return loop
}
