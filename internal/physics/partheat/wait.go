package partheat

import (
	"math"
	"slices"
	"sort"
)

// waitsPerS says how finely waits are rounded up.
const waitsPerS = 10

// probe is a share of the surface on which a layer is laid.
type probe struct {
	row, island int32
	areaMM2     float64
}

// surface is the metal beneath a layer.
type surface struct {
	probes     []probe
	islandsMM2 []float64
	// bears is false if the layer does not touch it.
	bears bool
}

// islandsK returns the mean of some values by row over each island, and zero for one with no probe.
func (s *surface) islandsK(risesK []float64) []float64 {
	means := make([]float64, len(s.islandsMM2))
	for _, p := range s.probes {
		means[p.island] += risesK[p.row] * p.areaMM2 / s.islandsMM2[p.island]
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
	if len(s.probes) == 0 {
		return 0, 0, 0
	}
	areaMM2 := 0.0
	maxK = math.Inf(-1)
	for _, p := range s.probes {
		meanK, areaMM2, maxK = meanK+risesK[p.row]*p.areaMM2, areaMM2+p.areaMM2, max(maxK, risesK[p.row])
	}
	return meanK / areaMM2, maxK, s.hottestK(s.islandsK(risesK))
}

// shortestWait returns the wait after which no island is above a rise, or mostS and false if that is too short.
func (s *surface) shortestWait(t *terms, limitK, mostS float64) (waitS float64, enough bool) {
	// With the islands' means of each term, a wait is tried without the network.
	var means [][]float64
	sums := make([]float64, len(s.islandsMM2))
	coolAfter := func(seconds float64) bool {
		clear(sums)
		for k, c := range series(t.network.ratePerS, seconds) {
			if k == len(means) {
				means = append(means, slices.Clip(s.islandsK(t.next())))
			}
			addScaled(sums, c, means[k])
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
