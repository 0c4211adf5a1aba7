package calibration

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// Same reports whether a constant is within 0.1% of a recorded one, so that it may be typed to four figures.
func Same(x, recorded float64) bool { return math.Abs(x-recorded) <= 1e-3*math.Abs(recorded) }

// TunedFor reports whether the target was tuned with the given constants. If not,
// each difference is a phrase such as "c1 is 261, but the target was tuned with
// 267.7". What the target did not record is not compared.
func (t *Target) TunedFor(used Constants) (tuned bool, differences []string) {
	compare := func(name string, got, want float64) {
		if !Same(got, want) {
			differences = append(differences, fmt.Sprintf("%s is %.5g, but the target was tuned with %.5g", name, got, want))
		}
	}
	same := func(name, got, want string) bool {
		if got == "" || want == "" || strings.EqualFold(got, want) {
			return true
		}
		differences = append(differences, fmt.Sprintf("%s is %s, but the target was tuned with %s", name, got, want))
		return false
	}
	same("control.reading", used.Reading, t.TunedWith.Reading)
	if same("the melt pool plugin", used.Plugin, t.TunedWith.Plugin) && same("the beam", used.Beam, t.TunedWith.Beam) {
		for _, name := range slices.Sorted(maps.Keys(t.TunedWith.Settings)) {
			want := t.TunedWith.Settings[name]
			if got, given := used.Settings[name]; given {
				compare(name, got, want)
			} else {
				differences = append(differences, fmt.Sprintf("%s is not set, but the target was tuned with %.5g", name, want))
			}
		}
	}
	compare("the heat factor", used.HeatFactor, t.TunedWith.HeatFactor)
	return len(differences) == 0, differences
}
