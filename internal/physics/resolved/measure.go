package resolved

import (
	"context"
	"math"
	"sort"

	"github.com/meltplan/meltplan/core"
)

// Sizes are those of a resolved pool. DepthUM is zero unless sections were asked for.
type Sizes struct {
	AreaMM2, WidthUM, DepthUM float64
}

// Measure returns the sizes of a pool on a track. The width is the greatest across the track, seen from above.
func Measure(pool core.ResolvedPool, track core.ScannedTrack) Sizes {
	sizes := Sizes{AreaMM2: math.Abs(signedAreaMM2(pool.Outline))}
	from, to := track.Pieces[0].From, track.Pieces[len(track.Pieces)-1].To
	if lengthMM := from.DistanceMM(to); len(pool.Outline) > 0 && lengthMM > 0 {
		right, left := math.Inf(1), math.Inf(-1)
		for _, p := range pool.Outline {
			w := ((p.Y-from.Y)*(to.X-from.X) - (p.X-from.X)*(to.Y-from.Y)) / lengthMM
			right, left = min(right, w), max(left, w)
		}
		sizes.WidthUM = 1000 * (left - right)
	}
	for _, p := range pool.Section {
		sizes.DepthUM = max(sizes.DepthUM, p.DepthUM)
	}
	return sizes
}

// Means returns the mean sizes along some of a request's tracks, each from probes at the middles of
// that many equal parts. The request's own probes are not used.
func Means(ctx context.Context, r core.PoolResolver, req core.ResolveRequest, tracks []int, parts int) ([]Sizes, error) {
	req.Probes = nil
	for _, track := range tracks {
		for i := range parts {
			req.Probes = append(req.Probes, core.Probe{Track: track, Share: (float64(i) + 0.5) / float64(parts)})
		}
	}
	pools, err := r.ResolvePools(ctx, req)
	if err != nil {
		return nil, err
	}
	means := make([]Sizes, len(tracks))
	for i, pool := range pools {
		sizes, mean := Measure(pool, req.Tracks[tracks[i/parts]]), &means[i/parts]
		mean.AreaMM2 += sizes.AreaMM2 / float64(parts)
		mean.WidthUM += sizes.WidthUM / float64(parts)
		mean.DepthUM += sizes.DepthUM / float64(parts)
	}
	return means, nil
}

// DepthUM returns the depth of a section at a distance from the centre line, and zero outside it.
func DepthUM(section []core.SectionPoint, acrossUM float64) float64 {
	i := sort.Search(len(section), func(i int) bool { return section[i].AcrossUM >= acrossUM })
	if i == 0 || i == len(section) {
		return 0
	}
	a, b := section[i-1], section[i]
	return a.DepthUM + (b.DepthUM-a.DepthUM)*(acrossUM-a.AcrossUM)/(b.AcrossUM-a.AcrossUM)
}

// OverlapDepthUM returns the depth at which the boundaries of two neighbouring tracks cross, which is the least
// depth of melt between their centre lines. It is zero if they leave a gap. The centre line of b lies apartUM to the
// left of that of a, and opposed says that b runs the other way.
func OverlapDepthUM(a, b []core.SectionPoint, apartUM float64, opposed bool) float64 {
	const steps = 200
	least := math.Inf(1)
	for i := range steps + 1 {
		fromA := apartUM * float64(i) / steps
		fromB := fromA - apartUM
		if opposed {
			fromB = -fromB
		}
		least = min(least, max(DepthUM(a, fromA), DepthUM(b, fromB)))
	}
	return least
}

func signedAreaMM2(outline []core.Point) (area float64) {
	for i := 2; i < len(outline); i++ {
		o, p, q := outline[0], outline[i-1], outline[i]
		area += ((p.X-o.X)*(q.Y-o.Y) - (q.X-o.X)*(p.Y-o.Y)) / 2
	}
	return area
}
