package survey

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
)

// maxNames bounds the lists of tags and lasers.
const maxNames = 1000

// layerTally is what one layer adds to a survey. It is made on any thread, and added in order.
type layerTally struct {
	number int
	err    error

	sets                  map[rawKey]*lengths
	lowestW, highestW     float64
	heightMM, thicknessMM float64
	// These are found only on a second look.
	skips            []skip
	floating, raised places

	// These are for layers up to the last scheduled one.
	print    float64
	bounds   core.Box
	cover    cover
	oneClock bool

	// These are for scheduled layers.
	marks                         int
	lengthMM, markingS, scanningS float64
	tags, lasers                  []string
	doubts                        doubts
	contents                      core.Contents
}

// doubts are what the scheduled layers leave open about their timing.
type doubts struct {
	// untimed is set if some marks have no timing, and undelayed if some have a jump speed and no more.
	untimed, undelayed bool
	// The lowest layers, or zero, whose lasers are simulated in turn: though they
	// scan at the same time, and where the input does not say whether they do.
	mistimedLayer, unstatedLayer int
}

func (s *Survey) tallyLayer(layer *core.Layer) *layerTally {
	t := &layerTally{number: layer.Number, heightMM: layer.HeightMM, thicknessMM: layer.ThicknessMM, lowestW: math.Inf(1)}
	built := layer.Number <= s.Build.LastLayer
	if built {
		t.print, t.bounds, t.cover = fingerprint(layer), bounds.OfMarks(layer.Marks), coverOf(layer.Marks)
	}
	s.fillStyles(layer, asMeasured)
	s.fillTimes(layer)
	t.oneClock = layer.OneClock
	scheduled := s.schedules(layer.Number)
	t.sets = setsOf(layer, nil, scheduled)
	for key := range t.sets {
		if key.PowerW > 0 {
			t.lowestW, t.highestW = min(t.lowestW, key.PowerW), max(t.highestW, key.PowerW)
		}
	}
	if scheduled {
		t.count(layer)
	}
	return t
}

func asMeasured(_ family, hatchMM float64) float64 { return hatchMM }

func (s *Survey) schedules(layer int) bool {
	return layer >= s.Build.FirstLayer && layer <= s.Build.LastLayer
}

func (t *layerTally) count(layer *core.Layer) {
	t.marks, t.scanningS = len(layer.Marks), ScanS(layer)
	var last *core.Style
	for i := range layer.Marks {
		m := &layer.Marks[i]
		lengthMM := m.From.DistanceMM(m.To)
		t.lengthMM += lengthMM
		t.markingS += lengthMM / m.Style.SpeedMMS
		if m.Style != last {
			last, t.tags, t.lasers = m.Style, withNames(t.tags, m.Style.Tag), withNames(t.lasers, m.Style.Laser)
		}
		if card := &m.Style.Scanner; m.PauseS > 0 {
			t.doubts.untimed = t.doubts.untimed || card.JumpSpeedMMS == 0 && card.Skywriting == 0
			// A long jump needs no delay.
			if card.JumpSpeedMMS > 0 && m.PauseS < defaultTurnaroundS/2 && *card == (core.Scanner{JumpSpeedMMS: card.JumpSpeedMMS}) {
				t.doubts.undelayed = true
			}
		}
	}
	t.contents = contentsOf(layer, t.lasers)
	if len(t.lasers) > 1 {
		t.doubts.noteLasers(layer)
	}
}

