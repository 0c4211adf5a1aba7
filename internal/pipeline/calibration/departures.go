package calibration

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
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

// Changed returns a warning if a part of the file was found with other properties than the
// material has now, and otherwise "". The file may be nil.
func (f *File) Changed(m core.Material) string {
	if f == nil {
		return ""
	}
	now := PropertiesOf(m)
	var steps, changes []string
	compare := func(step string, then Properties) {
		for _, key := range slices.Sorted(maps.Keys(then)) {
			if Same(now[key], then[key]) {
				continue
			}
			if change := fmt.Sprintf("%s was %.5g and is now %.5g", key, then[key], now[key]); !slices.Contains(changes, change) {
				changes = append(changes, change)
			}
			steps = append(steps, step)
		}
	}
	if f.MeltPool != nil {
		compare("meltpool", f.MeltPool.Alloy)
	}
	if f.Thermal != nil {
		compare("thermal", f.Thermal.Alloy)
	}
	if f.Target != nil {
		compare("target", f.Target.Alloy)
	}
	if steps == nil {
		return ""
	}
	return fmt.Sprintf("the alloy's properties have changed since the calibration file was made (%s), so its values no longer fit; "+
		"restore them, or repeat these steps of meltplan calibrate: %s",
		strings.Join(changes, "; "), strings.Join(slices.Compact(steps), ", "))
}

const (
	farShare = 0.25
	// No plate heater reaches the temperatures inside a part, so some
	// extrapolation in Tb belongs to the method.
	farK = 300
)

// Outside returns one warning for each quantity in which a run goes far outside
// the ranges that the melt pool model was fitted on. Far is more than 25% below
// the lowest or above the highest power, speed or spot, or more than 300 K beyond
// either end of the subsurface temperatures. A zero Range on either side is not
// compared. The file may be nil.
func (f *File) Outside(used Ranges) []string {
	if f == nil || f.MeltPool == nil {
		return nil
	}
	fitted := f.MeltPool.Ranges
	if f.MeltPool.Beam != "" {
		// Such a model computes its response to temperature, and cold tracks are the usual way to fit it.
		fitted.SubsurfaceK = Range{}
	}
	var warnings []string
	for _, q := range []struct {
		name, unit    string
		used, fitted  Range
		share, margin float64
	}{
		{"power", "W", used.PowerW, fitted.PowerW, farShare, 0},
		{"speed", "mm/s", used.SpeedMMS, fitted.SpeedMMS, farShare, 0},
		{"spot size", "µm", used.SpotUM, fitted.SpotUM, farShare, 0},
		{"subsurface temperature", "K", used.SubsurfaceK, fitted.SubsurfaceK, 0, farK},
	} {
		if q.used == (Range{}) || q.fitted == (Range{}) {
			continue
		}
		if q.used.Min < q.fitted.Min*(1-q.share)-q.margin || q.used.Max > q.fitted.Max*(1+q.share)+q.margin {
			warnings = append(warnings, fmt.Sprintf(
				"this run's %s of %s %s goes far outside the %s %s that the melt pool model was fitted on; "+
					"its areas there are extrapolated, so add tracks nearer to it if you can",
				q.name, q.used, q.unit, q.fitted, q.unit))
		}
	}
	return warnings
}
