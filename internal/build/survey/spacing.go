package survey

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/runs"
)

// Most formats do not state the hatch spacing, so it is measured: as the median gap
// between parallel vectors that follow each other in a path.
const (
	// Vectors closer than leastGapMM continue each other.
	leastGapMM = 0.005
	// Vectors wider apart than these do not fuse. A support's are often meant not to.
	widestHatchMM, widestSupportMM = 1.0, 0.3
	// A path with fewer gaps takes the spacing of its style in the layer.
	leastGaps = 3
	// Spacings this close are one, measured on rounded coordinates.
	sameSpacing = 0.03
)

// family is the marks that are likely to share a spacing.
type family struct {
	kind             core.Kind
	speedMMS, spotUM float64
}

func (k rawKey) family() family { return family{k.kind, k.SpeedMMS, k.SpotUM} }

// fillStyles gives each mark a style with a spot, and with what settle makes of its path's spacing.
func (s *Survey) fillStyles(layer *core.Layer, settle func(family, float64) float64) {
	marks := layer.Marks
	gapsMM, ofStyle := measureGaps(marks)
	type variant struct {
		style   *core.Style
		hatchMM float64
	}
	filled := map[variant]*core.Style{}
	var room []float64
	for first, path := range runs.Of(marks, func(a, b *core.Mark) bool { return a.Style == b.Style && !b.StartsPath }) {
		style := path[0].Style
		v := variant{style, ofStyle[style]}
		if v.hatchMM > 0 {
			room = slices.DeleteFunc(append(room[:0], gapsMM[first:][:len(path)]...), func(mm float64) bool { return mm == 0 })
			if len(room) >= leastGaps {
				v.hatchMM = median(room)
			}
		}
		if filled[v] == nil {
			own := *style
			own.SpotUM = cmp.Or(own.SpotUM, s.machine.SpotUM)
			own.HatchMM = settle(family{own.Kind, own.SpeedMMS, own.SpotUM}, cmp.Or(own.HatchMM, v.hatchMM))
			filled[v] = &own
		}
		style = filled[v]
		for i := range path {
			path[i].Style = style
		}
	}
}

// measureGaps returns each mark's gap to the vector before, or zero, and the median for each style.
// The gaps are nil if there is none.
func measureGaps(marks []core.Mark) (gapsMM []float64, ofStyle map[*core.Style]float64) {
	byStyle := map[*core.Style][]float64{}
	for i := range marks {
		style := marks[i].Style
		widestMM := 0.0
		switch {
		case style.HatchMM > 0:
		case style.Kind == core.Hatch:
			widestMM = widestHatchMM
		case style.Kind == core.Support && !inPolyline(marks, i): // which would be its outline
			widestMM = widestSupportMM
		}
		// A back-and-forth hatch drawn as one polyline has a short link between its vectors.
		for back := 1; back <= min(i, 2) && widestMM > 0 && marks[i-back].Style == style; back++ {
			if mm, parallel := gapMM(&marks[i-back], &marks[i]); parallel {
				if mm >= leastGapMM && mm <= widestMM {
					if gapsMM == nil {
						gapsMM = make([]float64, len(marks))
					}
					gapsMM[i], byStyle[style] = mm, append(byStyle[style], mm)
				}
				break
			}
		}
	}
	ofStyle = make(map[*core.Style]float64, len(byStyle))
	for style, gaps := range byStyle {
		ofStyle[style] = median(gaps)
	}
	return gapsMM, ofStyle
}

func inPolyline(marks []core.Mark, i int) bool {
	return marks[i].Joined || i+1 < len(marks) && marks[i+1].Joined
}

// gapMM returns how far the shorter mark's middle lies from the longer one's line.
func gapMM(a, b *core.Mark) (mm float64, parallel bool) {
	const sineOfSlack = 0.03
	longMM, shortMM := a.LengthMM(), b.LengthMM()
	if longMM < shortMM {
		a, b, longMM, shortMM = b, a, shortMM, longMM
	}
	across := func(from, to core.Point) float64 {
		return math.Abs((a.To.X-a.From.X)*(to.Y-from.Y)-(a.To.Y-a.From.Y)*(to.X-from.X)) / longMM
	}
	if shortMM == 0 || across(b.From, b.To) > sineOfSlack*shortMM {
		return 0, false
	}
	return across(a.From, b.From.Toward(b.To, 0.5)), true
}

// median rounds to a micrometre.
func median(mm []float64) float64 {
	slices.Sort(mm)
	return math.Round(mm[len(mm)/2]*1000) / 1000
}

// spacings are the few that a build really has.
type spacings struct {
	// settled maps each measured spacing to the commonest that is near it.
	settled map[float64]float64
	// usual serves a hatch that is too small to measure, as at the tip of a cone.
	usual map[family]float64
}

func newSpacings(sets map[rawKey]*lengths) spacings {
	all, byFamily := histogram{}, map[family]histogram{}
	for key, l := range sets {
		if key.HatchMM == 0 {
			continue
		}
		if byFamily[key.family()] == nil {
			byFamily[key.family()] = histogram{}
		}
		all[key.HatchMM] += l.byLine.total()
		byFamily[key.family()][key.HatchMM] += l.byLine.total()
	}
	s := spacings{settled: map[float64]float64{}, usual: map[family]float64{}}
	var distinct []float64
	for _, mm := range all.byWeight() {
		i := slices.IndexFunc(distinct, func(known float64) bool { return math.Abs(mm-known) <= sameSpacing*known })
		if i < 0 {
			i, distinct = len(distinct), append(distinct, mm)
		}
		s.settled[mm] = distinct[i]
	}
	for f, weights := range byFamily {
		if f.kind == core.Hatch {
			s.usual[f] = s.settled[weights.commonest()]
		}
	}
	return s
}

func (s spacings) settle(f family, measuredMM float64) float64 {
	return cmp.Or(s.settled[measuredMM], s.usual[f])
}
