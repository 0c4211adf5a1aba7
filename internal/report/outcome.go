package report

import (
	"math"

	"github.com/meltplan/meltplan/internal/schedule"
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
	// targetedMM is the length that has a target. The next two are parts of it.
	targetedMM, tooLargeMM, tooSmallMM float64
	moltenMM                           float64
}

func (o *outcome) add(row *schedule.Row, lengthMM float64) {
	o.subsurface.add(row.SubsurfaceK, lengthMM)
	if row.Molten {
		o.moltenMM += lengthMM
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