func withNames(names []string, more ...string) []string {
	for _, name := range more {
		if name != "" && len(names) < maxNames && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// tally holds the sums over the layers so far.
type tally struct {
	sets              map[rawKey]*lengths
	lowestW, highestW float64
	// thicknesses counts the layers with marks.
	thicknesses map[float64]float64
	footprint   footprint
	// recent are the layers that the next could melt down to, the lowest first.
	recent []*layerTally
	// doubtful are the layers that need a second look. Their sets are not counted until then.
	doubtful []int
}

func newTally() *tally {
	return &tally{sets: map[rawKey]*lengths{}, lowestW: math.Inf(1), thicknesses: map[float64]float64{}, footprint: footprint{}}
}

func (whole *tally) addSets(t *layerTally) {
	for key, l := range t.sets {
		addTo(whole.sets, key, l)
	}
}

func (s *Survey) add(whole *tally, t *layerTally) {
	s.topsMM = append(s.topsMM, s.topsMM[t.number-1]+t.thicknessMM)
	if s.firstLook(whole, t) {
		whole.doubtful = append(whole.doubtful, t.number)
	} else {
		whole.addSets(t)
	}
	whole.lowestW, whole.highestW = min(whole.lowestW, t.lowestW), max(whole.highestW, t.highestW)
	if t.number > s.Build.LastLayer {
		return
	}
	s.Build.HeightMM, s.OneClock = t.heightMM, s.OneClock || t.oneClock
	whole.footprint.add(t.cover)
	if t.number == 1 {
		s.Build.ThicknessMM = t.thicknessMM // until a layer has marks
	}
	if len(t.cover.spans) > 0 {
		b := &s.Build.Bounds
		if len(whole.thicknesses) == 0 {
			*b = t.bounds
		}
		whole.thicknesses[t.thicknessMM]++
		*b = bounds.Union(*b, t.bounds)
	}

	m, d := &s.Summary, &s.doubts
	m.Marks, m.LengthMM = m.Marks+t.marks, m.LengthMM+t.lengthMM
	m.MarkingS, m.ScanningS = m.MarkingS+t.markingS, m.ScanningS+t.scanningS
	m.Tags, m.Lasers = withNames(m.Tags, t.tags...), withNames(m.Lasers, t.lasers...)
	addContents(&s.Contents, t.contents)
	d.untimed, d.undelayed = d.untimed || t.doubts.untimed, d.undelayed || t.doubts.undelayed
	d.mistimedLayer, d.unstatedLayer = cmp.Or(d.mistimedLayer, t.doubts.mistimedLayer), cmp.Or(d.unstatedLayer, t.doubts.unstatedLayer)
	s.prints, s.scannedS = append(s.prints, t.print), append(s.scannedS, m.ScanningS)
}

func (s *Survey) conclude(whole *tally) {
	b, m := &s.Build, &s.Summary
	s.spacings = newSpacings(whole.sets)
	s.Sets, b.HatchMM = s.merge(whole.sets)
	s.LowestW, s.HighestW = whole.lowestW, whole.highestW
	b.FootprintMM2, b.ThicknessMM = whole.footprint.areaMM2(), cmp.Or(commonest(whole.thicknesses), b.ThicknessMM)
	m.Tags, m.Lasers = append([]string{}, m.Tags...), append([]string{}, m.Lasers...) // never null in JSON
	slices.Sort(m.Tags)
	slices.Sort(m.Lasers)
	m.Format, m.Layers, m.FirstLayer, m.LastLayer = s.reader.Format(), b.Layers, b.FirstLayer, b.LastLayer
	m.ThicknessMM, m.HatchMM, m.HeightMM = b.ThicknessMM, b.HatchMM, b.HeightMM
	m.BoxMM = [4]float64{b.Bounds.Min.X, b.Bounds.Min.Y, b.Bounds.Max.X, b.Bounds.Max.Y}
}

// byWeight returns the keys from the heaviest down.
func byWeight(weights map[float64]float64) []float64 {
	return slices.SortedFunc(maps.Keys(weights), func(a, b float64) int {
		return cmp.Or(cmp.Compare(weights[b], weights[a]), cmp.Compare(a, b))
	})
}

func commonest(weights map[float64]float64) float64 {
	if len(weights) == 0 {
		return 0
	}
	return byWeight(weights)[0]
}
