package scanpath

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// UnnamedTag is the tag of a part that its file only numbers.
func UnnamedTag(id int) string { return "part" + strconv.Itoa(id) }

var unnamed = regexp.MustCompile(`^part-?[0-9]+$`)

// IsUnnamed reports whether a tag is no more than a number, as from [UnnamedTag].
func IsUnnamed(tag string) bool { return unnamed.MatchString(tag) }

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
