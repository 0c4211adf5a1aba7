package oasis

import (
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// styleTable writes the profiles and styles of a layer that has no source.
type styleTable struct {
	profiles, styles numbered
	scratch          []byte
}

// numbered is a list of elements with IDs from 1, in which equal ones are shared.
type numbered struct {
	xml []byte
	ids map[string]int
}

func (n *numbered) id(name string, content []byte) int {
	id, known := n.ids[string(content)]
	if !known {
		if n.ids == nil {
			n.ids = map[string]int{}
		}
		id = len(n.ids) + 1
		n.ids[string(content)] = id
		n.xml = appendIdentified(n.xml, name, id, content)
	}
	return id
}

func (t *styleTable) profile(speedMMS float64, card core.Scanner) int {
	t.scratch = appendProfileContent(t.scratch[:0], speedMMS, card)
	return t.profiles.id("VelocityProfile", t.scratch)
}

// style returns the style for a profile. It has the lasers of s, if that is not nil.
func (t *styleTable) style(profileID int, s *core.Style, powerW float64, dark bool) int {
	if t.scratch = appendNumber(t.scratch[:0], "VelocityProfileID", float64(profileID)); s != nil {
		t.scratch = appendLasers(t.scratch, s, powerW, dark)
	}
	return t.styles.id("SegmentStyle", t.scratch)
}

// pen is what the file says for a core.Style. Core styles that differ only in tag or kind share their IDs.
type pen struct {
	card scancard.Card
	head []byte
	*ids
}

// ids are the styles that have been written for a pen, by the bits of their power and of their jump delay.
type ids struct {
	marks, jumps map[uint64]int
	// markProfile is zero until it is written.
	markProfile int
}

// penKey is what profiles and styles are made of.
type penKey struct {
	card     scancard.Card
	speedMMS float64
	beam     core.Follower
	// team is set only where there are followers.
	team *core.Style
}

// mark returns the style of a piece. The schema does not say whether a jump has its own JumpDelay
// or the mark's, so a mark whose input has no delays gets turnDelayUS, the longest of the layer's.
func (t *styleTable) mark(p *pen, s *core.Style, powerW, turnDelayUS float64) int {
	id := p.marks[math.Float64bits(powerW)]
	if id == 0 {
		if card := p.card.Scanner; p.markProfile == 0 {
			if p.card.Assumed && card.Skywriting == 0 {
				card.JumpDelayUS = max(card.JumpDelayUS, turnDelayUS)
			}
			p.markProfile = t.profile(s.SpeedMMS, card)
		}
		id = t.style(p.markProfile, s, powerW, false)
		p.marks[math.Float64bits(powerW)] = id
	}
	return id
}

// jump returns the style of a jump within a path.
func (t *styleTable) jump(p *pen, delayUS float64) int {
	id := p.jumps[math.Float64bits(delayUS)]
	if id == 0 {
		id = t.style(t.jumpProfile(p, delayUS), nil, 0, true)
		p.jumps[math.Float64bits(delayUS)] = id
	}
	return id
}

func (t *styleTable) jumpProfile(p *pen, delayUS float64) int {
	card := p.card.Scanner
	card.JumpDelayUS = delayUS
	return t.profile(card.JumpSpeedMMS, card)
}

// wait returns the style of a wait's slow jumps, which need no delays. Those that begin a path name its lasers.
func (t *styleTable) wait(speedMMS float64, lasers *core.Style) int {
	return t.style(t.profile(speedMMS, core.Scanner{}), lasers, 0, true)
}
