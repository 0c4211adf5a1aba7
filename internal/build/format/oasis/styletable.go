package oasis

import (
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
)

// styleTable writes the profiles and styles of a layer that has no source.
type styleTable struct {
	profiles, styles numbered
	marks            map[markKey]int
	jumps            map[jumpKey]int
	// turnDelayUS goes into the profiles of untimed marks as well, because the
	// schema does not say whether a jump has its own JumpDelay or the mark's.
	turnDelayUS float64
	// rounded is set once a value had to become a whole number.
	rounded bool
}

type markKey struct {
	style  *core.Style
	powerW float64
}

type jumpKey struct {
	speedMMS float64
	card     core.Scanner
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
		n.xml = fmt.Appendf(n.xml, "<%s><ID>%d</ID>%s</%[1]s>\n", name, id, content)
	}
	return id
}

// begin starts a style's content, with the profile for a speed and delays.
func (t *styleTable) begin(speedMMS float64, card core.Scanner) []byte {
	out := append(appendNumber(nil, "Velocity", speedMMS), "<Mode>Delay</Mode>"...)
	out = appendNumber(out, "LaserOnDelay", card.LaserOnDelayUS)
	out = appendNumber(out, "LaserOffDelay", card.LaserOffDelayUS)
	out = appendNumber(out, "JumpDelay", card.JumpDelayUS)
	out = appendNumber(out, "MarkDelay", card.MarkDelayUS)
	out = appendNumber(out, "PolygonDelay", card.PolygonDelayUS)
	return appendNumber(out[:0:0], "VelocityProfileID", float64(t.profiles.id("VelocityProfile", out)))
}

func (t *styleTable) jump(jump jumpSetting, card core.Scanner) int {
	card.JumpDelayUS = jump.delayUS
	key := jumpKey{speedMMS: jump.speedMMS, card: card}
	if t.jumps[key] == 0 {
		t.jumps[key] = t.styles.id("SegmentStyle", t.begin(jump.speedMMS, card))
	}
	return t.jumps[key]
}

func (t *styleTable) mark(s *core.Style, powerW float64) int {
	key := markKey{style: s, powerW: powerW}
	if id, known := t.marks[key]; known {
		return id
	}
	mode := "Independent"
	if len(s.Followers) > 0 {
		mode = "FollowMe"
	}
	card := s.Scanner
	if untimed(card) && t.turnDelayUS > 0 {
		card.JumpDelayUS = max(card.JumpDelayUS, t.turnDelayUS)
	}
	out := fmt.Appendf(t.begin(s.SpeedMMS, card), "<LaserMode>%s</LaserMode>", mode)
	out = t.appendTraveler(out, core.Follower{Laser: s.Laser, PowerW: powerW, SpotUM: s.SpotUM, Wobble: s.Wobble})
	for _, follower := range s.Followers {
		out = t.appendTraveler(out, follower)
	}
	t.marks[key] = t.styles.id("SegmentStyle", out)
	return t.marks[key]
}

func (t *styleTable) appendTraveler(out []byte, f core.Follower) []byte {
	out = append(appendEscaped(append(out, "<Traveler><ID>"...), label(f.Laser, defaultLaser)), "</ID>"...)
	out = appendNumber(out, "SyncDelay", t.whole(f.LagUS))
	out = appendNumber(out, "Power", f.PowerW)
	if f.SpotUM != 0 {
		out = appendNumber(out, "SpotSize", f.SpotUM)
	}
	if w := f.Wobble; w != (core.Wobble{}) {
		out = appendNumber(append(out, "<Wobble><On>1</On>"...), "Freq", t.whole(w.FrequencyHz))
		out = appendNumber(out, "Shape", float64(w.Shape))
		out = appendNumber(out, "TransAmp", w.AcrossMM)
		out = append(appendNumber(out, "LongAmp", w.AlongMM), "</Wobble>"...)
	}
	return append(out, "</Traveler>"...)
}

func (t *styleTable) whole(v float64) float64 {
	t.rounded = t.rounded || v != math.Round(v)
	return math.Round(v)
}

func appendNumber(out []byte, name string, v float64) []byte {
	out = append(append(append(out, '<'), name...), '>')
	return append(append(append(appendDecimal(out, v), "</"...), name...), '>')
}
