package method

import (
	"cmp"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// Timetable says when each of a layer's marks is scanned.
type Timetable struct {
	// StartS is by mark.
	StartS []float64
	// Order lists the marks as they begin.
	Order []int
	// EndS is when the last laser turns off.
	EndS float64
}

// NewTimetable takes the marks in turn, or at their own times if the layer has one clock.
func NewTimetable(layer *core.Layer) Timetable {
	t := Timetable{StartS: make([]float64, len(layer.Marks)), Order: make([]int, len(layer.Marks))}
	for i := range layer.Marks {
		mark := &layer.Marks[i]
		switch {
		case layer.OneClock:
			t.StartS[i] = mark.StartS
		case i > 0:
			t.StartS[i] = t.EndS + mark.PauseS
		}
		t.Order[i], t.EndS = i, max(t.EndS, t.StartS[i]+mark.DurationS())
	}
	if layer.OneClock {
		slices.SortStableFunc(t.Order, func(a, b int) int { return cmp.Compare(t.StartS[a], t.StartS[b]) })
	}
	return t
}

// TimedPiece is a piece of a mark, with the times at which the laser is at its ends.
type TimedPiece struct {
	From, To       core.Point
	StartS, EndS   float64
	PowerW, SpotUM float64
	InDepth        Beam
}

// AppendTimed appends those of a mark's pieces that take any time.
func (s *Setup) AppendTimed(timed []TimedPiece, style *core.Style, startS float64, req core.AdvanceRequest) []TimedPiece {
	spotUM, inDepth := s.SpotUM(style.SpotUM, req.DepthUM), s.InDepth(style.SpotUM, req.DepthUM)
	for _, piece := range req.Pieces {
		endS := startS + piece.From.DistanceMM(piece.To)/style.SpeedMMS
		if endS > startS {
			timed = append(timed, TimedPiece{
				From: piece.From, To: piece.To, StartS: startS, EndS: endS, PowerW: piece.PowerW, SpotUM: spotUM, InDepth: inDepth,
			})
		}
		startS = endS
	}
	return timed
}

// At returns where the laser is at a time.
func (p *TimedPiece) At(timeS float64) core.Point {
	return p.From.Toward(p.To, (timeS-p.StartS)/(p.EndS-p.StartS))
}

// During returns the part that is scanned between two times.
func (p *TimedPiece) During(startS, endS float64) TimedPiece {
	part := *p
	part.From, part.To, part.StartS, part.EndS = p.At(startS), p.At(endS), startS, endS
	return part
}
