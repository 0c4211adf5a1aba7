package observe

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// visit is the samples that were taken on a vector: from first up to, but without, end.
type visit struct {
	vector     int32
	first, end int
	// fromMM and toMM are how far along the vector the beam was seen, and slackMM is how much of each end may go unseen.
	fromMM, toMM, slackMM float64
	// weight is the number of samples, less for those that lie beside the vector.
	weight float64
}

// matcher finds the visits of one trace, batch by batch.
type matcher struct {
	layer *layer
	laser *Laser
	// last is the vector that was visited last.
	last int32
	fit  fit
	// route is that of the batch at hand, in the build's mm, and signals are those that belong to its places.
	route
	strokes []stroke
	signals []float64
}

// A place is taken to be on a line if it is this near, whatever its noise. Hatches lie farther apart.
const leastToleranceMM = 0.015

// match returns the visits of a batch in scan order, and how many samples are done with.
func (m *matcher) match(t *trace, buffer []core.Point) (visits []visit, done int) {
	visits = m.follow(t, buffer)
	litAbove := m.litAbove(visits)
	visits = m.withoutDarkEnds(visits, litAbove)
	visits = inScanOrder(append(visits, m.onShortVectors(litAbove)...), len(m.layer.vectors))
	done = len(t.places)
	if !t.ended {
		// The end of a batch may cut a visit, or show a false one that the next batch would have outweighed.
		visits = slices.DeleteFunc(visits, func(v visit) bool { return v.end > done-done/8 })
		if done /= 2; len(visits) > 0 {
			done = max(done/2, visits[len(visits)-1].end)
		}
	}
	if len(visits) > 0 {
		m.last = visits[len(visits)-1].vector
	}
	m.judge(visits, done, litAbove)
	return visits, done
}

// marginMM is how near to a vector's end a sample is taken to be resting there, with the laser off.
func (m *matcher) marginMM() float64 { return 0.003 + 3*m.noise }

// follow takes a batch in hand, with its places in the buffer, and returns every visit that its
// strokes could be. Some overlap, or are jumps that run along a vector.
func (m *matcher) follow(t *trace, buffer []core.Point) (visits []visit) {
	for _, p := range t.places {
		buffer = append(buffer, m.laser.toBuild(p))
	}
	m.route, m.signals = newRoute(buffer, leastToleranceMM), t.signals[min(m.laser.LagSamples, len(t.signals)):]
	m.strokes = m.cut()
	latest := map[int32]int{} // by vector, the index of its latest visit
	var near []int32
	for _, s := range m.strokes {
		near = near[:0]
		walk(s.from, s.to, func(p core.Point) { near = m.appendParallel(near, p, &s) })
		slices.Sort(near)
		for _, index := range slices.Compact(near) {
			v, found := m.visitBy(&s, index)
			// A glitch of the scanner, or a bend in its way, cuts a vector into several strokes.
			i, seen := latest[index]
			switch {
			case !found:
			case seen && v.fromMM > visits[i].toMM-v.slackMM && v.toMM > visits[i].toMM && m.followsOn(&visits[i], &v):
				visits[i].end, visits[i].toMM, visits[i].weight = v.end, v.toMM, visits[i].weight+v.weight
				visits[i].slackMM = max(visits[i].slackMM, v.slackMM)
			default:
				latest[index], visits = len(visits), append(visits, v)
			}
		}
	}
	return slices.DeleteFunc(visits, func(v visit) bool { return v.toMM-v.fromMM < m.layer.vectors[v.vector].lengthMM/2-v.slackMM })
}

// followsOn reports whether the samples between two visits of a vector are about as many as the way between them takes.
func (m *matcher) followsOn(before, after *visit) bool {
	const spareSamples = 40
	stepMM := (before.toMM - before.fromMM + after.toMM - after.fromMM) / float64(before.end-before.first+after.end-after.first)
	return float64(after.first-before.end-spareSamples)*stepMM < 2*max(after.fromMM-before.toMM, 0)
}

// appendParallel adds the vectors near a point that are still due, and that run the way of a stroke.
func (m *matcher) appendParallel(near []int32, p core.Point, s *stroke) []int32 {
	const leastCosine = 0.9
	chord := minus(s.to, s.from)
	least := leastCosine * math.Sqrt(dot(chord, chord))
	for _, index := range m.layer.near(p) {
		if index > m.last && dot(m.layer.vectors[index].along, chord) > least {
			near = append(near, index)
		}
	}
	return near
}

// visitBy returns the part of a stroke that lies on a vector.
func (m *matcher) visitBy(s *stroke, index int32) (visit, bool) {
	const besideMM, unseenMM = 0.015, 0.1 // what a scanner may add
	v := &m.layer.vectors[index]
	fromMM, fromAsideMM := v.place(s.from)
	toMM, toAsideMM := v.place(s.to)
	asideAt := func(mm float64) float64 {
		return math.Abs(fromAsideMM + (toAsideMM-fromAsideMM)*(mm-fromMM)/(toMM-fromMM))
	}
	found := visit{vector: index, fromMM: max(fromMM, 0), toMM: min(toMM, v.lengthMM), slackMM: unseenMM + m.tolerance + 1.5*s.step}
	off := max(asideAt(found.fromMM), asideAt(found.toMM)) / (m.tolerance + besideMM)
	if found.toMM <= found.fromMM || off > 1 {
		return found, false
	}
	lowMM, highMM, first := m.marginMM(), v.lengthMM-m.marginMM(), s.first
	if v.joined {
		lowMM, first = 0, first+1 // the corner's sample is the stroke's before
	}
	if v.runsOn {
		highMM = v.lengthMM
	}
	// The beam may rest a little way in, if the frame is not exact.
	if m.rests(s.first, s.step) {
		lowMM = max(lowMM, fromMM+m.marginMM())
	}
	if m.rests(s.last, s.step) {
		highMM = min(highMM, toMM-m.marginMM())
	}
	for found.first, found.end = first, first; found.end <= s.last; found.end++ {
		if mm, _ := v.place(m.places[found.end]); mm >= highMM {
			break
		} else if mm < lowMM {
			found.first = found.end + 1
		}
	}
	// A stroke shares its ends with its neighbours, and in a sparse log they may lie on those.
	for found.first < found.end && m.isBeside(found.first, v) {
		found.first++
	}
	for found.first < found.end && m.isBeside(found.end-1, v) {
		found.end--
	}
	found.weight = float64(found.end-found.first) * (1 - off*off/2)
	return found, found.first < found.end
}

