package fast1

import (
	"math"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

const (
	// The fit looks at this many earlier lines, and at heat up to this many steps old.
	fitLines = 6
	fitSteps = 100
)

// response is how a line's heat has spread through a solid after some steps: the
// rise in the top two slabs or layers, times the share at each distance to the side.
type response struct {
	top, second float64
	aside       [fitLines + 1]float64
}

// fitBeneathShare returns the blend of the top two slabs that best gives the
// second layer's rise under a raster of the layer's own lines. Thick slabs and long
// steps both leave fresh heat too near the surface, by an amount that falls with
// its age as the difference between the slabs does. So one blend cancels both.
func (s *Solver) fitBeneathShare(step stepSize, beam method.Beam, rhythms []rhythm) float32 {
	ours, exact := s.scheme.slabResponses(step, beam), s.layerResponses(step, beam)
	// Where the heat is old, the slabs barely differ and any blend fits. This then keeps it near 1.
	const prior = 0.003
	along, across := prior, prior
	for _, r := range rhythms {
		top, second := r.rasterRise(ours, step.seconds)
		_, want := r.rasterRise(exact, step.seconds)
		if want > 0 {
			along += (want - top) * (second - top) / (want * want)
			across += (second - top) * (second - top) / (want * want)
		}
	}
	const least, most = 0.3, 1.5
	return float32(min(max(along/across, least), most))
}

// rasterRise adds up the earlier lines of a raster whose lines are a cell apart.
func (r rhythm) rasterRise(responses []response, stepS float64) (top, second float64) {
	const points = 16
	for line := 1; line <= fitLines; line++ {
		for point := 0.5; point < points; point++ {
			age := (float64(line)*(r.pauseS+r.durationS) - r.durationS*point/points) / stepS
			for step := int(age); step <= int(age)+1 && age < fitSteps; step++ {
				weight := (1 - math.Abs(age-float64(step))) * responses[step].aside[line]
				top, second = top+weight*responses[step].top, second+weight*responses[step].second
			}
		}
	}
	return top, second
}

func (s *scheme) slabResponses(step stepSize, beam method.Beam) []response {
	l := s.ladderOf(windowLayers)
	w := l.factor(step.spreadMM2, 0)
	var riseK perSlab
	deep := deepShare(beam, l.solidMM[0])
	riseK[0], riseK[1] = (1-deep)/l.solidMM[0], deep/l.solidMM[1]
	read := func() (top, second float64) { return float64(riseK[0]), float64(riseK[1]) }
	return record(1, float64(step.fourier), read, func() { w.apply(&l, &riseK) })
}

// layerResponses is slabResponses as the reference solver would give them.
func (s *Solver) layerResponses(step stepSize, beam method.Beam) []response {
	// Within the fit's span heat does not get far, so the top layer's thickness serves for all.
	mm := s.levels.thicknessMM[0]
	var riseK [method.Window]float64
	for depth := range heldDepth {
		riseK[depth] = 2 * beam.Share(float64(depth)*mm, float64(depth+1)*mm) / mm
	}
	parts := math.Ceil(step.seconds / s.ReferenceStepS(mm))
	fourier := float64(step.spreadMM2) / parts / (mm * mm)
	return record(int(parts), float64(step.fourier)/parts, func() (top, second float64) { return riseK[0], riseK[1] }, func() {
		spread(riseK[:], fourier, riseK[0])
	})
}

// besideShare is the share of a line's heat that lands in the cells on each side of
// it, on average over where the line lies among the cells.
const besideShare = 0.17

// record takes fitSteps steps, each in some parts, in depth and to the side.
func record(parts int, fourier float64, read func() (top, second float64), stepInDepth func()) []response {
	responses := make([]response, fitSteps+1)
	aside := [3 * fitLines]float64{1 - 2*besideShare, besideShare}
	for step := range responses {
		responses[step].top, responses[step].second = read()
		copy(responses[step].aside[:], aside[:])
		for range parts {
			stepInDepth()
			spread(aside[:], fourier, aside[1])
		}
	}
	return responses
}

// spread takes a forward Euler step along a row of cells, the last of which is held.
func spread(riseK []float64, fourier, beforeFirstK float64) {
	beforeK := beforeFirstK
	for i, ownK := range riseK[:len(riseK)-1] {
		riseK[i] += fourier * (beforeK - 2*ownK + riseK[i+1])
		beforeK = ownK
	}
}
