package control

import (
	"math"

	"github.com/meltplan/meltplan/core"
)

// Neighbours reports whether a mark runs beside another for most of its length, a hatch spacing away.
func Neighbours(before, mark *core.Mark) bool {
	lengthMM, hatchMM := before.LengthMM(), mark.Style.HatchMM
	if lengthMM == 0 || hatchMM == 0 {
		return false
	}
	from, fromAside := place(before, mark.From)
	to, toAside := place(before, mark.To)
	beside := func(asideMM float64) bool { return asideMM > hatchMM/2 && asideMM < 1.5*hatchMM }
	return beside(fromAside) && beside(toAside) && min(max(from, to), 1)-max(min(from, to), 0) > math.Abs(to-from)/2
}

// place returns at what share of a mark's length a point lies, and how far to its side.
func place(mark *core.Mark, p core.Point) (share, asideMM float64) {
	dx, dy, x, y := mark.To.X-mark.From.X, mark.To.Y-mark.From.Y, p.X-mark.From.X, p.Y-mark.From.Y
	squared := dx*dx + dy*dy
	return (x*dx + y*dy) / squared, math.Abs(y*dx-x*dy) / math.Sqrt(squared)
}

// raster follows a run of neighbouring lines.
type raster struct {
	// lines counts those of the run, up to the one in hand.
	lines int
	// before is the line before, and pieces its decisions.
	before *core.Mark
	pieces []Decision
}

func (r *raster) begin(mark *core.Mark) {
	if r.lines++; r.before == nil || !Neighbours(r.before, mark) {
		r.lines = 1
	}
}

// besideW returns the power that the line before had beside a point, if that is one
// to lean on. The first line of a run is not, as it found the metal cold.
func (r *raster) besideW(p core.Point, rule int) (float64, bool) {
	if r.lines < 3 {
		return 0, false
	}
	share, _ := place(r.before, p)
	beside := r.pieces
	for len(beside) > 1 && beside[0].End < share {
		beside = beside[1:]
	}
	return beside[0].PowerW, beside[0].Rule == rule && !mostly(beside[0].OverPowder)
}
