package inspect

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/resolved"
)

// outlinePoints is the most that are kept of an outline.
const outlinePoints = 18

// levels are the shares of a track's depth at which its boundary is kept. They lie closest at the
// surface, where a merged pool has a shelf, and at the round bottom.
var levels = [...]float64{0, 0.08, 0.2, 0.35, 0.5, 0.63, 0.75, 0.85, 0.93, 0.98}

// pool is what is kept of a resolved pool.
type pool struct {
	resolved.Sizes
	// outlineUM is x and y of each point, counted from the beam.
	outlineUM []int32
	profile   profile
	// overlapUM is the depth at which the track's boundary crosses its neighbour's. It is NaN without a neighbour.
	overlapUM float64
	// inMetal is that of [core.ResolvedPool].
	inMetal bool
}

// profile is a track's boundary in a cross-section, in a form that can be interpolated along the track.
type profile struct {
	depthUM float32
	// acrossUM runs down the right side at each level, and then up the left.
	acrossUM [2 * len(levels)]float32
}

func newPool(full core.ResolvedPool, track core.ScannedTrack, share float64) pool {
	p := pool{Sizes: resolved.Measure(full, track), overlapUM: math.NaN(), inMetal: full.InMetal}
	beam := track.Pieces[0].From.Toward(track.Pieces[len(track.Pieces)-1].To, share)
	for _, point := range thinned(full.Outline, outlinePoints) {
		p.outlineUM = append(p.outlineUM, int32(math.Round(1000*(point.X-beam.X))), int32(math.Round(1000*(point.Y-beam.Y))))
	}
	p.profile.depthUM = float32(p.DepthUM)
	if p.DepthUM > 0 {
		backward := slices.Clone(full.Section)
		slices.Reverse(backward)
		for i, level := range levels {
			p.profile.acrossUM[i] = float32(firstAtDepth(full.Section, level*p.DepthUM))
			p.profile.acrossUM[2*len(levels)-1-i] = float32(firstAtDepth(backward, level*p.DepthUM))
		}
	}
	return p
}

// firstAtDepth returns where a boundary first gets deeper than a depth, which it must.
func firstAtDepth(section []core.SectionPoint, depthUM float64) float64 {
	i := slices.IndexFunc(section, func(p core.SectionPoint) bool { return p.DepthUM > depthUM })
	if i == 0 {
		return section[0].AcrossUM
	}
	a, b := section[i-1], section[i]
	return a.AcrossUM + (b.AcrossUM-a.AcrossUM)*(depthUM-a.DepthUM)/(b.DepthUM-a.DepthUM)
}

// section returns the boundary that lies a share of the way from this profile to another.
func (p *profile) section(other *profile, share float64) []core.SectionPoint {
	between := func(a, b float32) float64 { return float64(a) + share*float64(b-a) }
	depthUM, points := between(p.depthUM, other.depthUM), make([]core.SectionPoint, 0, len(p.acrossUM)+1)
	for i := range p.acrossUM {
		acrossUM := between(p.acrossUM[i], other.acrossUM[i])
		if i == len(levels) {
			points = append(points, core.SectionPoint{AcrossUM: (points[i-1].AcrossUM + acrossUM) / 2, DepthUM: depthUM})
		}
		points = append(points, core.SectionPoint{AcrossUM: acrossUM, DepthUM: depthUM * levels[min(i, len(p.acrossUM)-1-i)]})
	}
	return points
}

// sectionAt returns the track's boundary a share of the way along a vector that has stations.
func (v *vector) sectionAt(share float64, at power) []core.SectionPoint {
	i := 0
	for i+1 < len(v.stations) && v.stations[i+1].share < share {
		i++
	}
	a, b := &v.stations[i], &v.stations[min(i+1, len(v.stations)-1)]
	if a == b {
		return a.pools[at].profile.section(&a.pools[at].profile, 0)
	}
	return a.pools[at].profile.section(&b.pools[at].profile, max(share-a.share, 0)/(b.share-a.share))
}

// thinned drops the corner that cuts off the least area, until few enough are left (Visvalingam's method).
func thinned(outline []core.Point, most int) []core.Point {
	points, areas := slices.Clone(outline), make([]float64, len(outline))
	weigh := func(i int) {
		n := len(points)
		a, b, c := points[(i+n-1)%n], points[i%n], points[(i+1)%n]
		areas[i%n] = math.Abs((b.X-a.X)*(c.Y-a.Y) - (c.X-a.X)*(b.Y-a.Y))
	}
	for i := range points {
		weigh(i)
	}
	for len(points) > most {
		least := floats.MinIdx(areas)
		points, areas = slices.Delete(points, least, least+1), slices.Delete(areas, least, least+1)
		weigh(least + len(points) - 1)
		weigh(least)
	}
	return points
}
