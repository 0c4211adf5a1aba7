package slicer

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// closedMM is how far a polyline may end from its start and have no gap.
const closedMM = 0.002

// ring is a chain of contour vectors in a scan path, closed by a straight line if need be.
type ring struct {
	loop  polygon.Loop
	style *core.Style
	start core.Point
	// gapMM is the distance from its end to its start. areaMM2 is signed.
	gapMM, longestEdgeMM, lengthMM, areaMM2 float64

	// These are set by nest. A hole belongs to the part that it lies in, whatever its own tag.
	parent   *ring
	children []*ring
	isHole   bool
	part     string

	interior *polygon.Interior
}

// findRings also joins polylines that continue each other, since a change of power cuts a contour into several.
func findRings(marks []core.Mark) (rings []*ring) {
	for start, end := 0, 1; start < len(marks); start, end = end, end+1 {
		first := &marks[start]
		if first.Style.Kind != core.Contour {
			continue
		}
		for ; end < len(marks); end++ {
			next, at := &marks[end], marks[end-1].To
			if !next.Joined && (next.Style.Kind != core.Contour || next.Style.Tag != first.Style.Tag ||
				at.DistanceMM(next.From) > closedMM || at.DistanceMM(first.From) <= closedMM) {
				break
			}
		}
		rings = append(rings, newRing(marks[start:end]))
	}
	return rings
}

func newRing(chain []core.Mark) *ring {
	end := chain[len(chain)-1].To
	r := &ring{style: chain[0].Style, start: chain[0].From, gapMM: end.DistanceMM(chain[0].From), loop: make(polygon.Loop, 0, len(chain)+1)}
	for i := range chain {
		mm := chain[i].From.DistanceMM(chain[i].To)
		r.loop, r.lengthMM, r.longestEdgeMM = append(r.loop, polygon.At(chain[i].From)), r.lengthMM+mm, max(r.longestEdgeMM, mm)
	}
	if r.gapMM > closedMM {
		r.loop = append(r.loop, polygon.At(end))
	}
	r.loop = slices.Compact(r.loop)
	r.areaMM2 = r.loop.AreaMM2()
	return r
}

// nest finds which rings are holes, and whose. Direction does not count, unless mayBury is set: then a named
// part that lies in another, and runs the same way round, is a part still, as a shell in a mesh would be.
func nest(rings []*ring, mayBury bool) error {
	loops := make([]polygon.Loop, len(rings))
	for i, r := range rings {
		loops[i] = r.loop
	}
	parents, outsideIn, err := polygon.Nest(loops)
	for _, i := range outsideIn {
		r := rings[i]
		r.part = r.style.Tag
		if parents[i] < 0 {
			continue
		}
		r.parent = rings[parents[i]]
		r.parent.children = append(r.parent.children, r)
		if r.isHole = !r.parent.isHole && (!mayBury || !r.mayBeBuried() || scanpath.IsUnnamed(r.style.Tag)); r.isHole {
			r.part = r.parent.part
		}
	}
	return err
}

// mayBeBuried reports whether a ring has another tag than the one around it, and the same direction.
func (r *ring) mayBeBuried() bool {
	return r.style.Tag != r.parent.style.Tag && (r.areaMM2 > 0) == (r.parent.areaMM2 > 0)
}

// face returns the area between a ring and those directly in it, and its mean width: that of a wall, or the radius of a pin.
func (r *ring) face() (areaMM2, widthMM float64) {
	areaMM2, edgeMM := math.Abs(r.areaMM2), r.lengthMM+r.gapMM
	for _, child := range r.children {
		areaMM2, edgeMM = areaMM2-math.Abs(child.areaMM2), edgeMM+child.lengthMM
	}
	return areaMM2, 2 * areaMM2 / edgeMM
}

func (r *ring) surrounds(p polygon.Point) bool {
	if r.interior == nil {
		r.interior = polygon.NewInterior(r.loop)
	}
	return r.interior.Holds(p)
}
