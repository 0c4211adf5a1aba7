package resolved

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// section returns the deepest that the melt gets in the plane across the track, at each distance from its centre line.
// The pieces from end on, which are those of later tracks, are left out.
func (v *viewer) section(passS float64, under *piece, end int) []core.SectionPoint {
	_, widthMM := v.scales(under)
	c := cut{viewer: v, stepW: 2.5 * widthMM / half, stepZ: (2*widthMM + 4*math.Sqrt(under.deepMM2)) / half}
	_, rightMM := v.rim.first(core.Point{}, v.offset(v.heading.Y, -v.heading.X))
	_, leftMM := v.rim.first(core.Point{}, v.offset(-v.heading.Y, v.heading.X))
	if v.block != nil {
		// A thin roof may be molten from side to side. Following that would take long, and tell nothing of this track.
		const mostWidths = 4.8
		rightMM, leftMM = min(rightMM, mostWidths*widthMM), min(leftMM, mostWidths*widthMM)
	}
	for tries := 1; ; tries++ {
		c.walls = span{-rightMM, leftMM}
		c.sweep(passS, under, end)
		if tries == mostTries || !c.tooSmall {
			return c.boundary()
		}
		c = cut{viewer: v, stepW: 2 * c.stepW, stepZ: 1.5 * c.stepZ}
	}
}

// cut is a cross-section that is being swept by the pool.
type cut struct {
	*viewer
	stepW, stepZ float64
	// walls is where the metal ends, to the right and to the left.
	walls span
	// depthMM and topK, the rise at the surface, are the greatest so far in each column.
	depthMM, topK [2*half + 1]float64
	tooSmall      bool
}

// sweep looks at the plane at ever longer intervals, from when the beam passes until the melt stops growing.
func (c *cut) sweep(passS float64, under *piece, end int) {
	// The first looks are while the beam, of which one σ has passed at the first, still heats the plane.
	const growth, leastLooks, mostLooks = 1.6, 3, 30
	in := view{alongMM: half * c.stepW * math.Abs(c.heading.Y), acrossMM: half * c.stepW * c.heading.X, endPiece: end}
	afterS := math.Sqrt(under.flatMM2) / under.speedMMS
	for look := 1; look <= mostLooks && !c.tooSmall; look++ {
		in.nowS, afterS = passS+afterS, growth*afterS
		c.gather(&in)
		grewRight, grewLeft := c.side(-1), c.side(1)
		if !grewRight && !grewLeft && look >= leastLooks {
			return
		}
	}
}

// side deepens the columns on one side of the centre line, out to the first solid one, and reports whether any grew.
func (c *cut) side(way int) (grew bool) {
	i := 0
	for j := 0; c.onMetal(j); j += way {
		topK := c.sectionK(0, j, c.stepZ, c.stepW)
		c.topK[j+half] = max(c.topK[j+half], topK)
		if topK < c.toMeltK {
			return grew
		}
		// Heat falls with depth, so walk from the neighbour's last molten node to this column's.
		upperK := c.sectionK(i, j, c.stepZ, c.stepW)
		lowerK := c.sectionK(i+1, j, c.stepZ, c.stepW)
		for upperK < c.toMeltK {
			i--
			upperK, lowerK = c.sectionK(i, j, c.stepZ, c.stepW), upperK
		}
		for lowerK >= c.toMeltK && i+1 < half && float64(i+1)*c.stepZ < c.z.high {
			i++
			upperK, lowerK = lowerK, c.sectionK(i+1, j, c.stepZ, c.stepW)
		}
		upperMM, lowerMM := float64(i)*c.stepZ, min(float64(i+1)*c.stepZ, c.z.high)
		if lowerK >= c.toMeltK && lowerMM < c.z.high || j == way*half {
			c.tooSmall = true
			return grew
		}
		depthMM := lowerMM
		if lowerK < c.toMeltK { // the logarithm of a Gaussian is straight in z²
			depthMM = math.Sqrt(upperMM*upperMM + c.crossing(upperK, lowerK)*(lowerMM*lowerMM-upperMM*upperMM))
		}
		if depthMM > c.depthMM[j+half] {
			c.depthMM[j+half], grew = depthMM, true
		}
	}
	return grew
}

func (c *cut) onMetal(column int) bool {
	leftMM := float64(column) * c.stepW
	return c.walls.low <= leftMM && leftMM <= c.walls.high
}

// boundary returns the molten columns, between the two points at which the melt meets the surface.
func (c *cut) boundary() []core.SectionPoint {
	if c.depthMM[half] == 0 {
		return nil
	}
	edge := func(way int) (last int, at core.SectionPoint) {
		for last != way*(half-1) && c.depthMM[half+last+way] > 0 {
			last += way
		}
		share := c.crossing(c.topK[half+last], c.topK[half+last+way])
		if !c.onMetal(last + way) {
			share = max(float64(way)*c.walls.low, float64(way)*c.walls.high)/c.stepW - float64(way*last)
		}
		return last, core.SectionPoint{AcrossUM: 1000 * c.stepW * (float64(last) + float64(way)*min(max(share, 1e-3), 1))}
	}
	right, rightEdge := edge(-1)
	left, leftEdge := edge(1)
	points := append(make([]core.SectionPoint, 0, left-right+3), rightEdge)
	for j := right; j <= left; j++ {
		points = append(points, core.SectionPoint{AcrossUM: 1000 * c.stepW * float64(j), DepthUM: 1000 * c.depthMM[half+j]})
	}
	return append(points, leftEdge)
}
