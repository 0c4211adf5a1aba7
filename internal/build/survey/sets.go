package survey

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/runs"
	"github.com/meltplan/meltplan/internal/output/record"
)

// Parameters are what sets one process apart from another.
type Parameters struct {
	PowerW, SpeedMMS, SpotUM float64
	// HatchMM is zero for marks that have no neighbours.
	HatchMM float64
	// ThicknessMM is the depth of powder that the marks melt.
	ThicknessMM float64
}

// ParametersOf returns those of a mark that a survey has filled in.
// Whole tenths of a micrometre keep layers of one thickness alike, however their heights were rounded.
func ParametersOf(layer *core.Layer, m *core.Mark) Parameters {
	return Parameters{
		PowerW: m.PowerW, SpeedMMS: m.Style.SpeedMMS, SpotUM: m.Style.SpotUM, HatchMM: m.Style.HatchMM,
		ThicknessMM: math.Round(1e4*layer.VectorThicknessMM(m)) / 1e4,
	}
}

// Record returns the entry of a run's record for these parameters, with nothing tuned.
func (p Parameters) Record() record.Set {
	return record.Set{PowerW: p.PowerW, SpeedMMS: p.SpeedMMS, SpotUM: p.SpotUM, HatchMM: p.HatchMM, ThicknessMM: p.ThicknessMM}
}

// ParametersIn is the reverse of [Parameters.Record].
func ParametersIn(set record.Set) Parameters {
	return Parameters{PowerW: set.PowerW, SpeedMMS: set.SpeedMMS, SpotUM: set.SpotUM, HatchMM: set.HatchMM, ThicknessMM: set.ThicknessMM}
}

func (p Parameters) numbers() []float64 {
	return []float64{p.SpeedMMS, p.SpotUM, p.HatchMM, p.PowerW, p.ThicknessMM}
}

// Set is all the marks that have the same parameters.
type Set struct {
	Parameters
	Marks    int
	LengthMM float64
	// MedianMM is a typical vector's length: half of LengthMM lies in shorter vectors.
	MedianMM float64
	// Layer and Line are those of its first scheduled mark.
	Layer, Line int
	// TurnS is the typical pause between two neighbouring vectors of a back-and-forth hatch.
	TurnS float64
	// LayerMM is the typical thickness of the file's layers that the marks melt. It is less than ThicknessMM where they skip layers.
	LayerMM float64
	// Supports is set if all of its marks are supports.
	Supports bool
}

// rawKey is a set before its hatch spacing has been settled.
type rawKey struct {
	Parameters
	kind core.Kind
}

// lengths sums up a set. Whole numbers add up the same in any order.
type lengths struct {
	marks int
	// byLine is micrometres of vector by the vector's length in tenths of a millimetre,
	// byLayer by the mean thickness of the layers that it melts, and byCard by its scanner settings.
	byLine, byLayer histogram
	byCard          map[core.Scanner]int64
	// turns counts the turns of a back-and-forth hatch by their pause in microseconds.
	turns       histogram
	layer, line int
}

func newLengths() *lengths {
	return &lengths{byLine: histogram{}, byLayer: histogram{}, byCard: map[core.Scanner]int64{}, turns: histogram{}}
}

// histogram holds a weight for each value.
type histogram map[float64]int64

func (h histogram) total() (sum int64) {
	for _, weight := range h {
		sum += weight
	}
	return sum
}

// median returns the least value with half of the weight at or below it.
func (h histogram) median() float64 {
	left := h.total()
	for _, value := range slices.Sorted(maps.Keys(h)) {
		if left -= 2 * h[value]; left <= 0 {
			return value
		}
	}
	return 0
}

// byWeight returns the values from the heaviest down.
func (h histogram) byWeight() []float64 {
	return slices.SortedFunc(maps.Keys(h), func(a, b float64) int { return cmp.Or(cmp.Compare(h[b], h[a]), cmp.Compare(a, b)) })
}

// commonest is zero if there is no value.
func (h histogram) commonest() float64 { return append(h.byWeight(), 0)[0] }

// streak adds to a histogram. Most vectors are like the one before, so it touches the map only when the value changes.
type streak struct {
	into   histogram
	value  float64
	weight int64
}

