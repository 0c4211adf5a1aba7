package green

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// A source stands for heat that was laid down close together in place and time.
// How close is measured against its age, so that old heat needs few sources.
const (
	// ageShare is the longest stretch of time in one source, over its age.
	ageShare = 0.125
	// widthShare is the greatest extent of one source, over the σ to which its heat has spread.
	widthShare = 1.0
)

// source is a Gaussian cloud of heat, centred on the insulated surface. At an
// age t it has the variance σ² = 2αt in depth, and σ² plus its spread in the plane.
type source struct {
	// heatKMM3 is the rise integrated over the half-space: the energy over ρc.
	heatKMM3 float64
	centre   core.Point
	// xx, xy and yy are the covariance of the places where the heat was laid down, in mm².
	xx, xy, yy float64
	// birthS is when the heat would have been a point.
	birthS float64
}

// halfSpace is solid metal below an insulated surface, and the heat that it holds.
type halfSpace struct {
	diffusivityMM2S float64
	nowS            float64
	sources         []source

	// crowded is the number of sources at which to merge again.
	crowded int
	bins    map[bin]int
	// work counts the sources visited and the terms summed: the cost, whatever the machine.
	work int64
}

func newHalfSpace(diffusivityMM2S float64) *halfSpace {
	return &halfSpace{diffusivityMM2S: diffusivityMM2S, bins: map[bin]int{}}
}

// ageS stays above zero even where a long build has coarsened the clock.
func (h *halfSpace) ageS(s *source) float64 { return max(h.nowS-s.birthS, 1e-12) }

func (h *halfSpace) varianceMM2(ageS float64) float64 { return 2 * h.diffusivityMM2S * ageS }

// addTrack spreads heat evenly along a line that took durationS to scan, and
// whose end is now endAgeS old. It works back from that end in growing steps.
func (h *halfSpace) addTrack(from, to core.Point, durationS, endAgeS, heatKMM3 float64) {
	if heatKMM3 == 0 {
		return
	}
	lengthMM := from.DistanceMM(to)
	for done := 0.0; done < 1; {
		ageS := endAgeS + done*durationS
		next := min(1, done+min(ageShare*ageS/durationS, widthShare*math.Sqrt(h.varianceMM2(ageS))/lengthMM))
		share, middle := next-done, (done+next)/2
		dx, dy := share*(to.X-from.X), share*(to.Y-from.Y)
		h.sources = append(h.sources, source{
			heatKMM3: share * heatKMM3,
			centre:   to.Toward(from, middle),
			xx:       dx * dx / 12, xy: dx * dy / 12, yy: dy * dy / 12,
			birthS: h.nowS - (endAgeS + middle*durationS),
		})
		done = next
	}
}

// keepAbove scales each source down to the share of its heat that lies above a depth.
func (h *halfSpace) keepAbove(depthMM float64) {
	for i := range h.sources {
		s := &h.sources[i]
		s.heatKMM3 *= math.Erf(depthMM / math.Sqrt(2*h.varianceMM2(h.ageS(s))))
	}
	h.work += int64(len(h.sources))
}
