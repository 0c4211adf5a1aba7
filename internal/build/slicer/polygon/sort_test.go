package polygon

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortByAgreesWithComparing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{0, 1, 50, 3000} {
		for _, spread := range []int64{1, 40, 1 << 20, 1 << 61} {
			points := make([]Point, count)
			for i := range points {
				points[i] = Point{random.Int64N(2*spread) - spread, random.Int64N(100)}
			}
			byY := func(p, q Point) int { return cmp.Compare(p.Y, q.Y) }
			want := slices.SortedFunc(slices.Values(points), func(p, q Point) int { return cmp.Or(cmp.Compare(p.X, q.X), byY(p, q)) })
			if sortBy(points, func(p *Point) int64 { return p.X }, byY); !slices.Equal(points, want) {
				t.Errorf("%d points within ±%d are out of order", count, spread)
			}
		}
	}
}
