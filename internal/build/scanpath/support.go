package scanpath

import (
	"regexp"
	"slices"
	"strings"
)

// word splits "BlockSupport_2" and "BLOCK-SUPPORT" alike.
var word = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+`)

// beforeAPart are the words after which "support" describes a part.
var beforeAPart = []string{"no", "non", "not", "un", "with", "without", "self"}

// SaysSupport reports whether a name is that of a support. It finds the word in
// "blocksupport" and "Supports_2", but not in "unsupported" or "with_supports".
func SaysSupport(name string) bool {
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
			if !slices.Contains(beforeAPart, before) {
				return true
			}
		}
		previous = w
	}
	return false
}
