package sheet

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// heading is a header cell, taken apart.
type heading struct {
	text string
	// tokens are the words of the text, without the unit.
	tokens []string
	unit   *unit
}

const maxHeadingBytes = 200

var (
	bracketed = regexp.MustCompile(`[(\[{][^(\[{]*?[)\]}]`)
	// The first two are µ and ° in UTF-8 that was once read as Latin-1.
	respell = strings.NewReplacer("Âμ", "u", "Â°", " deg", "μ", "u", "Μ", "U", "°", " deg", "º", " deg",
		"^", "", "**", "", "±", " ± ", "+/-", " ± ", "%", " % ")
)

// tokens splits a text into lower-case words, at punctuation and in camelCase.
func tokens(s string) []string {
	var b strings.Builder
	previous := ' '
	for _, r := range respell.Replace(norm.NFKC.String(s)) {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '±' && r != '%' {
			r = ' '
		} else if unicode.IsUpper(r) && unicode.IsLower(previous) {
			b.WriteByte(' ')
		}
		b.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.Fields(b.String())
}

func parseHeading(text string) heading {
	h := heading{text: text}
	if len(text) > maxHeadingBytes {
		return h
	}
	h.tokens = tokens(bracketed.ReplaceAllStringFunc(text, func(group string) string {
		inside := tokens(group)
		if len(inside) > 1 && inside[0] == "in" {
			inside = inside[1:]
		}
		if u := unitOf(inside); u != nil && h.unit == nil {
			h.unit = u
			return " "
		}
		return group
	}))
	// The longest spelling, mm per s, has three tokens.
	for start := max(1, len(h.tokens)-3); h.unit == nil && start < len(h.tokens); start++ {
		if h.unit = unitOf(h.tokens[start:]); h.unit != nil {
			if h.tokens[start-1] == "in" {
				start--
			}
			h.tokens = h.tokens[:start]
		}
	}
	return h
}

// likeness is how surely a heading names a quantity.
type likeness int

const (
	unlike likeness = iota
	// near has the name beside words that are not known: "width top".
	near
	firm
)

func (h heading) likeness(q *Quantity) likeness {
	switch {
	case h.names(q):
		return firm
	case len(h.tokens) == 0, h.hasAny(notMeasured), h.hasAny(q.others), h.unit != nil && !q.dimension.has(h.unit):
		return unlike
	}
	holdsName := slices.ContainsFunc(q.names, func(name string) bool {
		return slices.Contains(h.tokens, name) || len(name) > 3 && strings.Contains(strings.Join(h.tokens, ""), name)
	})
	// A temperature under any name may be the plate's, and would otherwise give way to the default.
	isDoubtful := slices.Contains(q.doubtful, h.tokens[0]) && (h.unit != nil || len(h.tokens[0]) == 1) || q == Temperature && h.unit != nil
	if (holdsName || isDoubtful || slices.Contains(q.symbols, h.tokens[0])) && !slices.ContainsFunc(builtIn, h.names) {
		return near
	}
	return unlike
}

func (h heading) hasAny(words []string) bool {
	return slices.ContainsFunc(h.tokens, func(token string) bool { return slices.Contains(words, token) })
}

// names reports whether the heading has a name or symbol of q, and nothing unknown.
func (h heading) names(q *Quantity) bool {
	if _, named := q.spells(strings.Join(h.tokens, "")); named {
		return true
	}
	var named, symbol, letter bool
	for _, token := range h.tokens {
		known, isName := q.spells(token)
		switch {
		case known:
			named = named || isName
		case slices.Contains(q.symbols, token):
			symbol = true
		case len(token) == 1 && unicode.IsLetter(rune(token[0])) && h.unit != nil:
			letter = true // the author's own symbol, as in "depth d_w [um]"
		default:
			return false
		}
	}
	return named || symbol && !letter
}

// spells reports whether s is q's names and qualifiers run together, as
// "meltpoolwidth" is, and whether a name is among them.
func (q *Quantity) spells(s string) (known, named bool) {
	const reached, reachedByName = 1, 2
	state := make([]int, len(s)+1)
	state[0] = reached
	for i := range len(s) {
		if state[i] == 0 {
			continue
		}
		extend := func(words []string, to int) {
			for _, word := range words {
				if strings.HasPrefix(s[i:], word) {
					state[i+len(word)] = max(state[i+len(word)], to)
				}
			}
		}
		extend(q.names, reachedByName)
		extend(q.qualifiers, state[i])
		extend(anyQualifiers, state[i])
	}
	return state[len(s)] > 0, state[len(s)] == reachedByName
}
