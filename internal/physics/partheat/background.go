package partheat

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// The background is computed at moments whose ages, counted from the start of the dwell before, differ by this ratio.
	// A straight line between two of them is within 0.5% of heat that fades as 1/√age.
	momentRatio = 1.25
	// A vector gets a value for each half cell of its length, up to the width of a usual plate.
	sampleMM, mostSamples = CellMM / 2.0, 256
	// Where no node has a rise above coldK, the background is zero. That is a tenth of the last digit in layers.csv.
	coldK = 1e-3
)

// plane is a patch's rise at its centroid, and the slope along x and y.
type plane struct {
	riseK    float32
	slopeKMM [2]float32
}

// background is the heat of the earlier layers, as it fades during a layer's scan.
type background struct {
	// The network and its rises as the layer found them, until the rest has been computed from them.
	network *network
	risesK  []float64
	// rows holds the row of each patch.
	rows []int32
	// voxels name rows, not nodes. They are kept for a layer that wants its field.
	voxels []voxel

	momentsS []float64
	// planes holds every patch for each moment. It is nil for a cold part.
	planes [][]plane
	// endRisesK holds the rise of each voxel as the scan ends.
	endRisesK map[[3]uint16]float32
}

func (l *Layer) computeBackground() {
	p, b := l.background, &l.background
	*b = background{}
	if !slices.ContainsFunc(p.risesK, func(k float64) bool { return math.Abs(k) > coldK }) {
		return
	}
	ageS := max(l.model.settings.DwellS, 1)
	steps := max(math.Ceil(math.Log1p(l.markingS/ageS)/math.Log(momentRatio)), 1)
	var allSeries, sums [][]float64
	most := 0
	for i := range int(steps) + 1 {
		momentS := ageS * (math.Pow(1+l.markingS/ageS, float64(i)/steps) - 1)
		b.momentsS, allSeries = append(b.momentsS, momentS), append(allSeries, series(p.network.ratePerS, momentS))
		sums, most = append(sums, make([]float64, len(p.rows))), max(most, len(allSeries[i]))
	}
	atEnd, voxelsK := allSeries[len(allSeries)-1], make([]float64, len(p.voxels))
	nextTerm, surface := p.network.terms(p.risesK, 1), make([]float64, len(p.rows))
	for k := range most {
		term := nextTerm()
		for i, r := range p.rows {
			surface[i] = term[r]
		}
		for moment, c := range allSeries {
			if k < len(c) {
				floats.AddScaled(sums[moment], c[k], surface)
			}
		}
		for i := 0; i < len(p.voxels) && k < len(atEnd); i++ {
			voxelsK[i] += atEnd[k] * term[p.voxels[i].node]
		}
	}
	for _, risesK := range sums {
		b.planes = append(b.planes, l.section.planes(risesK))
	}
	b.endRisesK = meanByVoxel(p.voxels, voxelsK)
}

// planes gives each patch the slopes to the patches that it is joined to, so that power does not step from cell to cell.
func (s *section) planes(risesK []float64) []plane {
	planes, sides := make([]plane, len(s.patches)), make([][2]bool, len(s.patches))
	for _, j := range s.joints {
		slope := float32(risesK[j.b]-risesK[j.a]) / max(s.patches[j.b].middleMM[j.along]-s.patches[j.a].middleMM[j.along], CellMM/2)
		for _, p := range [2]int32{j.a, j.b} {
			// Van Leer's mean of the two sides does not overshoot beside a hot overhang.
			switch known := &planes[p].slopeKMM[j.along]; {
			case !sides[p][j.along]:
				*known, sides[p][j.along] = slope, true
			case *known*slope > 0:
				*known = 2 * *known * slope / (*known + slope)
			default:
				*known = 0
			}
		}
	}
	for i := range planes {
		p := &planes[i]
		p.riseK = float32(risesK[i])
		// Nor may a slope from one side alone take the far edge below the plate's temperature.
		swing, most := math.Abs(float64(p.slopeKMM[alongX]))+math.Abs(float64(p.slopeKMM[alongY])), math.Abs(risesK[i])/CellMM
		if swing > most {
			p.slopeKMM[alongX] *= float32(most / swing)
			p.slopeKMM[alongY] *= float32(most / swing)
		}
	}
	return planes
}

// RisesK appends the heat that earlier layers have left beneath a vector as it starts, as rises above the plate's
// temperature at the middles of one or more equal parts. Any goroutine may call it after [Model.Advance].
func (l *Layer) RisesK(mark int, dst []float32) []float32 {
	l.once.Do(l.computeBackground)
	b, m := &l.background, &l.layer.Marks[mark]
	if b.planes == nil {
		return append(dst, 0)
	}
	after := 1
	for after < len(b.momentsS)-1 && b.momentsS[after] < m.StartS {
		after++
	}
	late := float32(0)
	if spanS := b.momentsS[after] - b.momentsS[after-1]; spanS > 0 {
		late = float32((m.StartS - b.momentsS[after-1]) / spanS)
	}
	count := min(int(m.LengthMM()/sampleMM)+1, mostSamples)
	x, y := float32(m.From.X-l.model.grid.corner.X), float32(m.From.Y-l.model.grid.corner.Y)
	dx, dy, step := float32(m.To.X-m.From.X), float32(m.To.Y-m.From.Y), 1/float32(count)
	done := 0
	for _, s := range l.tracks.of(mark) {
		p, q, middleMM := &b.planes[after-1][s.patch], &b.planes[after][s.patch], l.section.patches[s.patch].middleMM
		slopeX := p.slopeKMM[alongX] + late*(q.slopeKMM[alongX]-p.slopeKMM[alongX])
		slopeY := p.slopeKMM[alongY] + late*(q.slopeKMM[alongY]-p.slopeKMM[alongY])
		fromK := p.riseK + late*(q.riseK-p.riseK) + slopeX*(x-middleMM[alongX]) + slopeY*(y-middleMM[alongY])
		gainK := slopeX*dx + slopeY*dy
		for ; done < count && (float32(done)+0.5)*step <= s.end; done++ {
			dst = append(dst, fromK+gainK*(float32(done)+0.5)*step)
		}
	}
	return dst
}
