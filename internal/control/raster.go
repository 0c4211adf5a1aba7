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

// raster follows a run of neighbouring vectors.
type raster struct {
	// lines counts those of the run, up to the one in hand.
	lines int
	// earlier are the vector before, and the one before that.
	earlier [2]scanned
}

type scanned struct {
	mark   *core.Mark
	pieces []Decision
}

func (r *raster) begin(mark *core.Mark) {
	if r.lines++; r.earlier[0].mark == nil || !Neighbours(r.earlier[0].mark, mark) {
		r.lines = 1
	}
}

func (r *raster) end(mark *core.Mark, pieces []Decision) {
	r.earlier = [2]scanned{{mark, pieces}, r.earlier[0]}
}

// swingW returns the reversal in a decision, against the two vectors before it beside a point.
func (r *raster) swingW(p core.Point, d *Decision) float64 {
	if r.lines < 3 {
		return 0
	}
	last, first := r.earlier[0].beside(p), r.earlier[1].beside(p)
	if last.Rule != d.Rule || first.Rule != d.Rule || mostly(last.OverPowder) {
		return 0
	}
	return reversalW(first.PowerW, last.PowerW, d.PowerW)
}

// meanSwingW returns the reversal in the mean power of a vector's pieces.
func (r *raster) meanSwingW(pieces []Decision) float64 {
	if r.lines < 3 {
		return 0
	}
	return reversalW(meanW(r.earlier[1].pieces), meanW(r.earlier[0].pieces), meanW(pieces))
}

// reversalW returns the second change among three powers, if it undoes the first.
// Only the part up to twice the first change counts, as feedback can cause no more.
func reversalW(firstW, lastW, nowW float64) float64 {
	const mostGain = 2
	changeW, beforeW := nowW-lastW, lastW-firstW
	if changeW*beforeW >= 0 {
		return 0
	}
	return math.Copysign(min(math.Abs(changeW), mostGain*math.Abs(beforeW)), changeW)
}

// meanW is the mean power of the controlled pieces on solid metal, or else the first piece's.
func meanW(pieces []Decision) float64 {
	var start, share, sumW float64
	for i := range pieces {
		d := &pieces[i]
		if d.Rule != Keep && !mostly(d.OverPowder) {
			share, sumW = share+d.End-start, sumW+(d.End-start)*d.PowerW
		}
		start = d.End
	}
	if share == 0 {
		return pieces[0].PowerW
	}
	return sumW / share
}

func (s *scanned) beside(p core.Point) *Decision {
	share, _ := place(s.mark, p)
	pieces := s.pieces
	for len(pieces) > 1 && pieces[0].End < share {
		pieces = pieces[1:]
	}
	return &pieces[0]
}
