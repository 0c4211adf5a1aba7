package threemf

import (
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// quantity is a value of a profile that a modifier may change from line to line.
type quantity int

const (
	powerW quantity = iota
	speedMMS
	jumpSpeedMMS
	focusMM
	spotRadiusMM
	waitBeforeUS
	waitAfterUS
	quantities
)

var quantityNames = [quantities]string{"laserpower", "laserspeed", "jumpspeed", "laserfocus", "spotradius", "prewaittime", "postwaittime"}

// unstatedW stands for a power that a profile lacks, since 0 W means that the laser is off.
const unstatedW = -1

type profile struct {
	name   string
	values [quantities]float64
	// modifiers are by the letter of their factor, from e.
	modifiers [4]*modifier
	// laser is an index, or -1.
	laser      int
	skywriting int
	// kind is what meltplan stated, and namedKind what the name suggests. Either may be empty.
	kind, namedKind core.Kind
	// addedUS are EOS's delays before and after, which come on top of any other.
	addedUS [2]float64
	// vendor holds the attributes that the specification lacks: the namespace, name and value of each, after a keptSeparator.
	vendor string
	// unsimulated is the first of them that has no namespace, or is empty.
	unsimulated string
}

// modifier makes a value of a factor: low + factor·(high − low).
type modifier struct {
	// of is -1 for an attribute that is not known.
	of        quantity
	attribute string
	low, high float64
}

func readProfile(s *scanner) *profile {
	p := &profile{name: s.Text("name"), laser: s.indexOr("laserindex", s.Attribute("laserindex"))}
	for q, name := range quantityNames {
		p.values[q] = s.parse(name, s.Attribute(name))
	}
	s.Check(scanpath.CheckPower(p.values[powerW]))
	if s.Attribute("laserpower") == nil {
		p.values[powerW] = unstatedW
	}
	if string(s.AttributeIn(ownSpace, "assumed")) == "jumpspeed" && p.values[jumpSpeedMMS] == assumedJumpMMS {
		p.values[jumpSpeedMMS] = 0
	}
	p.kind, p.namedKind = statedKind(p.name), kindOfName(p.name)
	// Mode 4 differs from mode 3 only in the shape of its moves.
	p.skywriting = min(max(s.indexOr("mode", s.AttributeIn(skywritingSpace, "mode")), 0), 3)
	for i, name := range delayNames {
		// The drivers that read these do not read the standard waits, so a file may give one wait in both ways.
		wait := &p.values[waitBeforeUS+quantity(i)]
		*wait = max(s.waitUS(*wait), s.waitUS(s.parse(name, s.Attribute(name))), s.delayUS(delaySpace, name))
		p.addedUS[i] = s.delayUS(eosSpace, name)
	}
	p.keepAttributes(s)
	for range s.only(toolpathSpace, "modifier") {
		p.readModifier(s)
	}
	return p
}

var delayNames = [2]string{"predelay", "postdelay"}

func (s *scanner) delayUS(space, name string) float64 {
	return s.waitUS(s.parse(name, s.AttributeIn(space, name)))
}

func (s *scanner) waitUS(us float64) float64 {
	if !(us >= 0 && us <= maxWaitUS) {
		s.Fail("a wait of %g µs is outside the range of 0 to %g µs; check the value and its unit", us, maxWaitUS)
	}
	return us
}

// statedKind reads a name that meltplan wrote, such as "hatch 220 W 0123456789ab".
func statedKind(name string) core.Kind {
	words := strings.Split(name, " ")
	if kind := core.Kind(words[0]); len(words) == 4 && words[2] == "W" && len(words[3]) == 12 && scancard.Kind(kind) == kind {
		return kind
	}
	return ""
}

func kindOfName(name string) core.Kind {
	lower := strings.ToLower(name)
	has := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(lower, word) })
	}
	switch {
	case strings.HasPrefix(lower, "support") || scanpath.SaysSupport(name):
		return core.Support
	case has("hatch", "fill"):
		return core.Hatch
	case has("contour", "border"):
		return core.Contour
	}
	return ""
}

const keptSeparator = "\x00"

// keepAttributes leaves out the delays, which are written again as waits.
func (p *profile) keepAttributes(s *scanner) {
	var kept strings.Builder
	for _, a := range s.Attributes {
		name, space := string(a.Name), ""
		if a.Prefix != nil {
			space = s.SpaceOf(a.Prefix)
		}
		standard := slices.Contains(quantityNames[:], name) || name == "uuid" || name == "name" || name == "laserindex"
		isOurs := space == ownSpace || space == toolpathSpace
		if space == "" && standard || isOurs || string(a.Prefix) == "xml" || slices.Contains(delayNames[:], name) {
			continue
		}
		if space == "" && p.unsimulated == "" {
			p.unsimulated = name
		}
		for _, field := range [...]string{space, name, s.Decode(a.Value)} {
			kept.WriteString(keptSeparator + strings.ReplaceAll(field, keptSeparator, " "))
		}
	}
	p.vendor = kept.String()
}

func (p *profile) readModifier(s *scanner) {
	if s.Attribute("minvalue") == nil && s.Attribute("delta") != nil {
		s.Fail("the modifier is of a draft of 2024, with a delta and no minvalue; export the file with a current program")
	}
	m := &modifier{attribute: s.Text("attribute"), low: s.number("minvalue"), high: s.number("maxvalue")}
	m.of = quantity(slices.Index(quantityNames[:], m.attribute))
	letter, kind := slices.Index([]string{"e", "f", "g", "h"}, s.Text("factor")), s.Text("type")
	switch {
	case kind != "constant" && kind != "linear" && kind != "nonlinear":
		s.Fail("a modifier is of the type %.40q, not constant, linear or nonlinear; export the file again", kind)
	case letter < 0:
		s.Fail("a modifier's factor is %.40q, not e, f, g or h; export the file again", s.Text("factor"))
	case m.low > m.high:
		s.Fail("a modifier's minvalue is above its maxvalue; export the file again")
	case p.modifiers[letter] != nil,
		slices.ContainsFunc(p.modifiers[:], func(other *modifier) bool { return other != nil && other.attribute == m.attribute }):
		s.Fail("the profile %.40q has two modifiers for one factor or one attribute; export the file again", p.name)
	default:
		p.modifiers[letter] = m
	}
}
