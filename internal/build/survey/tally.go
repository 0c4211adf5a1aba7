package survey

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/build/raster"
	"github.com/meltplan/meltplan/internal/build/runs"
)

// maxNames bounds the lists of tags and lasers.
const maxNames = 1000

// layerTally is what one layer adds to a survey. It is made on any thread, and added in order.
type layerTally struct {
	number int
	err    error

	sets                  map[rawKey]*lengths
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
	tags                          []string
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
	t := &layerTally{number: layer.Number, heightMM: layer.HeightMM, thicknessMM: layer.ThicknessMM}
	if layer.Number <= s.Build.LastLayer {
		t.print, t.bounds, t.cover = fingerprint(layer), bounds.OfMarks(layer.Marks), coverOf(layer.Marks)
	} else {
		t.cover = coverOf(nil)
	}
	s.fillStyles(layer, asMeasured)
	s.fillTimes(layer)
	t.oneClock = layer.OneClock
	scheduled := s.schedules(layer.Number)
	t.sets = setsOf(layer, nil, scheduled)
	if scheduled && len(layer.Marks) > 0 {
		t.count(layer)
	}
	return t
}

func asMeasured(_ family, hatchMM float64) float64 { return hatchMM }

func (s *Survey) schedules(layer int) bool {
	return layer >= s.Build.FirstLayer && layer <= s.Build.LastLayer
}

// count takes a layer whose times have been filled in.
func (t *layerTally) count(layer *core.Layer) {
	marks, c := layer.Marks, &t.contents
	t.marks, t.scanningS, c.HeightsMM = len(marks), ScanS(layer), []float64{layer.HeightMM}
	for _, run := range runs.Of(marks, sameStyle) {
		style, card := run[0].Style, run[0].Style.Scanner
		t.tags, c.Lasers = withNames(t.tags, style.Tag), withNames(c.Lasers, style.Laser)
		c.FocusShift, c.Followers = c.FocusShift || style.FocusShiftMM != 0, c.Followers || len(style.Followers) > 0
		untimed := card.JumpSpeedMMS == 0 && card.Skywriting == 0
		undelayed := card.JumpSpeedMMS > 0 && card == core.Scanner{JumpSpeedMMS: card.JumpSpeedMMS}
		for i := range run {
			lengthMM := run[i].LengthMM()
			t.lengthMM += lengthMM
			t.markingS += lengthMM / style.SpeedMMS
			if pauseS := run[i].PauseS; pauseS > 0 {
				t.doubts.untimed = t.doubts.untimed || untimed
				t.doubts.undelayed = t.doubts.undelayed || undelayed && pauseS < defaultTurnaroundS/2 // a long jump needs no delay
			}
		}
	}
	if len(c.Lasers) > 1 {
		c.LasersWait = !layer.OneClock || slices.ContainsFunc(marks, func(m core.Mark) bool { return m.Group != marks[0].Group })
		t.doubts.noteLasers(layer)
	}
}

func sameStyle(a, b *core.Mark) bool { return a.Style == b.Style }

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
	sets map[rawKey]*lengths
	// thicknesses counts the layers with marks.
	thicknesses histogram
	footprint   *raster.Raster
	// recent are the layers that the next could melt down to, the lowest first.
	recent []*layerTally
	// doubtful are the layers that need a second look. Their sets are not counted until then.
	doubtful []int
}

func newTally() *tally {
	return &tally{sets: map[rawKey]*lengths{}, thicknesses: histogram{}, footprint: raster.New(cellMM)}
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
	if t.number > s.Build.LastLayer {
		return
	}
	s.Build.HeightMM, s.OneClock = t.heightMM, s.OneClock || t.oneClock
	whole.footprint.Add(t.cover.cells)
	if t.number == 1 {
		s.Build.ThicknessMM = t.thicknessMM // until a layer has marks
	}
	if len(t.cover.spans) > 0 {
		if len(whole.thicknesses) == 0 {
			s.Build.Bounds = t.bounds
		}
		whole.thicknesses[t.thicknessMM]++
		s.Build.Bounds = bounds.Union(s.Build.Bounds, t.bounds)
	}

	m, c, d := &s.Summary, &s.Contents, &s.doubts
	m.Marks, m.LengthMM = m.Marks+t.marks, m.LengthMM+t.lengthMM
	m.MarkingS, m.ScanningS = m.MarkingS+t.markingS, m.ScanningS+t.scanningS
	m.Tags, c.Lasers = withNames(m.Tags, t.tags...), withNames(c.Lasers, t.contents.Lasers...)
	c.HeightsMM, c.LasersWait = append(c.HeightsMM, t.contents.HeightsMM...), c.LasersWait || t.contents.LasersWait
	c.FocusShift, c.Followers = c.FocusShift || t.contents.FocusShift, c.Followers || t.contents.Followers
	d.untimed, d.undelayed = d.untimed || t.doubts.untimed, d.undelayed || t.doubts.undelayed
	d.mistimedLayer, d.unstatedLayer = cmp.Or(d.mistimedLayer, t.doubts.mistimedLayer), cmp.Or(d.unstatedLayer, t.doubts.unstatedLayer)
	s.prints, s.scannedS = append(s.prints, t.print), append(s.scannedS, m.ScanningS)
}

func (s *Survey) conclude(whole *tally) {
	b, m := &s.Build, &s.Summary
	s.spacings = newSpacings(whole.sets)
	s.Sets, b.HatchMM = s.merge(whole.sets)
	s.LowestW = math.Inf(1)
	for key := range whole.sets {
		if key.PowerW > 0 {
			s.LowestW, s.HighestW = min(s.LowestW, key.PowerW), max(s.HighestW, key.PowerW)
		}
	}
	b.FootprintMM2, b.ThicknessMM = footprintMM2(whole.footprint), cmp.Or(whole.thicknesses.commonest(), b.ThicknessMM)
	m.Tags, m.Lasers = append([]string{}, m.Tags...), append([]string{}, s.Contents.Lasers...) // never null in JSON
	slices.Sort(m.Tags)
	slices.Sort(m.Lasers)
	m.Format, m.Layers, m.FirstLayer, m.LastLayer = s.reader.Format(), b.Layers, b.FirstLayer, b.LastLayer
	m.ThicknessMM, m.HatchMM, m.HeightMM = b.ThicknessMM, b.HatchMM, b.HeightMM
	m.BoxMM = [4]float64{b.Bounds.Min.X, b.Bounds.Min.Y, b.Bounds.Max.X, b.Bounds.Max.Y}
}
