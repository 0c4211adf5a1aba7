package oasis

import (
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// usualJump returns the profile that most jumps among some segments have, or nil. Waits do not count.
func usualJump(segments []segment) (usual *profile) {
	for i := range segments {
		if s := segments[i].style; s.leader == nil && !s.profile.isSlow() {
			s.profile.uses++
			if usual == nil || s.profile.uses > usual.uses {
				usual = s.profile
			}
		}
	}
	for i := range segments {
		segments[i].style.profile.uses = 0
	}
	return usual
}

// layerJump returns the usual profile of the layer's jumps from its first mark on, or else that of its
// first style for jumps. It serves where a path has no jump of its own. It may be nil.
func (d *document) layerJump(firstMark int) *profile {
	if jump := usualJump(d.segments[firstMark:]); jump != nil {
		return jump
	}
	for _, s := range d.styles {
		if s.leader == nil && !s.profile.isSlow() && s.profile.speedMMS <= maxSetting {
			return s.profile
		}
	}
	return nil
}

// longestJumpDelayUS returns the longest JumpDelay that the layer's jumps have, from its first mark on.
func (d *document) longestJumpDelayUS(firstMark int) (longest float64) {
	for i := firstMark; i < len(d.segments); i++ {
		if s := d.segments[i].style; s.leader == nil && s.profile.delays.JumpDelayUS > longest {
			longest = s.profile.delays.JumpDelayUS
		}
	}
	return longest
}

// jump moves the beam with the laser off, and adds up the time. The usual jump may be nil.
func (w *walker) jump(p, usual *profile, to core.Point) {
	moveS, delayS := w.at.DistanceMM(to)/p.speedMMS, scancard.DelayS(p.delays.JumpDelayUS)
	w.pauseS += moveS + delayS
	if p.isSlow() {
		w.waitS += moveS
	} else {
		w.slowFrom = to
	}
	if usual != nil {
		if p.isSlow() {
			// Slow jumps also do the work of an ordinary one, which is no part of the wait.
			w.waitS -= (w.slowFrom.DistanceMM(to) - w.slowFrom.DistanceMM(w.at)) / usual.speedMMS
		}
		if longerS := delayS - scancard.DelayS(usual.delays.JumpDelayUS); longerS >= longDelayS {
			w.waitS += longerS
		}
	}
	w.at = to
}

// settleWaits hands a wait at the end of a path to the same laser's next path in the
// group, whatever lies between them in the file. What follows the group has the longest that is left.
func (w *walker) settleWaits(next []segment, group int) {
	i := slices.IndexFunc(next, func(s segment) bool { return s.style.leader != nil })
	if len(w.marks) == 0 || w.marks[len(w.marks)-1].Group == 0 || i < 0 {
		return
	}
	before, laser := &w.marks[len(w.marks)-1], next[i].style.leader.Laser
	w.owedS[before.Style.Laser] += w.waitS
	dueS := w.owedS[laser]
	delete(w.owedS, laser)
	if group != before.Group {
		for _, owedS := range w.owedS {
			dueS = max(dueS, owedS)
		}
		clear(w.owedS)
	}
	w.pauseS, w.waitS = max(w.pauseS+(dueS-w.waitS), 0), dueS
}

// delayAfterMarkS follows the RTC5 card: skywriting replaces both delays, but
// mode 3 keeps the polygon delay at corners below a limit that the file does not give.
func delayAfterMarkS(card *core.Scanner, continues bool) float64 {
	switch {
	case continues && (card.Skywriting == 0 || card.Skywriting == 3):
		return scancard.DelayS(card.PolygonDelayUS)
	case !continues && card.Skywriting == 0:
		return scancard.DelayS(card.MarkDelayUS)
	}
	return 0
}
