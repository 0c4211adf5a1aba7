package keyhole

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/meltplan/meltplan/core"
)

// Origin says how far an alloy's constants can be trusted.
type Origin string

// The origins of constants.
const (
	// Fitted constants were fitted to measured single tracks of this alloy.
	Fitted Origin = "fitted"
	// Scaled constants are those of a fitted alloy, scaled to properties that the user changed.
	Scaled Origin = "scaled"
	// Theory constants follow from the alloy's room-temperature properties alone.
	Theory Origin = "theory"
)

// properties are the room-temperature values of a material on which its constants depend.
type properties struct {
	capacityJM3K, conductivityWMK, meltingPointK, absorptivity float64
}

func propertiesOf(m core.Material) properties {
	return properties{m.DensityKgM3 * m.HeatCapacityJKgK, m.ConductivityWMK, m.MeltingPointK, m.Absorptivity}
}

// Kind names a set of built-in constants.
type Kind string

// The kinds of beam.
const (
	// Warm digs deeper on warm metal.
	Warm Kind = "warm"
	// Cold is the beam of pipeline versions 1 and 2, whose constants must not change.
	Cold Kind = "cold"
)

// docs/validation.md says what these were fitted on.
var (
	nickel = map[Kind]Constants{
		Warm: {MinAbsorptivity: 0.28, MaxAbsorptivity: 0.921, AbsorptivityGain: 0.671, DepthGain: 0.0945, Onset: 0.748, Warmth: 0.746},
		Cold: {MinAbsorptivity: 0.28, MaxAbsorptivity: 0.771, AbsorptivityGain: 1.019, DepthGain: 0.086, Onset: -0.168},
	}
	steel = map[Kind]Constants{
		Warm: {MinAbsorptivity: 0.364, MaxAbsorptivity: 0.865, AbsorptivityGain: 0.242, DepthGain: 0.0981, Onset: 8.08, Warmth: 0.746},
		Cold: {MinAbsorptivity: 0.370, MaxAbsorptivity: 0.898, AbsorptivityGain: 0.213, DepthGain: 0.0962, Onset: 7.52},
	}
)

// of completes the constants of a family of alloys with those that all share.
func (k Kind) of(family map[Kind]Constants) Constants {
	c := family[k]
	c.Kind, c.MachineScale, c.CapacityJM3K, c.ConductivityWMK = k, 1, 5e6, 20
	return c
}

// fitted holds, for each built-in alloy with measurements, its constants and its built-in properties.
var fitted = map[string]struct {
	family map[Kind]Constants
	properties
}{
	"IN718": {nickel, properties{8260 * 543, 14.90, 1610, 0.33}},
	"IN625": {nickel, properties{8440 * 410, 9.8, 1623, 0.28}},
	"316L":  {steel, properties{7900 * 434, 13.96, 1710, 0.33}},
}

// For returns the constants of a material, and where they come from.
func (k Kind) For(m core.Material) (Alloy, Origin) {
	own := propertiesOf(m)
	base, ok := fitted[cmp.Or(m.Base, m.Name)]
	if !ok {
		return Alloy{k.fromTheory(own), m.MeltingPointK}, Theory
	}
	c := k.of(base.family)
	if own == base.properties {
		return Alloy{c, m.MeltingPointK}, Fitted
	}
	c.CapacityJM3K *= own.capacityJM3K / base.capacityJM3K
	c.ConductivityWMK *= own.conductivityWMK / base.conductivityWMK
	c.MinAbsorptivity = min(1, c.MinAbsorptivity*own.absorptivity/base.absorptivity)
	return Alloy{c, m.MeltingPointK}, Scaled
}

// fromTheory keeps the nickel alloys' dimensionless constants, since Gan et al. found one scaling to hold
// across alloys. Capacity and conductivity rise from their room-temperature values by the mean of what
// they do in the three fitted alloys.
func (k Kind) fromTheory(p properties) Constants {
	const capacityRatio, conductivityRiseWMK2 = 1.34, 0.0053
	c := k.of(nickel)
	c.MinAbsorptivity = p.absorptivity
	c.CapacityJM3K = capacityRatio * p.capacityJM3K
	c.ConductivityWMK = p.conductivityWMK + conductivityRiseWMK2*(p.meltingPointK-RoomK)
	return c
}

// Warning returns what a run tells the user about constants of this origin, or "" if they are fitted.
func (o Origin) Warning(m core.Material) string {
	const remedy = "so pool sizes are less certain; measure single tracks and run meltplan calibrate meltpool"
	switch o {
	case Scaled:
		return fmt.Sprintf("the keyhole constants of %s were fitted for the built-in %s "+
			"and are scaled to the properties that you changed, %s", m.Name, cmp.Or(m.Base, m.Name), remedy)
	case Theory:
		return fmt.Sprintf("the keyhole constants of %s come from theory, not from measured tracks, %s", m.Name, remedy)
	default:
		return ""
	}
}

// With returns the alloy with settings of the plugin "keyhole", given by name, in place of its own constants.
func (a Alloy) With(settings map[string]float64) Alloy {
	constants := reflect.ValueOf(&a.Constants).Elem()
	for i := range constants.NumField() {
		if value, ok := settings[constants.Type().Field(i).Tag.Get("setting")]; ok {
			constants.Field(i).SetFloat(value)
		}
	}
	return a
}
