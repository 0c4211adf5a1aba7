package report

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// spread is the range of a quantity, and its mean weighted by length.
type spread struct {
	least, most, sum, weight float64
}

func (s *spread) add(x, lengthMM float64) {
	x = bounded(x)
	if s.weight == 0 || x < s.least {
		s.least = x
	}
	if s.weight == 0 || x > s.most {
		s.most = x
	}
	weight := bounded(lengthMM) + 1e-9 // a layer of points still has a mean
	s.sum += x * weight
	s.weight += weight
}

func (s *spread) mean() float64 { return s.sum / s.weight }

// summary returns the least, the mean and the greatest, or nil if there was no value.
func (s *spread) summary(perUnit float64) []float64 {
	if s.weight == 0 {
		return nil
	}
	round := func(x float64) float64 { return math.Round(x*perUnit) / perUnit }
	return []float64{round(s.least), round(s.mean()), round(s.most)}
}

// nearTarget is how far an area may be from its target, as a share, and count as on it.
const nearTarget = 0.1

// outcome is what the models predict for a whole schedule.
type outcome struct {
	subsurface spread
	hatchAreas areaHistogram
	// targetedMM is the length that has a target. The next two are parts of it.
	targetedMM, tooLargeMM, tooSmallMM float64
	moltenMM                           float64
}

func (o *outcome) add(row *schedule.Row, lengthMM float64) {
	o.subsurface.add(row.SubsurfaceK, lengthMM)
	if row.Molten {
		o.moltenMM += lengthMM
	}
	if row.Kind == core.Hatch {
		o.hatchAreas.add(row, lengthMM)
	}
	if row.TargetAreaMM2 <= 0 {
		return
	}
	o.targetedMM += lengthMM
	switch {
	case row.Molten || row.AreaMM2 > (1+nearTarget)*row.TargetAreaMM2:
		o.tooLargeMM += lengthMM
	case row.AreaMM2 < (1-nearTarget)*row.TargetAreaMM2:
		o.tooSmallMM += lengthMM
	}
}

func (o *outcome) onTargetMM() float64 { return max(0, o.targetedMM-o.tooLargeMM-o.tooSmallMM) }

const (
	leastAreaMM2 = 1e-5
	// The bins are 0.2% wide, and reach 90 mm².
	binsPerE = 500
	areaBins = 16 * binsPerE
)

// areaHistogram is the length at each area, on a logarithmic scale.
type areaHistogram struct {
	// totalMM includes the molten length, which lies beyond every bin.
	totalMM float64
	binsMM  [areaBins]float64
}

func (h *areaHistogram) add(row *schedule.Row, lengthMM float64) {
	h.totalMM += lengthMM
	if !row.Molten {
		bin := binsPerE * math.Log(max(bounded(row.AreaMM2)/leastAreaMM2, 1))
		h.binsMM[min(int(bin+0.5), areaBins-1)] += lengthMM
	}
}

// quantile returns the area that a share of the length does not exceed, or infinity if that is molten.
func (h *areaHistogram) quantile(share float64) float64 {
	belowMM := 0.0
	for bin, mm := range h.binsMM {
		if belowMM += mm; belowMM >= share*h.totalMM {
			return leastAreaMM2 * math.Exp(float64(bin)/binsPerE)
		}
	}
	return math.Inf(1)
}
