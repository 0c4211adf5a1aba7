// Package material holds the built-in alloys, and says where their constants come from.
package material

import (
	"slices"
	"strings"
	"unicode"

	"github.com/meltplan/meltplan/core"
)

// Entry is a built-in alloy.
type Entry struct {
	core.Material
	// Source credits the constants, in a few sentences for the user.
	Source string
	// FromTheory holds the pipeline keys, such as "c1", of the constants that are
	// from theory or assumed, not measured. It is empty for a calibrated alloy.
	FromTheory []string
}

// All returns the built-in alloys, the calibrated ones first.
func All() []Entry {
	var entries []Entry
	for _, a := range alloys() {
		entries = append(entries, a.Entry)
	}
	return entries
}

// Lookup finds an alloy by its name or a common alias, such as "Inconel 718",
// "SS316L" or "Ti64". Letter case, spaces and punctuation do not count.
func Lookup(name string) (Entry, bool) {
	key := fold(name)
	for _, a := range alloys() {
		if key == fold(a.Name) || slices.Contains(a.aliases, key) {
			return a.Entry, true
		}
	}
	return Entry{}, false
}

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}
