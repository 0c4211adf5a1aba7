package ovf

import (
	"cmp"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// usualLimitDegrees is the turn from which mode 3 is taken to skywrite, where a file gives none.
const usualLimitDegrees = 45

// stroke is a straight move with the parameter set that it has.
type stroke struct {
	from, to core.Point
	set      *params
}

// gapS returns the scanner's time between two strokes. A jump has the settings of the stroke that it leads to.
func gapS(before, next stroke, joined bool) float64 {
	card := &next.set.scanner
	switch {
	case joined && !next.skywritesAfter(before):
		return scancard.DelayS(card.PolygonDelayUS)
	case card.JumpSpeedMMS == 0:
		return before.set.leaveS() + next.set.enterS()
	}
	return before.set.leaveS() + before.to.DistanceMM(next.from)/card.JumpSpeedMMS + next.set.enterS()
}

// skywritesAfter reports whether a joint gets a skywriting move. In mode 3 only a sharp one does.
func (s stroke) skywritesAfter(before stroke) bool {
	if mode := s.set.scanner.Skywriting; mode != 3 {
		return mode != 0
	}
	// The definition has degrees. Scanner cards take the cosine, and so do files that were made for them.
	cosine := cmp.Or(s.set.sky.Limit, usualLimitDegrees)
	if math.Abs(cosine) > 1 {
		cosine = math.Cos(cosine * math.Pi / 180)
	}
	along := (before.to.X-before.from.X)*(s.to.X-s.from.X) + (before.to.Y-before.from.Y)*(s.to.Y-s.from.Y)
	return along < cosine*before.from.DistanceMM(before.to)*s.from.DistanceMM(s.to)
}

func (p *params) leaveS() float64 { return p.edgeS(p.scanner.MarkDelayUS, p.sky.RunOutUS) }

func (p *params) enterS() float64 { return p.edgeS(p.scanner.JumpDelayUS, p.sky.RunInUS) }

// edgeS picks the delay or the skywriting move that replaces it. Mode 1 runs each move there and back.
func (p *params) edgeS(delayUS, runUS float64) float64 {
	switch p.scanner.Skywriting {
	case 0:
		return scancard.DelayS(delayUS)
	case 1:
		return 2 * scancard.DelayS(runUS)
	}
	return scancard.DelayS(runUS)
}

// enterUS returns the setting that takes time at the start of a stroke: the run-in with skywriting, and else the jump delay.
func (p *params) enterUS() *float64 {
	if p.scanner.Skywriting != 0 {
		return &p.sky.RunInUS
	}
	return &p.scanner.JumpDelayUS
}
