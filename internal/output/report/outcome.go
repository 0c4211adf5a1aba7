package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	weight := lengthMM + 1e-9 // a layer of points still has a mean
	s.sum += x * weight
	s.weight += weight
}

// addKnown leaves out zero, which stands for a value that is not known.
func (s *spread) addKnown(x, lengthMM float64) {
	if x > 0 {
		s.add(x, lengthMM)
	}
}

func (s *spread) merge(other spread) {
	if s.weight == 0 {
		*s = other
	} else if other.weight > 0 {
		*s = spread{min(s.least, other.least), max(s.most, other.most), s.sum + other.sum, s.weight + other.weight}
	}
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

const (
	// nearTarget is how far a pool may be from its target, as a share, and count as on it.
	nearTarget = 0.1
	// raisedRisk is the ratio to the nominal vector's from which a risk counts as raised.
	raisedRisk = 1.1
)

// risk sums up a fusion or keyhole ratio.
type risk struct {
	spread
	raisedMM float64
}

func (r *risk) add(ratio, lengthMM float64) {
	r.addKnown(ratio, lengthMM)
	if ratio > raisedRisk {
		r.raisedMM += lengthMM
	}
}

func (r *risk) merge(other risk) {
	r.spread.merge(other.spread)
	r.raisedMM += other.raisedMM
}

// outcome is what the models predict for a layer, or for a whole schedule.
type outcome struct {
	subsurface spread
	// These three are over what lies on solid metal.
	hatchDepth      spread
	fusion, keyhole risk
	// targetedMM is the length that has a target. The next two are parts of it.
	targetedMM, tooLargeMM, tooSmallMM float64
	mergedMM                           float64
	sizes                              histogram
}

// add leaves subsurface to the caller, who has it already.
func (o *outcome) add(row *schedule.Row, h held, lengthMM float64) {
	o.sizes.add(row, h, lengthMM)
	if row.Molten {
		o.mergedMM += lengthMM
	}
	if !row.MostlyOverPowder() {
		if row.Kind == core.Hatch {
			o.hatchDepth.addKnown(row.DepthUM, lengthMM)
		}
		o.fusion.add(row.FusionRatio, lengthMM)
		o.keyhole.add(row.KeyholeRatio, lengthMM)
	}
	size, target := h.of(row)
	if target <= 0 {
		return
	}
	o.targetedMM += lengthMM
	switch {
	case row.Molten || size > (1+nearTarget)*target:
		o.tooLargeMM += lengthMM
	case size < (1-nearTarget)*target:
		o.tooSmallMM += lengthMM
	}
}

func (o *outcome) merge(other *outcome) {
	o.subsurface.merge(other.subsurface)
	o.hatchDepth.merge(other.hatchDepth)
	o.fusion.merge(other.fusion)
	o.keyhole.merge(other.keyhole)
	floats.Add(o.sizes[:], other.sizes[:])
	o.targetedMM += other.targetedMM
	o.tooLargeMM += other.tooLargeMM
	o.tooSmallMM += other.tooSmallMM
	o.mergedMM += other.mergedMM
}

func (o *outcome) onTargetMM() float64 { return max(0, o.targetedMM-o.tooLargeMM-o.tooSmallMM) }

// A bin is a float's exponent and the first 9 bits of its fraction, so it is at most 0.2% wide.
// They reach from 2⁻¹⁷ to 2¹⁵, which holds areas in mm² as well as lengths in µm.
const (
	binShift  = 52 - 9
	firstBin  = (1023 - 17) << 9
	moltenBin = 32 << 9
)

// histogram is the length of the hatches at each size of the pool.
type histogram [moltenBin + 1]float64

func (h *histogram) add(row *schedule.Row, held held, lengthMM float64) {
	bin := moltenBin
	if !row.Molten {
		bin = min(max(int(math.Float64bits(math.Abs(held.size(row)))>>binShift)-firstBin, 0), moltenBin-1)
	}
	if row.Kind == core.Hatch {
		h[bin] += float64(float32(lengthMM)) // so that equal vectors add up exactly
	}
}

func (h *histogram) totalMM() float64 { return floats.Sum(h[:]) }

// quantile returns the size that a share of the length does not exceed, or infinity if that is molten.
func (h *histogram) quantile(share float64) float64 {
	bin, _ := slices.BinarySearch(floats.CumSum(make([]float64, len(h)), h[:]), share*h.totalMM())
	if bin >= moltenBin {
		return math.Inf(1)
	}
	return math.Float64frombits(uint64(firstBin+bin)<<binShift | 1<<(binShift-1))
}
