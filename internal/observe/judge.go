package observe

import (
	"fmt"
	"math"
)

// fit is the evidence on whether a trace is of a layer.
type fit struct {
	strokes, visits int
	// flaws are visits that miss an end of their vector, and stretches that are scanned where no vector is due.
	flaws int
	// onSamples are those of the visits, and straySamples those of such stretches.
	onSamples, straySamples int
	// litSamples are those of all lit strokes, whatever their pace.
	litSamples int
}

// judge adds the evidence of a batch's first samples.
func (m *matcher) judge(visits []visit, samples int, litAbove float64) {
	var steps []float64
	for _, v := range visits {
		m.fit.visits++
		m.fit.onSamples += v.end - v.first
		if v.fromMM > v.slackMM || v.toMM < m.layer.vectors[v.vector].lengthMM-v.slackMM {
			m.fit.flaws++
		}
		steps = append(steps, m.layer.vectors[v.vector].speedMMS*m.laser.periodS)
	}
	slowMM, fastMM := quantile(steps, 0), quantile(steps, 1)
	// A stretch of a stroke is stray if it is lit, about as fast as the vectors, and longer than a signal takes to fade.
	// The pace matters for a slow sensor, which is still lit in the jumps.
	const fadeMM, fewestSamples = 0.25, 3
	isLong := func(first, end int) bool {
		return end-first >= fewestSamples && m.places[first].DistanceMM(m.places[end-1]) > fadeMM+m.tolerance
	}
	// The two ends may be those of the vectors before and after.
	isLit := func(first, end int) bool { return meanOf(m.signalsOf(first+1, end-1)) > litAbove }
	consider := func(s *stroke, first, end int) {
		isAsFast := fastMM == 0 || s.step > slowMM/3 && s.step < 2*fastMM
		if isAsFast && isLong(first, end) && isLit(first, end) {
			m.fit.flaws++
			m.fit.straySamples += end - first
		}
	}
	for i := range m.strokes {
		s := &m.strokes[i]
		first, end := s.first, min(s.last+1, samples)
		if isLong(first, end) {
			m.fit.strokes++
			if isLit(first, end) {
				m.fit.litSamples += end - first
			}
		}
		for len(visits) > 0 && visits[0].end <= first {
			visits = visits[1:]
		}
		for j := 0; j < len(visits) && visits[j].first < end; j++ {
			consider(s, first, visits[j].first)
			first = visits[j].end
		}
		consider(s, first, end)
	}
}

// fault says why a trace is not of its layer, or nothing. One in which the beam hardly moves is not judged.
func (f fit) fault() string {
	// The log's own two ends may cut a vector each.
	const mostStrayShare, mostFlawedShare, cutEnds, idleStrokes = 0.1, 0.15, 2, 10
	switch {
	case f.visits == 0 && f.strokes <= idleStrokes && f.flaws <= cutEnds:
		return ""
	case f.visits == 0 || 2*f.onSamples < f.litSamples:
		return "the beam does not follow the vectors"
	case f.strayShare() > mostStrayShare:
		return fmt.Sprintf("%.0f%% of the lit samples lie on no vector, or come out of order", 100*f.strayShare())
	case float64(f.flaws) > cutEnds+mostFlawedShare*float64(f.visits):
		return fmt.Sprintf("in %d places, on %d vectors, the beam begins or ends where no vector does", f.flaws, f.visits)
	}
	return ""
}

func (f fit) strayShare() float64 {
	return float64(f.straySamples) / float64(max(f.straySamples+f.onSamples, 1))
}

// litAbove returns the signal midway between that of the dark and that of the vectors.
func (m *matcher) litAbove(visits []visit) float64 {
	var lit []float64
	for _, v := range visits {
		lit = append(lit, m.signalsOf(v.first, v.end)...)
	}
	dark, _, bright := levels(m.signals)
	if len(lit) < len(m.signals)/10 {
		return (dark + bright) / 2
	}
	// If the dimmest tenth of the vectors' own samples lies below that, the log has no dark ones.
	_, dim, _ := levels(lit)
	mean := meanOf(lit)
	if (dark+mean)/2 > dim {
		dark = min(dark, 0)
	}
	return (dark + mean) / 2
}

// levels returns a very low, a low and a high signal.
func levels(signals []float64) (dark, dim, bright float64) {
	const probes = 2000
	var some []float64
	for i := 0; i < len(signals); i += len(signals)/probes + 1 {
		if !math.IsNaN(signals[i]) {
			some = append(some, signals[i])
		}
	}
	return quantile(some, 0.03), quantile(some, 0.1), quantile(some, 0.97)
}
