package closedform

import (
	"math"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// sampling is how the cells are read. It widens what is read, by these cumulants on average.
type sampling struct {
	variance, fourth float32
}

var (
	oneCell  = sampling{}
	bilinear = sampling{variance: 1.0 / 6, fourth: -1.0 / 60}
)

// view is a line as a row of samples sees it.
type view struct {
	line    *line
	inDepth []float32
	// cells is how much has been scanned.
	cells float64
	// The age, counted in entries of the response's tables, is oldest at the start and falls by agePerCell.
	// That is for the first sample, and each later one adds agePerSample. In depth, the heat is older by deeper.
	oldest, agePerCell, agePerSample, deeper float32
	// These are the cumulants to the side at age zero, and what each entry of age adds.
	variance, variancePerAge, fourth, fourthPerAge float32
	// drift is how far the line moves off the nearest axis in one cell.
	drift float32
	// These are 1/σ at the two ends.
	startPerSigma, endPerSigma float32
}

// look reports whether any of the line has been scanned by the end of a row.
func (v *view) look(l *line, row *method.Row, s sampling, depth int) bool {
	lastS := row.TimeS(row.Count - 1)
	if lastS <= l.startS {
		return false
	}
	r := l.response
	v.line, v.cells = l, method.Clamp((lastS-l.startS)/l.cellS, 0, l.cells)
	v.oldest, v.agePerCell = float32((row.FirstS-l.startS)*r.entriesPerS), float32(l.cellS*r.entriesPerS)
	v.agePerSample, v.deeper = float32(row.StepS*r.entriesPerS), float32(l.deeperS*r.entriesPerS)
	v.inDepth = r.inDepth(depth, v.oldest+float32(row.Count)*v.agePerSample+v.deeper)
	x2, y2 := l.direction.X*l.direction.X, l.direction.Y*l.direction.Y
	v.drift = float32(math.Sqrt(method.Clamp(x2, 0, y2)))
	// A cumulant along the axes is cos⁴ + sin⁴ of itself across the line. A cell is a box, with 1/12 and -1/120.
	// On the grid, the fourth cumulant grows as the variance does, less 6·Fo of that for forward Euler.
	turned := float32(x2*x2 + y2*y2)
	v.variance, v.variancePerAge = r.beamVariance+1.0/12+s.variance, r.variancePerEntry
	v.fourth, v.fourthPerAge = turned*(s.fourth-1.0/120), (turned-6*r.fourier)*r.variancePerEntry
	// Each end is as old as it is for the sample that passes nearest to it.
	firstAlong, _ := l.place(row.First)
	alongStep, _ := l.turn(row.Step)
	perSigma := func(along float64) float32 {
		q := float32(method.Clamp((along-firstAlong)/(alongStep+1e-12), 0, float64(row.Count-1)))
		return 1 / v.sigma(v.oldest-float32(along)*v.agePerCell+q*v.agePerSample)
	}
	v.startPerSigma, v.endPerSigma = perSigma(0), perSigma(v.cells)
	return true
}

func (v *view) sigma(age float32) float32 {
	if age < 0 {
		age = 0
	}
	return sqrt(v.variance + age*v.variancePerAge)
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

const (
	// The rise is worked out only so often along a row, and interpolated between. From one such place to the
	// next, the age changes by at most ageStride of itself, and the distance to the side by asideStride of σ.
	ageStride   = 0.14
	asideStride = 0.25
)

// addTo adds the line's rise to a row of samples.
func (v *view) addTo(riseK []float32, row *method.Row) {
	firstAlong, firstAside := v.line.place(row.First)
	alongStep, asideStep := v.line.turn(row.Step)
	reach := float64(cutSigmas * v.sigma(v.oldest+float32(row.Count-1)*v.agePerSample))
	first, end := method.Between(0, len(riseK), firstAside, asideStep, -reach, reach)
	first, end = method.Between(first, end, firstAlong, alongStep, -cutSigmas/float64(v.startPerSigma), v.cells+cutSigmas/float64(v.endPerSigma))
	if first >= end {
		return
	}
	riseK = riseK[first:end]
	along, aside := float32(firstAlong+float64(first)*alongStep), float32(firstAside+float64(first)*asideStep)
	dAlong, dAside := float32(alongStep), float32(asideStep)
	// A sample that is read later meets older heat, as one nearer to the line's start does.
	laterCells := float64(v.agePerSample / v.agePerCell)
	perAlong, perAside := float32(1/(max(math.Abs(alongStep-laterCells), laterCells)+1e-6)), 1/(float32(math.Abs(asideStep))+1e-6)
	afterStart, beforeEnd := cutSigmas/v.startPerSigma, float32(v.cells)-cutSigmas/v.endPerSigma

	hereK, smooth := v.endless(along, aside, first)
	for q, last := 0, len(riseK)-1; q < last; {
		stride := max(1, min(last-q, int(smooth.along*perAlong), int(smooth.aside*perAside)))
		var nextK float32
		nextK, smooth = v.endless(along+float32(q+stride)*dAlong, aside+float32(q+stride)*dAside, first+q+stride)
		slope, at := (nextK-hereK)/float32(stride), along+float32(q)*dAlong
		for i := range riseK[q : q+stride] {
			if at > afterStart && at < beforeEnd {
				riseK[q+i] += hereK
			} else { // this is ends, which is too long for the compiler to put here
				riseK[q+i] += hereK * (v.pastStart(at) + v.shortOfEnd(at) - 1)
			}
			hereK, at = hereK+slope, at+dAlong
		}
		q, hereK = q+stride, nextK
	}
	riseK[len(riseK)-1] += hereK * v.ends(along+float32(len(riseK)-1)*dAlong)
}

// smoothness is over how many cells the rise is nearly linear.
type smoothness struct {
	along, aside float32
}

// endless returns the rise if the line had no ends, and its heat were all as old as the nearest is for a sample.
func (v *view) endless(along, aside float32, sample int) (riseK float32, smooth smoothness) {
	age := v.oldest - method.Clamp(along, 0, float32(v.cells))*v.agePerCell + float32(sample)*v.agePerSample
	if age < 0 {
		if v.agePerSample > 0 { // another laser has yet to come by
			return 0, smoothness{}
		}
		age = 0
	}
	deepAge := method.Clamp(age+v.deeper, 0, float32(len(v.inDepth)-2))
	entry := int(deepAge)
	riseK = v.line.heatKMM * (v.inDepth[entry] + (deepAge-float32(entry))*(v.inDepth[entry+1]-v.inDepth[entry]))
	variance := v.variance + age*v.variancePerAge
	sigma := sqrt(variance)
	smooth = smoothness{along: ageStride * (age + v.deeper) / v.agePerCell, aside: asideStride * sigma}

	// A line nearly along an axis falls on the cells in the same way for a long stretch, so that nothing averages out.
	// Heat that is older than any which is kept is too wide for that to matter.
	if v.drift*sigma < 0.1 && int(age) < v.line.response.entries-1 {
		smooth.along = method.Clamp(smooth.along, 0, 0.15/(v.drift+1e-6))
		return riseK * v.acrossCells(along, aside, age), smooth
	}
	// Heat on a grid is not quite Gaussian. This is the Edgeworth term of its fourth cumulant.
	perVariance := 1 / variance
	x2, excess := aside*aside*perVariance, (v.fourth+age*v.fourthPerAge)*perVariance*perVariance
	return riseK * sigma * perVariance * normalDensity(x2) * (1 + excess*(1.0/24)*(x2*(x2-6)+3)), smooth
}

// acrossCells returns the share of a line along an axis that is read to its side, cell by cell.
func (v *view) acrossCells(along, aside, age float32) (share float32) {
	l := v.line
	source := l.at(float64(along))
	from, to := source.X, source.X-float64(aside)*l.direction.Y
	if math.Abs(l.direction.X) > math.Abs(l.direction.Y) {
		from, to = source.Y, source.Y+float64(aside)*l.direction.X
	}
	first, shares := l.response.footprint.At(from)
	cell := int(to)
	beyond := float32(to - float64(cell))
	for i, beamShare := range shares {
		near, far := l.response.alongAxis(cell-first-i, age), l.response.alongAxis(cell+1-first-i, age)
		share += beamShare * (near + beyond*(far-near))
	}
	return share
}

// ends returns the share of an endless line's rise that is there.
func (v *view) ends(along float32) float32 { return v.pastStart(along) + v.shortOfEnd(along) - 1 }

func (v *view) pastStart(along float32) float32 { return normalBelow(along * v.startPerSigma) }

func (v *view) shortOfEnd(along float32) float32 {
	return normalBelow((float32(v.cells) - along) * v.endPerSigma)
}
