package report

import (
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// keepIfDue drops a layer's vectors, unless it is the first to have any in its group of layerStep layers.
func (r *Recorder) keepIfDue(l *layer) {
	if l.packed != nil && (r.lastDrawn == 0 || (l.number-1)/r.layerStep != (r.lastDrawn-1)/r.layerStep) {
		r.lastDrawn, r.keptBytes = l.number, r.keptBytes+l.packed.size()
	} else {
		l.packed, l.vectorStep = nil, 0
	}
}

func (r *Recorder) thinTo(layerStep int) {
	r.layerStep, r.lastDrawn, r.keptBytes = layerStep, 0, 0
	for i := range r.layers {
		r.layers[i].excerpts = nil
		r.keepIfDue(&r.layers[i])
	}
}

// thinAlike brings the schedules of a page to one step, so that they draw the same layers. If they cannot
// draw all, they keep to half of the budget, and leave the rest to the layers of the listed places.
func thinAlike(schedules []shown, budgetBytes int) (spareBytes int) {
	layerStep, lastLayer := 1, 0
	for _, s := range schedules {
		layerStep, lastLayer = max(layerStep, s.recorder.layerStep), max(lastLayer, s.recorder.lastDrawn)
	}
	for ; ; layerStep *= 2 {
		keptBytes := 0
		for _, s := range schedules {
			s.recorder.thinTo(layerStep)
			keptBytes += s.recorder.keptBytes
		}
		if keptBytes <= budgetBytes/min(layerStep, 2) || layerStep >= lastLayer {
			return budgetBytes - keptBytes
		}
	}
}

// vectorsTogether are kept or dropped as one. Every second vector alone would show one direction
// of a back-and-forth hatch, and hide a power that alternates from one vector to the next.
const vectorsTogether = 4

// packVectors packs one vector in step, with the least power of two that keeps to about
// maxPieces. Vectors stay whole, so two runs can still be compared along them.
func packVectors(rows []schedule.Row, maxPieces int) (packed packing, step int) {
	step = 1
	group := func(row *schedule.Row) int { return (row.Line - rows[0].Line) / vectorsTogether }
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
	return pack(rows, chosen), step
}

// excerptPieces is the most that is kept around a place in a layer that is not drawn whole.
const excerptPieces = 4000

// packAround packs about excerptPieces of the rows, those nearest to a point.
func packAround(rows []schedule.Row, at core.Point) packing {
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
