package observe

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// Laser is how the samples of one laser lie on the build.
type Laser struct {
	// Name is the log's, and is empty if it names none.
	Name string `json:"name,omitempty"`
	Frame
	LagSamples int `json:"lag_samples"`

	// periodS is the time between samples, as the vectors' speeds tell it.
	periodS float64
	doubt   string
	// batch is of layer, and is kept until the lag is found.
	batch *trace
	layer *layer
}

// glimpse is what is kept of one layer of the log, to find the frame and the lag.
type glimpse struct {
	// layer is the log's own number.
	layer int
	marks []mark
	// batches has the fullest batch of each laser.
	batches map[string]*trace
}

// numbering is how the log lies on the run if it counts its layers from a number.
type numbering struct {
	from   int
	lasers map[string]*Laser
	// share is that of the light which falls on vectors.
	share float64
}

// survey finds how the log counts its layers, and each laser's frame and lag.
func (o *observation) survey(ctx context.Context) error {
	froms := []int{1, 0}
	switch {
	case o.LayersFrom != nil:
		froms = []int{*o.LayersFrom}
	case o.files[0].firstLayer == 0:
		froms = []int{0, 1} // layer 0 may also be the time before the first
	case o.Layer != nil:
		froms = []int{1}
	}
	glimpses, err := o.glimpses(ctx, froms)
	if err != nil {
		return err
	}
	var numberings []*numbering
	for _, from := range froms {
		n, err := o.try(ctx, glimpses, from)
		if err != nil {
			return err
		}
		if len(n.lasers) > 0 {
			numberings = append(numberings, n)
		}
	}
	if numberings == nil {
		return fmt.Errorf("%s has no samples of the layers %d to %d, which %s has; give the log of this build, or its layer with --layer",
			o.files[0].path, o.plan.build.FirstLayer, o.plan.build.LastLayer, o.plan.dir)
	}
	best := o.choose(numberings)
	o.lasers, o.result.LayersFrom = best.lasers, best.from
	for _, name := range slices.Sorted(maps.Keys(o.lasers)) {
		o.lasers[name].time(o.LagSamples)
		o.result.Lasers = append(o.result.Lasers, o.lasers[name])
	}
	// A laser that has not worked yet has shown no lag.
	isIdle := func(l *Laser) bool { return l.periodS == 0 }
	if working := slices.DeleteFunc(slices.Clone(o.result.Lasers), isIdle); len(working) > 0 {
		maps.DeleteFunc(o.lasers, func(_ string, l *Laser) bool { return isIdle(l) })
		o.result.Lasers = working
	}
	return ctx.Err()
}

// glimpses returns the first few layers of the log that the run may have. One layer fixes the frame
// well across its hatch, and poorly along it; the next, whose hatch is turned, makes up for that.
func (o *observation) glimpses(ctx context.Context, froms []int) (glimpses []*glimpse, err error) {
	const mostLayers, enoughMarks = 3, 5000
	r := o.newReading("finding the frame", false)
	defer r.close()
	for marks := 0; r.nextLayer() != noLayer && len(glimpses) < mostLayers && (marks < enoughMarks || len(glimpses) < 2); {
		g := &glimpse{layer: r.nextLayer(), batches: map[string]*trace{}}
		var newConsumer func(*trace) consumer
		if slices.ContainsFunc(froms, func(from int) bool { return o.plan.has(g.layer + 1 - from) }) {
			newConsumer = func(*trace) consumer { return g.consume }
		} else if g.layer+1-froms[0] > o.plan.build.LastLayer {
			break
		}
		if err := r.readLayer(ctx, newConsumer); err != nil {
			return nil, err
		}
		// A layer in which the beam rests tells nothing, but is better than none.
		if len(glimpses) > 0 && len(g.batches) > 0 && marks == 0 {
			glimpses = glimpses[:0]
		}
		if len(g.marks) > 0 || len(g.batches) > 0 && marks == 0 {
			glimpses, marks = append(glimpses, g), marks+len(g.marks)
		}
	}
	if r.NoNumber > 0 && r.NoNumber == r.samples-r.OtherLayers {
		return nil, fmt.Errorf("%s: no row has plain numbers for x, y and the signal; "+
			"take any units out of the cells, or choose other columns with --column\n%s",
			o.files[0].path, strings.TrimSpace(o.files[0].report.String()))
	}
	return glimpses, nil
}

// consume keeps the marks of a batch.
func (g *glimpse) consume(t *trace) (done int) {
	const mostMarks, fewestSamples, shortestTolerances = 100_000, 3, 4
	held := g.batches[t.laser]
	if len(t.places) > 0 && (held == nil || len(held.places) < len(t.places)) {
		g.batches[t.laser] = &trace{places: slices.Clone(t.places), signals: slices.Clone(t.signals), ended: true}
	}
	if len(g.marks) >= mostMarks {
		return len(t.places)
	}
	r := newRoute(slices.Clone(t.places), 0)
	strokes, done := r.cut(), len(t.places)
	if last := len(strokes) - 1; !t.ended && last >= 0 && strokes[last].first > done/2 {
		strokes, done = strokes[:last], strokes[last].first
	}
	dark, _, _ := levels(t.signals)
	for _, s := range strokes {
		length := s.from.DistanceMM(s.to)
		if s.last-s.first+1 < fewestSamples || length <= shortestTolerances*r.tolerance {
			continue
		}
		m := mark{from: s.from, to: s.to, laser: t.laser}
		m.endError, m.sideError = math.Hypot(s.step/3, r.tolerance/2), r.tolerance/5*math.Sqrt(min(4*s.step/length, 1))
		if light := (meanOf(t.signals[s.first:s.last+1]) - dark) * float64(s.last-s.first); light > 0 {
			m.light = light
		}
		g.marks = append(g.marks, m)
	}
	return done
}

