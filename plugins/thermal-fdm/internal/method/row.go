package method

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// Row is where and when a vector is sampled: at equal steps along it, and in time.
type Row struct {
	Count         int
	First, Step   core.Point
	FirstS, StepS float64
}

// Row returns the samples of a mark that starts at a time, with its ends in any coordinates. The paper
// reads them all before the laser turns on. At the surface, each is read a lag after the beam gets there.
func (s *Setup) Row(mark *core.Mark, from, to core.Point, startS, lagS float64) Row {
	r := Row{Count: s.Samples(mark.LengthMM()), FirstS: startS}
	if s.Surface { // the heat is smooth over more than a cell
		r.Count = (r.Count + 1) / 2
	}
	n := float64(r.Count)
	r.First, r.Step = from.Toward(to, 0.5/n), core.Point{X: (to.X - from.X) / n, Y: (to.Y - from.Y) / n}
	if s.Surface {
		r.StepS = mark.DurationS() / n
		r.FirstS += lagS + r.StepS/2
	}
	return r
}

// At returns the place of a sample.
func (r *Row) At(q int) core.Point {
	return core.Point{X: r.First.X + float64(q)*r.Step.X, Y: r.First.Y + float64(q)*r.Step.Y}
}

// TimeS returns when a sample is read.
func (r *Row) TimeS(q int) float64 { return r.FirstS + float64(q)*r.StepS }

// Between narrows the indices from first to end to those at which start + q·step lies from low to high.
func Between(first, end int, start, step, low, high float64) (int, int) {
	if math.Abs(step) < 1e-9 {
		if start < low || start > high {
			return 0, 0
		}
		return first, end
	}
	a, b := (low-start)/step, (high-start)/step
	if a > b {
		a, b = b, a
	}
	return max(first, -Floor(-a)), min(end, Floor(b)+1)
}
