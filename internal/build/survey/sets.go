package survey

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// Parameters are what sets one process apart from another.
type Parameters struct {
	PowerW, SpeedMMS, SpotUM float64
	// HatchMM is zero for marks that have no neighbours.
	HatchMM float64
}

// ParametersOf returns those of a mark that a survey has filled in.
func ParametersOf(m *core.Mark) Parameters {
	return Parameters{PowerW: m.PowerW, SpeedMMS: m.Style.SpeedMMS, SpotUM: m.Style.SpotUM, HatchMM: m.Style.HatchMM}
}

func (p Parameters) numbers() []float64 { return []float64{p.SpeedMMS, p.SpotUM, p.HatchMM, p.PowerW} }

// Set is all the marks that have the same parameters.
type Set struct {
	Parameters
	Marks    int
	LengthMM float64
	// MedianMM is the length of line that half of LengthMM lies in shorter lines than.
	MedianMM float64
	// Layer and Line are those of its first scheduled mark.
	Layer, Line int
	// TurnS is the pause between two neighbouring lines of a snake with that mark's style.
	TurnS float64
}

// rawKey is a set before its hatch spacing has been settled.
type rawKey struct {
	Parameters
	kind core.Kind
}

// lengths sums up a set. Whole micrometres add up the same in any order.
type lengths struct {
	marks int
	// byLine is micrometres by the line's length in tenths of a millimetre.
	byLine      map[int]int64
	layer, line int
	style       *core.Style
}

func (l *lengths) totalMM() float64 {
	var sum int64
	for _, um := range l.byLine {
		sum += um
	}
	return float64(sum) / 1000
}

func (l *lengths) medianMM() float64 {
	leftUM := l.totalMM() * 1000 / 2
	for _, tenths := range slices.Sorted(maps.Keys(l.byLine)) {
		if leftUM -= float64(l.byLine[tenths]); leftUM <= 0 {
			return float64(tenths) / 10
		}
	}
	return 0
}

func (t *tally) addSets(layer *core.Layer, scheduled bool) {
	var key rawKey
	var set *lengths
	for i := range layer.Marks {
		m := &layer.Marks[i]
		if next := (rawKey{ParametersOf(m), m.Style.Kind}); set == nil || next != key {
			if key, set = next, t.sets[next]; set == nil {
				set = &lengths{byLine: map[int]int64{}}
				t.sets[key] = set
			}
		}
		lengthMM := m.LengthMM()
		set.marks++
		set.byLine[int(math.Round(lengthMM*10))] += int64(math.Round(lengthMM * 1000))
		if scheduled && set.layer == 0 {
			set.layer, set.line, set.style = layer.Number, i+1, m.Style
		}
	}
}

func (l *lengths) add(other *lengths) {
	l.marks += other.marks
	for tenths, um := range other.byLine {
		l.byLine[tenths] += um
	}
	if other.layer > 0 && (l.layer == 0 || cmp.Or(other.layer-l.layer, other.line-l.line) < 0) {
		l.layer, l.line, l.style = other.layer, other.line, other.style
	}
}

// merge returns the scheduled sets under their settled spacings, and the build's main spacing.
func (s *Survey) merge(t *tally) (sets []Set, mainHatchMM float64) {
	settled := map[Parameters]*lengths{}
	for key, raw := range t.sets {
		key.HatchMM = s.spacings.settle(key.family(), key.HatchMM)
		if settled[key.Parameters] == nil {
			settled[key.Parameters] = &lengths{byLine: map[int]int64{}}
		}
		settled[key.Parameters].add(raw)
	}
	byHatch := map[float64]float64{}
	for parameters, l := range settled {
		if parameters.HatchMM > 0 {
			byHatch[parameters.HatchMM] += math.Round(l.totalMM() * 1000)
		}
		if l.layer > 0 {
			sets = append(sets, Set{
				Parameters: parameters, Marks: l.marks, LengthMM: l.totalMM(), MedianMM: l.medianMM(),
				Layer: l.layer, Line: l.line, TurnS: s.turnS(&l.style.Scanner, parameters.HatchMM),
			})
		}
	}
	slices.SortFunc(sets, func(a, b Set) int {
		return cmp.Or(cmp.Compare(b.LengthMM, a.LengthMM), slices.Compare(a.numbers(), b.numbers()))
	})
	return sets, commonest(byHatch)
}
