package inspect

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/resolved"
)

// means are those along one vector.
type means struct {
	resolved.Sizes
	// cappedMM2 is the area with each merged pool counted as if it had just merged.
	cappedMM2 float64
	// overlapUM is over the part that has a neighbour, and NaN if none has.
	overlapUM float64
	// These are the shares of the length at which the track and its neighbour do not melt through the layer,
	// at which pools merge, and at which the track melts through all the metal beneath it.
	gapShare, mergedShare, throughShare float64
}

func (l *layer) means(v *vector, at power) (m means) {
	beside := 0.0
	for i := range v.stations {
		s := &v.stations[i]
		p, weight := &s.pools[at], s.weight
		m.AreaMM2, m.WidthUM, m.DepthUM = m.AreaMM2+weight*p.AreaMM2, m.WidthUM+weight*p.WidthUM, m.DepthUM+weight*p.DepthUM
		m.cappedMM2 += weight * min(p.AreaMM2, s.mergedMM2)
		if !math.IsNaN(p.overlapUM) {
			m.overlapUM, beside = m.overlapUM+weight*p.overlapUM, beside+weight
		}
		if l.hasGap(v, s, at) {
			m.gapShare += weight
		}
		if s.isMerged(at) {
			m.mergedShare += weight
		}
		if s.meltsThrough(at) {
			m.throughShare += weight
		}
	}
	m.overlapUM /= beside
	return m
}

// powderUM is the depth that a vector must melt.
func (l *layer) powderUM(m *core.Mark) float64 {
	if l.bare {
		return 0
	}
	return 1000 * l.VectorThicknessMM(m)
}

// hasGap goes by the track's own depth where it has no neighbour.
func (l *layer) hasGap(v *vector, s *station, at power) bool {
	p, powderUM := &s.pools[at], l.powderUM(v.Mark)
	if s.meltsThrough(at) && p.DepthUM <= powderUM+1 {
		return p.overlapUM == 0 // there is no metal beneath to reach
	}
	return p.overlapUM <= powderUM || p.DepthUM <= powderUM
}

func (s *station) isMerged(at power) bool { return s.pools[at].AreaMM2 > s.mergedMM2 }

func (s *station) meltsThrough(at power) bool {
	const roundingUM = 0.01
	return s.thicknessMM > 0 && s.pools[at].DepthUM+roundingUM >= 1000*s.thicknessMM
}

// LayerSummary sums up the vectors of a layer that were inspected.
type LayerSummary struct {
	Layer int `json:"layer"`
	// StartK is the temperature of the metal as the layer starts.
	StartK  float64 `json:"start_k"`
	Vectors int     `json:"vectors"`
	Judged  int     `json:"judged"`
	// NotJudged counts the others, by the word of the column not_judged.
	NotJudged map[string]int `json:"not_judged,omitempty"`
	// Nominal and Scheduled are nil if no vector could be judged.
	Nominal   *Spread `json:"nominal,omitempty"`
	Scheduled *Spread `json:"scheduled,omitempty"`
}

// Spread sums up the means of the judged vectors, weighted by their length.
type Spread struct {
	// AreaMM2 counts a merged pool as if it had just merged.
	AreaMM2 float64 `json:"area_mm2"`
	// AreaPercent and DepthPercent are standard deviations, as percentages of the means.
	AreaPercent  float64 `json:"area_spread_percent"`
	DepthPercent float64 `json:"depth_spread_percent"`
	DepthUM      float64 `json:"depth_um"`
	LeastDepthUM float64 `json:"least_depth_um"`
	MostDepthUM  float64 `json:"most_depth_um"`
	// These are the shares of the length that have a gap beside them, merged pools, and a roof that melts through.
	GapPercent     float64 `json:"gap_percent"`
	MergedPercent  float64 `json:"merged_percent"`
	ThroughPercent float64 `json:"melt_through_percent"`
}

func (l *layer) summary() LayerSummary {
	s := LayerSummary{Layer: l.Number, StartK: l.baseK, Vectors: len(l.chosen), NotJudged: map[string]int{}}
	var judged []*vector
	for _, v := range l.chosen {
		if doubt := v.doubt(); doubt == "" {
			judged = append(judged, v)
		} else {
			s.NotJudged[string(doubt)]++
		}
	}
	if s.Judged = len(judged); s.Judged > 0 {
		s.Nominal, s.Scheduled = l.spread(judged, nominal), l.spread(judged, scheduled)
	}
	return s
}

func (l *layer) spread(vectors []*vector, at power) *Spread {
	var areas, depths, lengths []float64
	s, wholeMM := &Spread{}, 0.0
	for _, v := range vectors {
		wholeMM += v.LengthMM()
	}
	for _, v := range vectors {
		m, percent := l.means(v, at), 100*v.LengthMM()/wholeMM
		areas, depths, lengths = append(areas, m.cappedMM2), append(depths, m.DepthUM), append(lengths, v.LengthMM())
		s.GapPercent += percent * m.gapShare
		s.MergedPercent += percent * m.mergedShare
		s.ThroughPercent += percent * m.throughShare
	}
	s.AreaMM2, s.AreaPercent = meanAndSpread(areas, lengths)
	s.DepthUM, s.DepthPercent = meanAndSpread(depths, lengths)
	s.LeastDepthUM, s.MostDepthUM = slices.Min(depths), slices.Max(depths)
	return s
}

func meanAndSpread(values, weights []float64) (mean, percent float64) {
	mean, variance := stat.PopMeanVariance(values, weights)
	if variance > 0 {
		percent = 100 * math.Sqrt(variance) / mean
	}
	return mean, percent
}
