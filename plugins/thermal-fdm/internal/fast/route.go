package fast

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// Advance gives each stretch of a mark to the closed form or to the fine field. They lay its heat
// down as time passes, which it does only for the next reading. So lasers may overlap in time.
func (l *Layer) Advance(_ context.Context, req core.AdvanceRequest) error {
	mark, startS := &l.marks[req.Mark], l.startS(req.Mark)
	l.runUntil(startS)
	l.begun++
	l.pieces = l.setup.AppendTimed(l.pieces[:0], mark.Style, max(startS, l.nowS), req)
	tooYoungS := startS
	if l.lines.Takes(mark.Style.SpotUM) {
		tooYoungS = l.tooYoungFromS(mark, startS, l.lines.YoungestS(mark.Style.SpeedMMS, mark.LengthMM()/float64(len(req.Pieces))))
	}
	longestStepS := l.referenceStepS(mark)
	for _, piece := range l.pieces {
		if piece.PowerW == 0 {
			continue
		}
		// The reference adds each step's heat at the step's end: half a step late, on average.
		durationS := piece.EndS - piece.StartS
		lateS := durationS / math.Ceil(durationS/longestStepS) / 2
		if l.setup.Surface { // the reading is that much earlier instead
			lateS = 0
		}
		piece.From, piece.To = l.mesh.Grid.Locate(piece.From), l.mesh.Grid.Locate(piece.To)
		piece.StartS, piece.EndS = piece.StartS+lateS, piece.EndS+lateS
		l.lastS = max(l.lastS, piece.EndS)
		l.route(&piece, mark.LengthMM(), tooYoungS)
	}
	return nil
}

// referenceStepS returns the longest step that the reference takes while it scans a mark.
func (l *Layer) referenceStepS(mark *core.Mark) float64 {
	return min(l.setup.ReferenceStepS(float64(l.mesh.Scheme.LayerMM[0])), l.setup.CellMM/mark.Style.SpeedMMS)
}

// tooYoungFromS returns the time from which a mark's heat will be read while it is too young for the closed form:
// by a mark that begins soon and nearby, or at the layer's end.
func (l *Layer) tooYoungFromS(mark *core.Mark, startS, youngestS float64) float64 {
	endS := startS + mark.DurationS()
	// Such heat reaches 4σ, and the beam and the sampling add a few cells.
	reachMM := 4*l.setup.BlurMM(youngestS) + 4*l.setup.CellMM
	for _, next := range l.timetable.Order[min(l.begun, len(l.marks)):] {
		readS := l.startS(next) + l.lagS()
		if readS >= endS+youngestS {
			break
		}
		at := func(timeS float64) core.Point {
			return mark.From.Toward(mark.To, method.Clamp((timeS-startS)/(endS-startS), 0, 1))
		}
		from, to := at(readS-youngestS), at(readS)
		if l.setup.Surface {
			to = at(readS + l.marks[next].DurationS())
		}
		if distanceMM(from.Toward(to, 0.5), &l.marks[next]) < reachMM+from.DistanceMM(to)/2 {
			return readS - youngestS
		}
	}
	return l.endS() - youngestS
}

// distanceMM returns how far a point is from a mark.
func distanceMM(p core.Point, mark *core.Mark) float64 {
	dx, dy := mark.To.X-mark.From.X, mark.To.Y-mark.From.Y
	along := ((p.X-mark.From.X)*dx + (p.Y-mark.From.Y)*dy) / (dx*dx + dy*dy + 1e-18)
	return p.DistanceMM(mark.From.Toward(mark.To, method.Clamp(along, 0, 1)))
}

// route gives the closed form what lies in open metal, up to a time, and the fine field the rest.
func (l *Layer) route(piece *method.TimedPiece, vectorMM, tooYoungS float64) {
	// Open metal is looked for in strides that cannot pass over a tile.
	strides := int(piece.From.DistanceMM(piece.To)/(solid.Side/2)) + 1
	strideS := (piece.EndS - piece.StartS) / float64(strides)
	dx, dy := (piece.To.X-piece.From.X)/float64(strides), (piece.To.Y-piece.From.Y)/float64(strides)
	isOpen := func(stride int) bool {
		x, y := piece.From.X+(float64(stride)+0.5)*dx, piece.From.Y+(float64(stride)+0.5)*dy
		return l.mesh.IsOpen(solid.Outer(int(x+0.5)), solid.Outer(int(y+0.5)))
	}
	givenS := piece.StartS
	for first := 0; first < strides; first++ {
		end := first
		for end < strides && isOpen(end) {
			end++
		}
		fromS, toS := piece.StartS+float64(first)*strideS, piece.StartS+float64(end)*strideS
		if end == strides {
			toS = piece.EndS
		}
		if toS = min(toS, tooYoungS); toS > fromS {
			if fromS > givenS {
				l.fine.Add(piece.During(givenS, fromS), vectorMM)
			}
			l.lines.Add(piece.During(fromS, toS))
			givenS = toS
		}
		first = end
	}
	if piece.EndS > givenS {
		l.fine.Add(piece.During(givenS, piece.EndS), vectorMM)
	}
}