func (s *streak) add(value float64, weight int64) {
	if value != s.value {
		s.end()
	}
	s.value, s.weight = value, s.weight+weight
}

func (s *streak) end() {
	if s.weight > 0 {
		s.into[s.value] += s.weight
	}
	s.weight = 0
}

// setsOf takes the layers that each mark skips, or nil for none.
func setsOf(layer *core.Layer, skipped []int, scheduled bool) map[rawKey]*lengths {
	sets, marks := map[rawKey]*lengths{}, layer.Marks
	for start, run := range runs.Of(marks, sameProcess) {
		first := &run[0]
		key := rawKey{ParametersOf(layer, first), first.Style.Kind}
		set := sets[key]
		if set == nil {
			set = newLengths()
			sets[key] = set
		}
		if scheduled && set.layer == 0 {
			set.layer, set.line = layer.Number, start+1
		}
		layerMM := layer.ThicknessMM
		if skipped != nil {
			layerMM = layer.VectorThicknessMM(first) / float64(1+skipped[start])
		}
		byLine, turns, sumUM := streak{into: set.byLine}, streak{into: set.turns}, int64(0)
		for i := start; i < start+len(run); i++ {
			m := &marks[i]
			lengthMM := m.From.DistanceMM(m.To)
			um := int64(lengthMM*1000 + 0.5)
			set.marks, sumUM = set.marks+1, sumUM+um
			byLine.add(math.Floor(lengthMM*10+0.5), um)
			if i > 0 && isTurn(&marks[i-1], m) {
				turns.add(math.Floor(m.PauseS*1e6+0.5), 1)
			}
		}
		byLine.end()
		turns.end()
		set.byCard[first.Style.Scanner] += sumUM
		set.byLayer[layerMM] += sumUM
	}
	return sets
}

func sameProcess(a, b *core.Mark) bool {
	return a.Style == b.Style && a.PowerW == b.PowerW && a.ThicknessMM == b.ThicknessMM
}

func addTo[Key comparable](sets map[Key]*lengths, key Key, other *lengths) {
	l := sets[key]
	if l == nil {
		l = newLengths()
		sets[key] = l
	}
	l.marks += other.marks
	addWeights(l.byLine, other.byLine)
	addWeights(l.byLayer, other.byLayer)
	addWeights(l.byCard, other.byCard)
	addWeights(l.turns, other.turns)
	if other.layer > 0 && (l.layer == 0 || cmp.Or(other.layer-l.layer, other.line-l.line) < 0) {
		l.layer, l.line = other.layer, other.line
	}
}

func addWeights[Key comparable](sums, more map[Key]int64) {
	for key, weight := range more {
		sums[key] += weight
	}
}

// merge returns the scheduled sets under their settled spacings, and the build's main spacing.
func (s *Survey) merge(raw map[rawKey]*lengths) (sets []Set, mainHatchMM float64) {
	settled, inPart := map[Parameters]*lengths{}, map[Parameters]bool{}
	for key, l := range raw {
		key.HatchMM = s.spacings.settle(key.family(), key.HatchMM)
		addTo(settled, key.Parameters, l)
		inPart[key.Parameters] = inPart[key.Parameters] || key.kind != core.Support
	}
	byHatch := histogram{}
	for parameters, l := range settled {
		if parameters.HatchMM > 0 {
			byHatch[parameters.HatchMM] += l.byLine.total()
		}
		if l.layer > 0 {
			sets = append(sets, Set{
				Parameters: parameters, Marks: l.marks, LengthMM: float64(l.byLine.total()) / 1000, MedianMM: l.byLine.median() / 10,
				Layer: l.layer, Line: l.line, TurnS: s.typicalTurnS(l, parameters.HatchMM), LayerMM: l.byLayer.median(),
				Supports: !inPart[parameters],
			})
		}
	}
	slices.SortFunc(sets, func(a, b Set) int {
		return cmp.Or(cmp.Compare(b.LengthMM, a.LengthMM), slices.Compare(a.numbers(), b.numbers()))
	})
	return sets, byHatch.commonest()
}
