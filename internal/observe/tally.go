package observe

import (
	"fmt"
	"math"
	"sort"

	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// Version is that of the output folder's format. Added keys and columns do not change it.
const Version = 1

// Result is observed.json.
type Result struct {
	FormatVersion int `json:"format_version"`
	// Prints has one or two.
	Prints []*Observed `json:"prints"`
	// Change is absent unless two prints have layers in common.
	Change *Change `json:"change,omitempty"`
	Page   string  `json:"page"`
}

// Change compares the spread of two prints.
type Change struct {
	// From is the run at nominal power if just one is, and else the first.
	From   string `json:"from"`
	To     string `json:"to"`
	Layers int    `json:"layers"`
	// SpreadPercent is the mean, over those layers, of the change in the signal's standard deviation.
	SpreadPercent float64 `json:"spread_percent"`
}

// Observed is what one print's log shows.
type Observed struct {
	Run        string `json:"run"`
	Controlled bool   `json:"controlled"`
	// Table is the name of its CSV file, in the output folder.
	Table string `json:"table"`
	// Columns are those of the first of the log's files.
	Columns    sheet.Report `json:"columns"`
	Files      int          `json:"files"`
	LayersFrom int          `json:"layers_from"`
	Lasers     []*Laser     `json:"lasers"`
	// SamplesUsed are those in the vectors' means. StraySamples are lit, and lie on no vector.
	Samples      int `json:"samples"`
	SamplesUsed  int `json:"samples_used"`
	StraySamples int `json:"stray_samples"`
	Losses
	// Vectors counts those of the layers that have any signal.
	Vectors           int `json:"vectors"`
	VectorsWithSignal int `json:"vectors_with_signal"`
	// A correlation is Pearson's r over the vectors. It is null where a value is constant or unknown.
	WithTb    *float64 `json:"correlation_with_tb"`
	WithPower *float64 `json:"correlation_with_power"`
	WithArea  *float64 `json:"correlation_with_area"`
	// DirectionPercent is the greatest difference in signal between opposite directions of scan, or null if none are opposite.
	DirectionPercent *float64 `json:"direction_percent"`
	Layers           []Spread `json:"layers"`
	Warnings         []string `json:"warnings"`

	// against pairs Tb, power and area with the signal, and points has some vectors' values of the four.
	against [3]moments
	points  thinned[[4]float64]
	// profile is by distance from a vector's start, and directions by angle.
	profile    [profileBins]ratio
	directions [directionBins]ratio
	maps       thinned[[]report.Map]
}

// Spread is the mean and the standard deviation of a layer's used samples.
type Spread struct {
	Layer     int     `json:"layer"`
	Mean      float64 `json:"mean"`
	Deviation float64 `json:"deviation"`
}

const (
	profileBinMM, profileBins = 0.05, 100
	directionBins             = 8
)

// ratio sums signals, and the means that they are held against.
type ratio struct{ signal, mean, n float64 }

func (r *ratio) add(signal, mean float64) {
	if !math.IsNaN(signal + mean) {
		r.signal, r.mean, r.n = r.signal+signal, r.mean+mean, r.n+1
	}
}

// percent is NaN if too little was added to mean much.
func (r ratio) percent() float64 {
	const fewest = 3
	if r.n < fewest || r.mean <= 0 {
		return math.NaN()
	}
	return 100 * r.signal / r.mean
}

// tally gathers the signal of one layer.
type tally struct {
	*layer
	observed *Observed
	riseMS   float64
	// signals are by vector. samples has them all, as x.
	signals []total
	samples moments
	traces  []*seenTrace
}

// seenTrace is a trace that is being matched, with a sketch of it in case it is refused.
type seenTrace struct {
	path, name string
	matcher
	lines thinned[[5]float32]
}

func (s *seenTrace) sketch(samples int) {
	const mostLines = 10_000
	for _, stroke := range s.strokes {
		if signal := meanOf(s.signalsOf(stroke.first, stroke.last+1)); stroke.first < samples && !math.IsNaN(signal) {
			s.lines.offer(mostLines, func() [5]float32 { return mapLine(stroke.from, stroke.to, signal) })
		}
	}
}

// nearlyRisen is the share of the rise after which samples count, on a vector that has none beyond it.
const nearlyRisen = 0.7

func (t *tally) add(m *matcher, seen visit) {
	v, signals := &t.vectors[seen.vector], m.signalsOf(seen.first, seen.end)
	riseMM := t.riseMS / 1000 * v.speedMMS
	if v.joined {
		riseMM = 0
	}
	alongMM := func(i int) float64 {
		mm, _ := v.place(m.places[seen.first+i])
		return mm
	}
	firstBeyond := func(mm float64) int { return sort.Search(len(signals), func(i int) bool { return alongMM(i) >= mm }) }
	settled := firstBeyond(riseMM - m.marginMM())
	if settled == len(signals) {
		settled = firstBeyond(nearlyRisen * riseMM)
	}
	for _, signal := range signals[settled:] {
		t.signals[seen.vector].add(signal)
		t.samples.add(signal, 0)
	}
	mean := t.signals[seen.vector].mean()
	for i := 0; i < len(signals) && !v.joined; i++ {
		if bin := int(alongMM(i)/profileBinMM + 0.5); bin >= 0 && bin < profileBins {
			t.observed.profile[bin].add(signals[i], mean)
		}
	}
}

// add takes in a layer, if it has any signal.
func (o *Observed) add(t *tally) {
	const mostPoints, mostMappedLayers, mostMappedVectors = 3000, 24, 20_000
	if t.samples.n == 0 {
		return
	}
	o.Vectors += len(t.vectors)
	o.SamplesUsed += int(t.samples.n)
	for _, seen := range t.traces {
		o.StraySamples += seen.fit.straySamples
	}
	o.Layers = append(o.Layers, Spread{t.number, t.samples.meanX, math.Sqrt(t.samples.xx / t.samples.n)})
	for i, signal := range t.signals {
		if signal.n == 0 {
			continue
		}
		v := &t.vectors[i]
		values := [4]float64{v.subsurfaceK, v.powerW, v.areaMM2, signal.mean()}
		for j := range o.against {
			o.against[j].add(values[j], signal.mean())
		}
		o.points.offer(mostPoints, func() [4]float64 { return values })
		turns := math.Atan2(v.along.Y, v.along.X)/(2*math.Pi) + 1
		o.directions[int(turns*directionBins+0.5)%directionBins].add(signal.mean(), t.samples.meanX)
		o.VectorsWithSignal++
	}
	meanVectors := o.Vectors / len(o.Layers)
	o.maps.offer(min(mostMappedLayers, mostMappedVectors/meanVectors), t.maps)
}

func (o *Observed) conclude() {
	const noticeableStray = 0.02
	o.WithTb, o.WithPower, o.WithArea = o.against[0].correlation(), o.against[1].correlation(), o.against[2].correlation()
	for i, one := range o.directions[:directionBins/2] {
		there, back := one.percent(), o.directions[i+directionBins/2].percent()
		difference := 200 * math.Abs(there-back) / (there + back)
		if difference >= 0 && there+back > 0 && (o.DirectionPercent == nil || difference > *o.DirectionPercent) {
			o.DirectionPercent = &difference
		}
	}
	if share := float64(o.StraySamples) / float64(o.StraySamples+o.SamplesUsed); share > noticeableStray {
		o.warnf("%.0f%% of the lit samples lie on no vector of the run, and are left out; "+
			"check that the machine printed this run's files", 100*share)
	}
	if 2*o.VectorsWithSignal < o.Vectors {
		o.warnf("most vectors of these layers have no signal; " +
			"if the log should cover them, it may be of a smaller build, so look at the maps")
	}
}

func (o *Observed) warnf(format string, args ...any) {
	o.Warnings = append(o.Warnings, fmt.Sprintf(format, args...))
}

// compare finds the change in spread, as Kirschbaum et al. do.
func (r *Result) compare() {
	if len(r.Prints) < 2 {
		return
	}
	from, to := r.Prints[0], r.Prints[1]
	if from.Controlled && !to.Controlled {
		from, to = to, from
	}
	before := map[int]float64{}
	for _, s := range from.Layers {
		before[s.Layer] = s.Deviation
	}
	var change total
	for _, s := range to.Layers {
		if before[s.Layer] > 0 {
			change.add(100 * (s.Deviation/before[s.Layer] - 1))
		}
	}
	if change.n == 0 {
		to.warnf("the two logs have no layer in common whose signal varies, so their spreads are not compared; give logs of the same layers")
		return
	}
	r.Change = &Change{From: from.Run, To: to.Run, Layers: int(change.n), SpreadPercent: change.mean()}
}
