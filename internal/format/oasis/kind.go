package oasis

import (
	"regexp"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
)

var kindOfType = map[string]core.Kind{
	"hatch": core.Hatch, "hatches": core.Hatch,
	"contour": core.Contour, "contours": core.Contour,
	"single_stripes": core.Track,
}

// kind says what a path is for, and notes where that is a guess.
func (d *document) kind(p *path) core.Kind {
	if slices.Contains([]core.Kind{core.Hatch, core.Contour, core.Support, core.Track}, p.statedKind) {
		return p.statedKind
	}
	kind, known := kindOfType[strings.ToLower(p.typeName)]
	switch {
	case !known && saysSupport(p.typeName):
		return core.Support
	case saysSupport(p.tag):
		if kind == core.Hatch {
			d.note("support", p.at, "the hatches tagged %.40q are taken as support, which keeps its power unless control.apply_to lists support", p.tag)
		}
		return core.Support
	case !known:
		d.note("type", p.at, "a path's <Type> is %.40q, not hatch or contour; such paths are taken as tracks, which keep their power unless control.apply_to lists track", p.typeName)
		return core.Track
	}
	return kind
}

// word splits "BlockSupport_2" and "BLOCK-SUPPORT" alike.
var word = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+`)

// saysSupport finds the word in "blocksupport" and "Supports_2", but not in
// "unsupported" or "no_support".
func saysSupport(name string) bool {
	if !strings.Contains(strings.ToLower(name), "support") {
		return false
	}
	previous := ""
	for _, w := range word.FindAllString(name, -1) {
		w = strings.ToLower(w)
		if before, after, found := strings.Cut(w, "support"); found && (after == "" || after == "s") {
			if before == "" {
				before = previous
			}
			if !slices.Contains([]string{"no", "non", "not", "un", "without", "self"}, before) {
				return true
			}
		}
		previous = w
	}
	return false
}
