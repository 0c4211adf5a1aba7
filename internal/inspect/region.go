package inspect

import (
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

const (
	// Metal reaches this many hatch spacings from a vector, as in the thermal models.
	metalSpacings = 0.75
	// A vector that has no hatch spacing counts with usualSpacingMM. No track is narrower than leastSpacingMM.
	usualSpacingMM, leastSpacingMM = 0.1, 0.08
)

func spacingMM(m *core.Mark) float64 {
	if m.Style.HatchMM == 0 {
		return usualSpacingMM
	}
	return m.Style.HatchMM
}

// regionOf returns the metal that some vectors make, with straight walls where a hatch leaves a staircase.
func regionOf(marks []core.Mark) (polygon.Region, error) {
	var strips []polygon.Loop
	var spacingsMM []float64
	for i := range marks {
		if m := &marks[i]; m.LengthMM() > 0 && m.PowerW > 0 {
			spacingsMM = append(spacingsMM, max(spacingMM(m), leastSpacingMM))
			strips = append(strips, strip(m, metalSpacings*spacingsMM[len(strips)]))
		}
	}
	rough, err := union(strips)
	if err != nil || len(rough) == 0 {
		return nil, err
	}
	slices.Sort(spacingsMM)
	spacing := spacingsMM[len(spacingsMM)/2] * polygon.PerMM
	var region polygon.Region
	for _, loop := range rough {
		// A slit between two hatches, or between a hatch and its contour, is narrower than a pool, and fuses.
		const slitMM = 0.05
		if areaMM2 := loop.AreaMM2(); areaMM2 < 0 && -2*areaMM2 < slitMM*loop.LengthMM() {
			continue
		}
		// The first tolerance is above a file's rounding, and the second moves no wall by more than a few µm on average.
		if loop = withoutStairs(loop.Simplified(0.03*spacing), 1.2*spacing).Simplified(0.1 * spacing); loop != nil {
			region = append(region, loop)
		}
	}
	return polygon.Fill(region)
}

func strip(m *core.Mark, reachMM float64) polygon.Loop {
	x, y := reachMM*(m.To.X-m.From.X)/m.LengthMM(), reachMM*(m.To.Y-m.From.Y)/m.LengthMM()
	corner := func(end core.Point, ahead, left float64) polygon.Point {
		return polygon.At(core.Point{X: end.X + ahead*x - left*y, Y: end.Y + ahead*y + left*x})
	}
	return polygon.Loop{corner(m.From, -1, -1), corner(m.To, 1, -1), corner(m.To, 1, 1), corner(m.From, -1, 1)}
}

// union joins neighbours in the scan first. All at once, two hatches that cross would have too many crossings.
func union(loops []polygon.Loop) (polygon.Region, error) {
	const few = 32
	if len(loops) <= few {
		return polygon.Fill(loops)
	}
	first, err := union(loops[:len(loops)/2])
	if err != nil {
		return nil, err
	}
	second, err := union(loops[len(loops)/2:])
	if err != nil {
		return nil, err
	}
	if both, err := polygon.Fill(slices.Concat(first, second)); err == nil {
		return both, nil
	}
	// The lines of a wide grid of supports cross more often than Fill allows. Cut apart, they only touch.
	if first, err = first.Minus(second); err != nil {
		return nil, err
	}
	return polygon.Fill(append(first, second...))
}

// withoutStairs puts the middle of each stair in its place, which leaves the area as it is. A stair is an edge
// between a turn to the left and one to the right, where it or the next or last is no longer than a riser, in grid steps.
func withoutStairs(loop polygon.Loop, riser float64) (smooth polygon.Loop) {
	at := func(i int) polygon.Point { return loop[(i+2*len(loop))%len(loop)] }
	turnsLeft := func(i int) bool {
		a, b, c := at(i-1), at(i), at(i+1)
		return (b.X-a.X)*(c.Y-b.Y) > (b.Y-a.Y)*(c.X-b.X)
	}
	isStair := func(i int) bool {
		shortest := math.Inf(1)
		for k := i - 1; k <= i+1; k++ {
			shortest = min(shortest, at(k).Distance(at(k+1)))
		}
		return turnsLeft(i) != turnsLeft(i+1) && shortest <= riser
	}
	for i, p := range loop {
		if !isStair(i-1) || !isStair(i) {
			smooth = append(smooth, p)
		}
		if next := at(i + 1); isStair(i) {
			smooth = append(smooth, polygon.Point{X: (p.X + next.X) / 2, Y: (p.Y + next.Y) / 2})
		}
	}
	return smooth
}

// coarsened simplifies the loops that keep their area by it, as a thin wall does not.
func coarsened(region polygon.Region, toleranceMM float64) polygon.Region {
	const mostChange = 0.08
	loops := slices.Clone(region)
	for i, loop := range loops {
		if simple := loop.Simplified(toleranceMM * polygon.PerMM); math.Abs(simple.AreaMM2()/loop.AreaMM2()-1) < mostChange {
			loops[i] = simple
		}
	}
	if simple, err := polygon.Fill(loops); err == nil {
		return simple
	}
	return region
}

// island is a part of a region that hangs together: an outline, and then its holes.
type island struct {
	loops     polygon.Region
	box       polygon.Box
	interiors []*polygon.Interior
}

func islandsOf(region polygon.Region) ([]*island, error) {
	parents, outsideIn, err := polygon.Nest(region)
	var islands []*island
	of := make([]*island, len(region))
	for _, i := range outsideIn {
		switch loop := region[i]; {
		case loop.AreaMM2() > 0:
			of[i] = &island{box: polygon.Bounds(loop)}
			islands = append(islands, of[i])
		case parents[i] >= 0:
			of[i] = of[parents[i]]
		}
		if of[i] != nil {
			of[i].loops, of[i].interiors = append(of[i].loops, region[i]), append(of[i].interiors, polygon.NewInterior(region[i]))
		}
	}
	return islands, err
}

func (s *island) holds(place core.Point) bool {
	p := polygon.At(place)
	inHole := func(hole *polygon.Interior) bool { return hole.Holds(p) }
	return s.box.Meets(polygon.Box{Min: p, Max: p}) && s.interiors[0].Holds(p) && !slices.ContainsFunc(s.interiors[1:], inHole)
}

func (s *island) overlaps(other *island) bool {
	if !s.box.Meets(other.box) {
		return false
	}
	shared, err := s.loops.Intersect(other.loops)
	return err != nil || len(shared) > 0 // outlines that are too tangled to cut do overlap
}
