package partheat

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// waitsPerS says how finely waits are rounded up. A tenth of a second is 1% of a usual dwell.
const waitsPerS = 10

// surface is the metal beneath a layer.
type surface struct {
	// parts have a row of the network as a, and its island as b.
	parts      []contact
	islandsMM2 []float64
	// bears is false if the layer does not touch it.
	bears bool
}

// islandsK returns the mean of some values by row over each island, and zero for one with no part.
func (s *surface) islandsK(risesK []float64) []float64 {
	means := make([]float64, len(s.islandsMM2))
	for _, p := range s.parts {
		means[p.b] += risesK[p.a] * float64(p.size) / s.islandsMM2[p.b]
	}
	return means
}

// hottestK returns the highest of the islands' means.
func (s *surface) hottestK(means []float64) float64 {
	hottest := math.Inf(-1)
	for i, riseK := range means {
		if s.islandsMM2[i] > 0 {
			hottest = max(hottest, riseK)
		}
	}
	return hottest
}

// measure returns rises. All are zero where there is no surface.
func (s *surface) measure(risesK []float64) (meanK, maxK, islandK float64) {
	if len(s.parts) == 0 {
		return 0, 0, 0
	}
	areaMM2 := 0.0
	maxK = math.Inf(-1)
	for _, p := range s.parts {
		meanK, areaMM2 = meanK+risesK[p.a]*float64(p.size), areaMM2+float64(p.size)
		maxK = max(maxK, risesK[p.a])
	}
	return meanK / areaMM2, maxK, s.hottestK(s.islandsK(risesK))
}

// shortestWait returns the wait after which no island is above a rise, or mostS and false if that is too short.
func (s *surface) shortestWait(nextTerm func() []float64, ratePerS, limitK, mostS float64) (waitS float64, enough bool) {
	// With the islands' means of each term, a wait is tried without the network.
	var means [][]float64
	sums := make([]float64, len(s.islandsMM2))
	coolAfter := func(seconds float64) bool {
		clear(sums)
		for k, c := range series(ratePerS, seconds) {
			if k == len(means) {
				means = append(means, slices.Clip(s.islandsK(nextTerm())))
			}
			floats.AddScaled(sums, c, means[k])
		}
		return s.hottestK(sums) <= limitK
	}
	seconds := func(steps int) float64 { return min(float64(steps)/waitsPerS, mostS) }
	short, long := -1, 0
	for !coolAfter(seconds(long)) {
		if seconds(long) == mostS {
			return mostS, false
		}
		short, long = long, long+long/2+waitsPerS
	}
	return seconds(short + 1 + sort.Search(long-short-1, func(i int) bool { return coolAfter(seconds(short + 1 + i)) })), true
}
