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
	type outline struct {
		loop    Loop
		box     Box
		areaMM2 float64
		hole    bool
	}
	outlines := make([]outline, len(loops))
	for i, loop := range loops {
		outlines[i] = outline{loop: slices.Clone(loop), box: Bounds(loop), areaMM2: math.Abs(loop.AreaMM2())}
	}
	slices.SortStableFunc(outlines, func(a, b outline) int { return cmp.Compare(b.areaMM2, a.areaMM2) })
	oriented := make([]Loop, len(loops))
	testsLeft := 2 * maxTests
	for i := range outlines {
		inner := &outlines[i]
		for j := i - 1; j >= 0 && inner.areaMM2 > 0; j-- {
			outer := &outlines[j]
			if testsLeft--; testsLeft < 0 {
				return nil, ErrTangled
			}
			// Equal areas, but for rounding in their sums, are one outline given twice.
			if !outer.box.Meets(inner.box) || outer.areaMM2 < inner.areaMM2*(1+1e-9) {
				continue
			}
			within, tests := inner.loop.liesIn(outer.loop)
			testsLeft -= tests
			if within {
				inner.hole = !outer.hole
				break
			}
		}
		if inner.hole != (inner.loop.AreaMM2() < 0) {
			slices.Reverse(inner.loop)
		}
		oriented[i] = inner.loop
	}
	return oriented, nil
}

// liesIn also returns the number of edges that it looked at.
func (l Loop) liesIn(outer Loop) (within bool, tests int) {
	spacing := l.LengthMM() * PerMM / nestSamples
	ahead, strays := spacing/2, 0
	for a, b := range l.Edges {
		length := a.Distance(b)
		for tests++; ahead < length; ahead += spacing {
			p := Point{a.X + int64(float64(b.X-a.X)*ahead/length), a.Y + int64(float64(b.Y-a.Y)*ahead/length)}
			tests += len(outer)
			if outer.winding(p) == 0 && !outer.comesNear(p, nestTolerance) {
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

func (l Loop) winding(p Point) int {
	winding := 0
	for a, b := range l.Edges {
		winding += Winding(a, b, p)
	}
	return winding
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
