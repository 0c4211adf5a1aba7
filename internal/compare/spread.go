package compare

import (
	"maps"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// moments is a weighted mean and sum of squared deviations, by Welford's update, which keeps a spread near zero exact.
type moments struct{ weight, mean, squares float64 }

func (m *moments) add(x, weight float64) {
	if weight == 0 {
		return
	}
	m.weight += weight
	step := x - m.mean
	m.mean += step * (weight / m.weight)
	m.squares += weight * step * (x - m.mean)
}

func (m *moments) deviation() float64 { return math.Sqrt(max(0, m.squares/m.weight)) }

// meanSums gathers Means.
type meanSums struct{ subsurface, power moments }

func (m *meanSums) add(lines []line) *meanSums {
	for _, l := range lines {
		for i := range l {
			lengthMM := l[i].LengthMM()
			m.subsurface.add(l[i].SubsurfaceK, lengthMM)
			m.power.add(l[i].PowerW, lengthMM)
		}
	}
	return m
}

func (m *meanSums) means() *Means {
	if m.power.weight == 0 {
		return nil
	}
	return &Means{SubsurfaceK: m.subsurface.mean, PowerW: m.power.mean}
}

// isJudged reports whether a vector counts toward the spread. Where nothing
// at all is controlled, the vectors that count are the hatches and single tracks.
func isJudged(l line, anyControlled bool) bool {
	if anyControlled {
		return slices.ContainsFunc(l, func(r schedule.Row) bool { return r.TargetAreaMM2 > 0 })
	}
	return l[0].NominalPowerW > 0 && (l[0].Kind == core.Hatch || l[0].Kind == core.Track)
}

// spreadSums gathers a Spread.
type spreadSums struct {
	// meltingK, and each piece's target, say where pools merge.
	meltingK float64

	marks                        int
	lengthMM, moltenMM, mergedMM float64
	byMark, byLength             moments
	depth                        moments
	fusion, keyhole              float64
	// binsMM has the length at each area above zero, by binsPerE times its logarithm.
	binsMM map[int]float64
	// coldMM is the length on which nothing melts.
	coldMM float64
}

const binsPerE = 1000

func (s *spreadSums) add(l line) {
	if s.binsMM == nil {
		s.binsMM = map[int]float64{}
	}
	var mark moments
	for i := range l {
		lengthMM := l[i].LengthMM()
		s.lengthMM += lengthMM
		if l[i].Molten {
			s.moltenMM += lengthMM
		}
		if l[i].PoolsMerge(s.meltingK) {
			s.mergedMM += lengthMM
			continue
		}
		mark.add(l[i].AreaMM2, lengthMM)
		s.byLength.add(l[i].AreaMM2, lengthMM)
		if l[i].DepthUM > 0 {
			s.depth.add(l[i].DepthUM, lengthMM)
		}
		if !l[i].MostlyOverPowder() {
			s.fusion, s.keyhole = max(s.fusion, l[i].FusionRatio), max(s.keyhole, l[i].KeyholeRatio)
		}
		if l[i].AreaMM2 > 0 {
			s.binsMM[int(math.Round(binsPerE*math.Log(l[i].AreaMM2)))] += lengthMM
		} else {
			s.coldMM += lengthMM
		}
	}
	if s.marks++; mark.weight > 0 {
		s.byMark.add(mark.mean, 1)
	}
}

// evenMM is zero where the median is no pool at all, or molten metal.
func (s *spreadSums) evenMM() (evenMM float64) {
	bins, belowMM := slices.Sorted(maps.Keys(s.binsMM)), s.coldMM
	median := slices.IndexFunc(bins, func(bin int) bool {
		belowMM += s.binsMM[bin]
		return belowMM >= s.lengthMM/2
	})
	if median < 0 || s.coldMM >= s.lengthMM/2 {
		return 0
	}
	for _, bin := range bins {
		if math.Abs(math.Exp(float64(bin-bins[median])/binsPerE)-1) <= 0.1 {
			evenMM += s.binsMM[bin]
		}
	}
	return evenMM
}

func (s *spreadSums) spread() Spread {
	spread := Spread{Marks: s.marks, LengthMM: s.lengthMM}
	if s.lengthMM > 0 {
		spread.MoltenShare, spread.EvenShare = s.moltenMM/s.lengthMM, min(1, s.evenMM()/s.lengthMM)
		spread.MergedShare = s.mergedMM / s.lengthMM
	}
	if s.byMark.mean > 0 && s.byLength.mean > 0 {
		perRootN := s.byMark.deviation() / s.byMark.mean
		spread.Area = &AreaSpread{
			N: int(s.byMark.weight), Epsilon: perRootN * math.Sqrt(s.byMark.weight), EpsilonRootN: perRootN,
			MeanMM2: s.byLength.mean, CV: s.byLength.deviation() / s.byLength.mean,
		}
	}
	if s.depth.weight > 0 {
		spread.Depth = &DepthSpread{
			MeanUM: s.depth.mean, CV: s.depth.deviation() / s.depth.mean, FusionRatio: s.fusion, KeyholeRatio: s.keyhole,
		}
	}
	return spread
}
