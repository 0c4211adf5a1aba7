package cli

import (
	"cmp"
	"path"
	"regexp"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// label is what the name of a part, or of an archive's member, tells.
type label struct {
	tag string
	// kind is empty where the name states none.
	kind core.Kind
	// saysSupport is set where the tag has the word, which is weaker evidence.
	saysSupport bool
	// skin is set where contours, whole or in parts, stand among hatches.
	skin bool
	// trustsDir is that of the file.
	trustsDir bool
}

var (
	// kindSuffix is how Netfabb marks supports, and how we mark any kind.
	kindSuffix = regexp.MustCompile(`(?i)^(.*?) ?\((?:solid)?(support|hatch|contour|track)\)$`)

	magicsName    = regexp.MustCompile(`(?i)_(s1|s2|k|st)_(vs|vk|us|uk|kv|kvu|skin|sx)$`)
	xpertContours = regexp.MustCompile(`(?i)c[1-3]_?(up|md|dn)$`)
)

func parseLabel(name string) label {
	if len(name) > 1 && name[0] == '"' && name[len(name)-1] == '"' {
		name = name[1 : len(name)-1]
	}
	if match := kindSuffix.FindStringSubmatch(name); match != nil {
		return label{tag: match[1], kind: core.Kind(strings.ToLower(match[2]))}
	}
	return label{tag: name, saysSupport: scanpath.SaysSupport(name)}
}

// memberLabel reads the name of a CLI file in an ILT archive.
func memberLabel(name string) label {
	name = strings.TrimSuffix(path.Base(name), path.Ext(name))
	if prefix := "modelsection_"; len(name) > len(prefix) && strings.EqualFold(name[:len(prefix)], prefix) {
		name = name[len(prefix):]
	}
	match := magicsName.FindStringSubmatch(strings.ToLower(name))
	switch {
	case match == nil && xpertContours.MatchString(name):
		return label{tag: name, kind: core.Contour}
	case match == nil:
		return parseLabel(name)
	case match[1] == "st" || match[2] == "sx":
		return label{tag: name, kind: core.Support}
	case match[2] == "skin":
		return label{tag: name, skin: true}
	case match[2] == "vs" || match[2] == "us":
		return label{tag: name, kind: core.Hatch}
	}
	return label{tag: name, kind: core.Contour}
}

func (f *file) labelOf(id int) label {
	own, found := f.labels[id]
	if f.member != nil {
		// Every member calls its part "part1", so only its name tells them apart.
		named := *f.member
		named.kind, named.trustsDir = cmp.Or(own.kind, named.kind), f.trustsDir
		return named
	}
	if !found && id == 0 && len(f.labels) == 1 {
		own, found = f.labels[1] // as Magics numbers them
	}
	if !found {
		own.tag = scanpath.UnnamedTag(id)
	}
	own.trustsDir = f.trustsDir
	return own
}

// kindOf says what a record is for: by its label, or else by its shape.
func (l label) kindOf(r *record) core.Kind {
	switch {
	case l.kind != "":
		return l.kind
	case r.recordType == polylineRecord && (r.dir != open || !l.trustsDir && r.isOpenLoop()):
		return core.Contour
	case r.recordType == polylineRecord || l.saysSupport:
		return core.Support
	case holdsLoops(r) || l.skin && mostlyChained(r):
		return core.Contour
	}
	return core.Hatch
}

// isOpenLoop reports whether a polyline is marked as open, and yet encloses an area.
func (r *record) isOpenLoop() bool {
	return r.recordType == polylineRecord && r.dir == open && signedAreaMM2(r.points) != 0
}

// dirClues counts a file's polylines, to tell whether its writer means anything by dir.
type dirClues struct{ markedClosed, trulyOpen, openLoops int }

func (c *dirClues) add(r *record, p *parameters) {
	switch {
	case r.recordType != polylineRecord || r.lines() == 0 || p.unpowered:
	case r.dir != open:
		c.markedClosed++
	case r.points[0] != r.points[r.lines()]:
		c.trulyOpen++
	default:
		c.openLoops++
	}
}

// dirIsMeant does not let a stray open polyline turn all of a file's outlines into supports.
func (c *dirClues) dirIsMeant() bool {
	const loopsPerStray = 20
	return c.markedClosed > 0 || c.trulyOpen > 0 && c.trulyOpen*loopsPerStray >= c.openLoops
}

// holdsLoops reports whether all of a hatch record's lines lie end to end in closed loops.
func holdsLoops(r *record) bool {
	start := 0
	for i := 1; i <= r.lines(); i++ {
		if i == r.lines() || !r.continues(i) {
			if signedAreaMM2(r.points[2*start:2*i]) == 0 {
				return false
			}
			start = i
		}
	}
	return true
}

func mostlyChained(r *record) bool {
	joints := 0
	for i := range r.lines() {
		if r.continues(i) {
			joints++
		}
	}
	return 2*joints >= r.lines()
}