// try gives the lasers one frame, and its own to any that this does not suit.
func (o *observation) try(ctx context.Context, glimpses []*glimpse, from int) (*numbering, error) {
	const suits = 0.5
	n := &numbering{from: from, lasers: map[string]*Laser{}}
	var marks []mark
	for _, g := range glimpses {
		if !o.plan.has(g.layer + 1 - from) {
			continue
		}
		planned, err := o.plan.layer(g.layer + 1 - from)
		if err != nil {
			return nil, err
		}
		for _, m := range g.marks {
			m.layer = planned
			marks = append(marks, m)
		}
		for name, batch := range g.batches {
			if held := n.lasers[name]; held == nil || len(held.batch.places) < len(batch.places) {
				n.lasers[name] = &Laser{Name: name, batch: batch, layer: planned}
			}
		}
	}
	slices.SortStableFunc(marks, func(a, b mark) int { return cmp.Compare(a.laser, b.laser) })
	common := register(ctx, marks, &o.Settings)
	for name, laser := range n.lasers {
		marks := slices.DeleteFunc(slices.Clone(marks), func(m mark) bool { return m.laser != name })
		p := place(common.Frame, common.reachMM, marks)
		p.doubt = common.doubt
		if p.share < suits && len(n.lasers) > 1 {
			if own := register(ctx, marks, &o.Settings); own.share > p.share {
				p = own
			}
		}
		laser.Frame, laser.doubt = p.Frame, p.doubt
		n.share += p.share / float64(len(n.lasers))
	}
	return n, nil
}

// choose returns the numbering that fits best, and warns if nothing but the fit says that the log counts from 0.
func (o *observation) choose(numberings []*numbering) *numbering {
	const alike = 0.85
	inBuildFrame := func(n *numbering) bool {
		return !slices.ContainsFunc(slices.Collect(maps.Values(n.lasers)), func(l *Laser) bool { return l.Frame != buildFrame })
	}
	best := numberings[0]
	other := numberings[len(numberings)-1]
	if other != best && other.share > alike*best.share && other.share > 0.25 {
		isTie := best.share > alike*other.share
		if !isTie || inBuildFrame(other) && !inBuildFrame(best) {
			best = other
		} else if inBuildFrame(other) == inBuildFrame(best) && o.files[0].firstLayer > 1 {
			o.result.warnf("the layers are so alike that the log could count them from 0 or from 1, and 1 is assumed; " +
				"say which with --layers-from")
		}
	}
	if best.from == 0 && o.LayersFrom == nil && o.files[0].firstLayer > 0 {
		layer := max(o.files[0].firstLayer, o.plan.build.FirstLayer-1)
		o.result.warnf("the log's layer %d fits the run's layer %d, so the log is taken to count from 0; "+
			"if it does not, it is of the wrong layers. Say which with --layers-from", layer, layer+1)
	}
	return best
}

// time finds the time between samples and, unless it is stated, the lag.
func (l *Laser) time(statedLag *int) {
	batch, planned := l.batch, l.layer
	l.batch, l.layer = nil, nil
	m := &matcher{layer: planned, laser: l, last: -1}
	visits := inScanOrder(m.follow(batch, nil), len(planned.vectors))
	var periods []float64
	for _, v := range visits {
		if steps := v.end - 1 - v.first; steps >= 2 {
			periods = append(periods, m.places[v.first].DistanceMM(m.places[v.end-1])/float64(steps)/planned.vectors[v.vector].speedMMS)
		}
	}
	l.periodS = quantile(periods, 0.5)
	if statedLag != nil {
		l.LagSamples = *statedLag
	} else {
		l.LagSamples = findLag(batch.signals, visits)
	}
}

// findLag returns the lag at which the signal varies least within each visit, and among all the samples between them.
// That finds the edges where the laser turns on and, in a log of lit samples only, those between one vector's signal and the next.
func findLag(signals []float64, visits []visit) int {
	const longest = 250
	lags := min(longest, len(signals)/4)
	// sums[i] is over the first i signals.
	type sum struct{ n, x, xx float64 }
	sums, mean := make([]sum, len(signals)+1), meanOf(signals)
	for i, signal := range signals {
		sums[i+1] = sums[i]
		if !math.IsNaN(signal) {
			sums[i+1] = sum{sums[i].n + 1, sums[i].x + signal - mean, sums[i].xx + square(signal-mean)}
		}
	}
	over := func(first, end int) sum {
		first, end = min(first, len(signals)), min(end, len(signals))
		return sum{sums[end].n - sums[first].n, sums[end].x - sums[first].x, sums[end].xx - sums[first].xx}
	}
	unexplained := make([]float64, lags+1)
	for lag := range unexplained {
		rest := over(0, len(signals))
		unexplained[lag] = rest.xx
		for _, v := range visits {
			on := over(v.first+lag, v.end+lag)
			unexplained[lag] -= on.x * on.x / max(on.n, 1)
			rest.n, rest.x = rest.n-on.n, rest.x-on.x
		}
		unexplained[lag] -= rest.x * rest.x / max(rest.n, 1)
	}
	// A hatch repeats itself, and so does this. Take the first dip that is as deep as any, but for chance. Its floor
	// is flat, as visits leave out a little of both ends; a wide one that begins at zero shows no lag at all.
	const widestAtZero = 4
	asDeep := slices.Min(unexplained) * (1 + max(16/float64(len(signals)), 0.02))
	first := max(slices.IndexFunc(unexplained, func(x float64) bool { return x <= asDeep }), 0)
	last := first
	for last < lags && unexplained[last+1] <= asDeep {
		last++
	}
	if first == 0 && last > widestAtZero {
		return 0
	}
	return (first + last) / 2
}
