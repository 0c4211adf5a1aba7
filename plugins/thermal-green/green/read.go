package green

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// farthest is the exponent at which a source is cut off. Beyond it lies e⁻¹² of its heat.
const farthest = 12

// slab is a range of depths.
type slab struct {
	topMM, bottomMM float64
}

// ahead is how long from now the first and the last end of a line are read.
type ahead struct {
	fromS, toS float64
}

// read adds to risesK the rise at the middles of as many equal parts of a line, as a mean over the
// slab's depth. The reading passes a source far faster than that spreads, so it has one age for all of it.
// With C its covariance in the plane, a source at a distance r adds
//
//	heat · exp(−rᵀC⁻¹r/2)/(2π√det C) · (erf(bottom/σ√2) − erf(top/σ√2))/(bottom − top)
func (h *halfSpace) read(from, to core.Point, depth slab, when ahead, risesK []float64) {
	count := float64(len(risesK))
	first := from.Toward(to, 0.5/count)
	stepX, stepY := (to.X-from.X)/count, (to.Y-from.Y)/count
	if count == 1 {
		stepX, stepY = 1, 0 // the line may have no length, and any step will do
	}
	step2 := stepX*stepX + stepY*stepY
	perStep2 := 1 / step2

	h.work += int64(len(h.sources))
	for i := range h.sources {
		s := &h.sources[i]
		x, y := s.centre.X-first.X, s.centre.Y-first.Y

		// Most sources of a large layer fail this cheap test.
		along, across := (x*stepX+y*stepY)*perStep2, x*stepY-y*stepX
		passed := min(max(along, 0), count-1)
		beyond, ageS := along-passed, h.nowS+when.fromS+(passed+0.5)/count*(when.toS-when.fromS)-s.birthS
		if ageS <= 0 {
			continue
		}
		variance := h.varianceMM2(ageS)
		if across*across*perStep2+beyond*beyond*step2 > 2*farthest*(variance+s.xx+s.yy) {
			continue
		}

		// At sample q the exponent is least + curve·(q − nearest)².
		xx, yy := s.xx+variance, s.yy+variance
		det := xx*yy - s.xy*s.xy
		pullX, pullY := yy*stepX-s.xy*stepY, xx*stepY-s.xy*stepX
		pull := pullX*stepX + pullY*stepY
		curve, nearest, least := pull/(2*det), (pullX*x+pullY*y)/pull, across*across/(2*pull)
		if least >= farthest {
			continue
		}
		reach := math.Sqrt((farthest - least) / curve)
		low, high := max(0, math.Ceil(nearest-reach)), min(count-1, math.Floor(nearest+reach))
		if !(low <= high) {
			continue
		}
		perDepth := 1 / math.Sqrt(2*variance)
		inSlab := (math.Erf(depth.bottomMM*perDepth) - math.Erf(depth.topMM*perDepth)) / (depth.bottomMM - depth.topMM)
		offset := low - nearest
		firstK := s.heatKMM3 * inSlab / (2 * math.Pi * math.Sqrt(det)) * math.Exp(-least-curve*offset*offset)
		addBell(risesK[int(low):int(high)+1], firstK, curve, offset)
		h.work += int64(high-low) + 1
	}
}

// addBell adds a curve ∝ exp(−curve·(q + offset)²) that starts at first. The
// ratios of its neighbouring values form a geometric series, so it needs no exp for each.
func addBell(sums []float64, first, curve, offset float64) {
	if len(sums) == 1 {
		sums[0] += first
		return
	}
	value, ratio, fall := first, math.Exp(-curve*(2*offset+1)), math.Exp(-2*curve)
	for q := range sums {
		sums[q] += value
		value *= ratio
		ratio *= fall
	}
}