func (m *matcher) isBeside(sample int, v *vector) bool {
	_, asideMM := v.place(m.places[sample])
	return math.Abs(asideMM) > leastToleranceMM+4*m.noise
}

// rests reports whether the beam is at a sample's place for longer than that sample.
func (m *matcher) rests(sample int, stepMM float64) bool {
	isSame := func(other int) bool {
		return other >= 0 && other < len(m.places) && m.places[other].DistanceMM(m.places[sample]) < stepMM/4
	}
	return isSame(sample-1) || isSame(sample+1)
}

// signalsOf returns the signals of some places. The lag takes those of a trace's last ones beyond its end.
func (m *matcher) signalsOf(first, end int) []float64 {
	return m.signals[min(first, len(m.signals)):min(end, len(m.signals))]
}

// withoutDarkEnds drops a few dark samples at the ends of each visit. A jump that turns sharply back
// leaves one on the vector, and a signal that rises slowly makes the lag seem a little longer.
func (m *matcher) withoutDarkEnds(visits []visit, litAbove float64) []visit {
	const mostAtEnd = 4
	isDark := func(sample int) bool { return sample < len(m.signals) && m.signals[sample] < litAbove }
	for i := range visits {
		v := &visits[i]
		for left := min(mostAtEnd, 1+(v.end-v.first)/4); left > 0 && isDark(v.end-1); left-- {
			v.end--
		}
		if isDark(v.first) {
			v.first++
		}
	}
	return slices.DeleteFunc(visits, func(v visit) bool { return v.first >= v.end })
}

// onShortVectors returns the visits to vectors that are too short for a stroke, as many are in a camera's log.
// With no direction to go by, only lit samples count.
func (m *matcher) onShortVectors(litAbove float64) (visits []visit) {
	const mostSamples = 3
	isShort := func(v vector) bool { return v.lengthMM < mostSamples*v.speedMMS*m.laser.periodS }
	if !slices.ContainsFunc(m.layer.vectors, isShort) {
		return nil
	}
	for i, signal := range m.signals {
		if !(signal > litAbove) {
			continue
		}
		for _, index := range m.layer.near(m.places[i]) {
			v := &m.layer.vectors[index]
			mm, asideMM := v.place(m.places[i])
			off := math.Abs(asideMM) / (leastToleranceMM + 3*m.noise)
			if off > 1 || mm < 0 || mm > v.lengthMM || index <= m.last || !isShort(*v) {
				continue
			}
			found := visit{vector: index, first: i, end: i + 1, fromMM: mm, toMM: mm, slackMM: v.lengthMM, weight: 1 - off*off/2}
			for _, before := range visits[max(len(visits)-4*mostSamples, 0):] {
				if before.vector == index && before.end == i && before.first < found.first {
					found.first, found.fromMM, found.weight = before.first, before.fromMM, before.weight+1-off*off/2
				}
			}
			visits = append(visits, found)
		}
	}
	return visits
}

// inScanOrder returns the heaviest chain of visits in which both time and the vectors go forward.
func inScanOrder(visits []visit, vectors int) (chain []visit) {
	type link struct {
		weight float64
		visit  int // from 1
	}
	slices.SortStableFunc(visits, func(a, b visit) int { return cmp.Compare(a.first, b.first) })
	byEnd := make([]int, len(visits))
	for i := range byEnd {
		byEnd[i] = i
	}
	slices.SortStableFunc(byEnd, func(a, b int) int { return cmp.Compare(visits[a].end, visits[b].end) })
	// heaviest is a Fenwick tree over the vectors, of the chains that have ended. before has each visit's best predecessor.
	heaviest, before, best := make([]link, vectors+1), make([]link, len(visits)), link{}
	for i, v := range visits {
		for ; len(byEnd) > 0 && visits[byEnd[0]].end <= v.first; byEnd = byEnd[1:] {
			ended := link{before[byEnd[0]].weight + visits[byEnd[0]].weight, byEnd[0] + 1}
			for node := int(visits[byEnd[0]].vector) + 1; node <= vectors; node += node & -node {
				if ended.weight > heaviest[node].weight {
					heaviest[node] = ended
				}
			}
		}
		for node := int(v.vector); node > 0; node -= node & -node {
			if heaviest[node].weight > before[i].weight {
				before[i] = heaviest[node]
			}
		}
		if weight := before[i].weight + v.weight; weight > best.weight {
			best = link{weight, i + 1}
		}
	}
	for ; best.visit > 0; best = before[best.visit-1] {
		chain = append(chain, visits[best.visit-1])
	}
	slices.Reverse(chain)
	return chain
}
