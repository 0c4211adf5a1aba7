package polygon

import (
	"cmp"
	"math"
	"slices"
)

// A loop lies in another if all but a few points along it do. The slack is for
// the holes of thin walls, which coarse rounding pushes through the outline.
const (
	nestSamples   = 32
	nestStrays    = 1
	nestTolerance = PerMM / 50
)

// FillNested returns the area of outlines whose direction means nothing. A loop
// within an outline is a hole, and one within a hole is an outline again.
// Outlines that overlap or repeat are joined.
func FillNested(loops []Loop) (Region, error) {
	edges := appendLoops(nil, loops, 1)
	snapped, err := snapGiven(edges)
	if err != nil {
		return nil, err
	}
	if len(snapped) == len(edges) && !shareVertices(loops) {
		return link(boundary(merge(snapped), func(winding int) bool { return winding%2 != 0 })), nil
	}
	oriented, err := orientByNesting(loops)
	if err != nil {
		return nil, err
	}
	return Fill(oriented)
}

func shareVertices(loops []Loop) bool {
	points := slices.Concat(loops...)
	slices.SortFunc(points, Point.Compare)
	return len(slices.Compact(points)) < len(points)
}

func orientByNesting(loops []Loop) ([]Loop, error) {
	parents, outsideIn, err := Nest(loops)
	if err != nil {
		return nil, err
	}
	oriented, isHole := make([]Loop, len(loops)), make([]bool, len(loops))
	for k, i := range outsideIn {
		isHole[i] = parents[i] >= 0 && !isHole[parents[i]]
		if oriented[k] = slices.Clone(loops[i]); isHole[i] != (loops[i].AreaMM2() < 0) {
			slices.Reverse(oriented[k])
		}
	}
	return oriented, nil
}

// Nest returns the smallest loop that each lies in, or -1, and an order in which each comes after those around it.
func Nest(loops []Loop) (parents, outsideIn []int, err error) {
	parents, outsideIn = make([]int, len(loops)), make([]int, len(loops))
	boxes, areasMM2, interiors := make([]Box, len(loops)), make([]float64, len(loops)), make([]*Interior, len(loops))
	for i, loop := range loops {
		parents[i], outsideIn[i], boxes[i], areasMM2[i] = -1, i, Bounds(loop), math.Abs(loop.AreaMM2())
	}
	slices.SortStableFunc(outsideIn, func(a, b int) int { return cmp.Compare(areasMM2[b], areasMM2[a]) })
	larger, testsLeft := newBoxGrid(Bounds(loops...), len(loops)), 2*maxTests
	for _, i := range outsideIn {
		if areasMM2[i] == 0 {
			break
		}
		middle := Point{(boxes[i].Min.X + boxes[i].Max.X) / 2, (boxes[i].Min.Y + boxes[i].Max.Y) / 2}
		for _, j := range slices.Backward(larger.near(middle)) {
			if testsLeft--; testsLeft < 0 {
				return nil, nil, ErrTangled
			}
			// Equal areas, but for rounding in their sums, are one outline given twice.
			if !boxes[j].grown(nestTolerance).holds(middle) || areasMM2[j] < areasMM2[i]*(1+1e-9) {
				continue
			}
			if interiors[j] == nil {
				interiors[j] = NewInterior(loops[j])
			}
			within, tests := loops[i].liesIn(loops[j], interiors[j])
			if testsLeft -= tests; within {
				parents[i] = int(j)
				break
			}
		}
		// A square of the grid takes memory, and so counts for more than a test.
		testsLeft -= 20 * larger.add(int32(i), boxes[i].grown(nestTolerance))
	}
	return parents, outsideIn, nil
}

// liesIn also returns about how many edges it looked at.
func (l Loop) liesIn(outer Loop, interior *Interior) (within bool, tests int) {
	spacing := l.LengthMM() * PerMM / nestSamples
	ahead, strays := spacing/2, 0
	for a, b := range l.Edges {
		length := a.Distance(b)
		for tests++; ahead < length; ahead += spacing {
			p := Point{a.X + int64(float64(b.X-a.X)*ahead/length), a.Y + int64(float64(b.Y-a.Y)*ahead/length)}
			if tests += len(interior.band(p)); interior.Holds(p) {
				continue
			}
			if tests += len(outer); !outer.comesNear(p, nestTolerance) {
				if strays++; strays > nestStrays {
					return false, tests
				}
			}
		}
		ahead -= length
	}
	return true, tests
}

func (l Loop) comesNear(p Point, steps float64) bool {
	for a, b := range l.Edges {
		if distanceToEdge(a, b, p) <= steps {
			return true
		}
	}
	return false
}

// Winding is what the edge from a to b adds to the winding number of p: 1 or -1
// if it passes on the right of p, going up or down, and else 0.
func Winding(a, b, p Point) int {
	switch {
	case a.Y <= p.Y && p.Y < b.Y && side(a, b, p) > 0:
		return 1
	case b.Y <= p.Y && p.Y < a.Y && side(a, b, p) < 0:
		return -1
	}
	return 0
}
