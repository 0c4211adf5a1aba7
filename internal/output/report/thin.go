package report

import (
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// leadsItsStep reports whether r.layers[i] is the first in its group of step layers.
func (r *Recorder) leadsItsStep(i, step int) bool {
	return i == 0 || (r.layers[i].number-1)/step != (r.layers[i-1].number-1)/step
}

// fitBudget drops every other drawn layer until the rest fit. The first always stays.
func (r *Recorder) fitBudget() {
	for r.keptBytes > r.budgetBytes && r.layerStep < r.layers[len(r.layers)-1].number {
		r.layerStep *= 2
		for i := range r.layers {
			if l := &r.layers[i]; !r.leadsItsStep(i, r.layerStep) {
				r.keptBytes -= len(l.packed)
				l.packed, l.lineStep = nil, 0
			}
		}
	}
}

// linesTogether are kept or dropped as one. Every second line alone would show one
// direction of a snake, and hide a power that alternates from line to line.
const linesTogether = 4

// packLines packs one line in step, with the least power of two that keeps to about
// maxPieces. Lines stay whole, so two runs can still be compared along them.
func packLines(rows []schedule.Row, maxPieces int) (packed []byte, step int) {
	step = 1
	group := func(row *schedule.Row) int { return (row.Line - rows[0].Line) / linesTogether }
	chosen := func(row *schedule.Row) bool { return group(row)&(step-1) == 0 }
	for count := len(rows); count > maxPieces && step <= group(&rows[len(rows)-1]); {
		step *= 2
		count = 0
		for i := range rows {
			if chosen(&rows[i]) {
				count++
			}
		}
	}
	return slices.Clone(pack(rows, chosen)), step // the clone sheds spare capacity
}

// packAround packs about excerptPieces of the rows, those nearest to a point.
func packAround(rows []schedule.Row, at core.Point) []byte {
	// A sample of the distances is enough to choose the radius.
	stride := (len(rows) / excerptPieces) | 1
	var distancesMM []float64
	for i := 0; i < len(rows); i += stride {
		distancesMM = append(distancesMM, distanceMM(&rows[i], at))
	}
	slices.Sort(distancesMM)
	radiusMM := distancesMM[min(excerptPieces/stride, len(distancesMM)-1)]
	room := 2 * excerptPieces // for rows that lie on top of each other
	return pack(rows, func(row *schedule.Row) bool {
		if room == 0 || distanceMM(row, at) > radiusMM {
			return false
		}
		room--
		return true
	})
}

// distanceMM returns the distance from a point to the nearest point of a piece.
func distanceMM(row *schedule.Row, at core.Point) float64 {
	dx, dy := row.To.X-row.From.X, row.To.Y-row.From.Y
	share := 0.0
	if squared := dx*dx + dy*dy; squared > 0 {
		share = min(max(((at.X-row.From.X)*dx+(at.Y-row.From.Y)*dy)/squared, 0), 1)
	}
	return row.From.Toward(row.To, share).DistanceMM(at)
}
