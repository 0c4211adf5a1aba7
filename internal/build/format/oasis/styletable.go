package oasis

import (
	"fmt"
	"math"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
)

// styleTable writes profiles and styles: all those of a layer that has no source, or those that are added to one.
type styleTable struct {
	profiles, styles numbered
	waits            map[waitKey]int
	scratch          []byte
}

// newStyleTable takes the namespace prefix that the elements are to have.
func newStyleTable(prefix []byte) styleTable {
	return styleTable{
		profiles: numbered{name: "VelocityProfile", prefix: prefix, ids: map[string]int{}},
		styles:   numbered{name: "SegmentStyle", prefix: prefix, ids: map[string]int{}},
		waits:    map[waitKey]int{},
	}
}

// numbered is a list of elements, in which equal ones are shared.
type numbered struct {
	name        string
	prefix, xml []byte
	ids         map[string]int
	freeIDs
}

// id takes an element's content but for the ID.
func (n *numbered) id(content []byte) int {
	id := n.ids[string(content)]
	if id == 0 {
		id = n.newID()
		n.ids[string(content)] = id
		n.xml = append(n.xml, prefixed(n.prefix, fmt.Appendf(nil, "<%s><ID>%d</ID>%s</%[1]s>\n", n.name, id, content))...)
	}
	return id
}

// freeIDs counts up from last, and passes over the IDs that a source uses.
type freeIDs struct {
	last int
	// taken holds them by value, since a machine may read "07" as 7.
	taken map[float64]bool
}

func (f *freeIDs) reserve(ids ...string) {
	if f.taken == nil {
		f.taken = map[float64]bool{}
	}
	for _, id := range ids {
		if value, err := strconv.ParseFloat(id, 64); err == nil {
			f.taken[value] = true
		}
	}
}

func (f *freeIDs) newID() int {
	for f.last++; f.taken[float64(f.last)]; {
		f.last++
	}
	return f.last
}

func (t *styleTable) profile(speedMMS float64, card core.Scanner) int {
	t.scratch = appendProfileContent(t.scratch[:0], speedMMS, card)
	return t.profiles.id(t.scratch)
}

// style returns the style for a profile. It has the lasers of s, if that is not nil.
func (t *styleTable) style(profileID int, s *core.Style, powerW float64, dark bool) int {
	t.scratch = appendNumber(t.scratch[:0], "VelocityProfileID", float64(profileID))
	if s != nil {
		t.scratch = appendLasers(t.scratch, s, powerW, dark)
	}
	return t.styles.id(t.scratch)
}

// pen is what the profiles and styles of a core.Style are made of. Those that differ only in tag or kind share one.
type pen struct {
	card scancard.Card
	// marks and jumps are the styles that have been written for it, by the bits of their power and of their jump delay.
	marks, jumps map[uint64]int
	// markProfile is zero until it is written.
	markProfile int
}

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

type waitKey struct {
	speedMMS float64
	lasers   *core.Style
}

// wait returns the style of a wait's slow jumps, which need no delays. One that names its lasers, at 0 W, may begin a path.
func (t *styleTable) wait(speedMMS float64, lasers *core.Style) int {
	key := waitKey{speedMMS, lasers}
	if t.waits[key] == 0 {
		t.waits[key] = t.style(t.profile(speedMMS, core.Scanner{}), lasers, 0, true)
	}
	return t.waits[key]
}
