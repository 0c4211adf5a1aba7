// Package material holds the built-in alloys, and says where their constants come from.
package material

import (
	"math"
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
	// aliases are folded, and have spaces between them.
	aliases string
}

// Names lists the built-in alloys.
func Names() (names []string) {
	for _, entry := range All() {
		names = append(names, entry.Name)
	}
	return names
}

// Lookup finds an alloy by its name or a common alias, such as "Inconel 718",
// "SS316L" or "Ti64". Letter case, spaces and punctuation do not count.
func Lookup(name string) (Entry, bool) {
	key := fold(name)
	for _, entry := range All() {
		if key == fold(entry.Name) || slices.Contains(strings.Fields(entry.aliases), key) {
			return entry, true
		}
	}
	return Entry{}, false
}

// Suits reports whether a file that names an alloy, or none, is for the alloy of the given name.
func Suits(recorded, name string) bool {
	a, builtIn := Lookup(recorded)
	b, _ := Lookup(name)
	return recorded == "" || strings.EqualFold(recorded, name) || builtIn && a.Name == b.Name
}

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// TheoryC1C2 returns the constants that Rosenthal's moving point source gives
// for a material's absorptivity η, density ρ, heat capacity c and conductivity k,
// all of which must be above zero:
//
//	c1 = √(8η / (π e ρ c)),  c2 = η / (2π k)
//
// each times 10⁶ for µm. The width is the limit for a fast source, and the length
// is the part behind the source. The c2 of IN718 and 316L, fitted to camera
// images, is about a seventh of this one, so areas from the two do not compare.
func TheoryC1C2(m core.Material) (c1, c2 float64) {
	c1 = math.Sqrt(8 * m.Absorptivity / (math.Pi * math.E * m.DensityKgM3 * m.HeatCapacityJKgK))
	c2 = m.Absorptivity / (2 * math.Pi * m.ConductivityWMK)
	return c1 * 1e6, c2 * 1e6
}
