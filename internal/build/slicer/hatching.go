package slicer

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/build/raster"
	"github.com/meltplan/meltplan/internal/build/runs"
)

// cellMM is wider than any usual hatch spacing, so that a hatch leaves no cell out.
const cellMM = 0.25

// hatching is all the hatch of one tag in a layer.
type hatching struct {
	tag, laser string
	runs       [][]core.Mark
	box        core.Box
	// These are sums over its vectors.
	lengthMM, timeS, energyJ float64
	// drawn is made when it is first needed.
	drawn *raster.Raster
}

func findHatchings(marks []core.Mark) (all []*hatching) {
	byTag := map[string]*hatching{}
	for _, run := range runs.Of(marks, func(a, b *core.Mark) bool { return a.Style == b.Style }) {
		style := run[0].Style
		if style.Kind != core.Hatch {
			continue
		}
		h := byTag[style.Tag]
		if h == nil {
			h = &hatching{tag: style.Tag, laser: style.Laser, box: bounds.None()}
			all, byTag[style.Tag] = append(all, h), h
		}
		h.runs = append(h.runs, run)
	}
	return all
}

func (h *hatching) measure() {
	for _, run := range h.runs {
		h.box = bounds.Union(h.box, bounds.OfMarks(run))
		for i := range run {
			m := &run[i]
			mm := m.From.DistanceMM(m.To)
			h.lengthMM, h.timeS, h.energyJ = h.lengthMM+mm, h.timeS+mm/m.Style.SpeedMMS, h.energyJ+m.PowerW*mm/m.Style.SpeedMMS
		}
	}
}

// cells returns those that a vector crosses.
func (h *hatching) cells() *raster.Raster {
	if h.drawn != nil {
		return h.drawn
	}
	h.drawn = raster.New(cellMM)
	for _, run := range h.runs {
		for i := range run {
			m := &run[i]
			steps := math.Floor(2*m.LengthMM()/cellMM) + 1
			for step := 0.5; step < steps; step++ {
				h.drawn.Set(h.drawn.CellOf(m.From.Toward(m.To, step/steps)))
			}
		}
	}
	return h.drawn
}

// leastSquare returns the least of the cells, by x and then y, that is the corner of a square of them with so many to a side.
func leastSquare(cells *raster.Raster, side int32) (at core.Point, found bool) {
	isSquare := func(x, y int32) bool {
		for i := side*side - 1; i > 0; i-- {
			if !cells.Has(x+i%side, y+i/side) {
				return false
			}
		}
		return true
	}
	leastX := int32(math.MaxInt32)
	for _, s := range cells.Spans() {
		for x := s.First; x <= s.Last && x < leastX; x++ {
			if isSquare(x, s.Row) {
				leastX, at, found = x, core.Point{X: float64(x+1) * cellMM, Y: float64(s.Row+1) * cellMM}, true
			}
		}
	}
	return at, found
}

// isLike reports whether the mean powers and speeds are the same to 5%.
func (h *hatching) isLike(other *hatching) bool {
	near := func(a, b float64) bool { return math.Abs(a-b) <= 0.05*max(a, b) }
	return near(h.energyJ/h.timeS, other.energyJ/other.timeS) && near(h.lengthMM/h.timeS, other.lengthMM/other.timeS)
}
