package calibration

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/meltplan/meltplan/core"
)

// Properties are those of the alloy with which a part of the file was found, under their pipeline keys.
// Each part has its own, as the steps may lie far apart. They are nil in a file of version 1.
type Properties map[string]float64

// PropertiesOf returns what a calibration rests on. It leaves out the constants that calibration replaces.
func PropertiesOf(m core.Material) Properties {
	return Properties{
		"density_kg_m3": m.DensityKgM3, "heat_capacity_j_kg_k": m.HeatCapacityJKgK, "conductivity_w_m_k": m.ConductivityWMK,
		"melting_point_k": m.MeltingPointK, "absorptivity": m.Absorptivity,
	}
}

func (r *reader) properties(to *Properties) readFunc {
	return func(node *yaml.Node, key string) {
		*to = Properties{}
		var fields []field
		for _, name := range slices.Sorted(maps.Keys(PropertiesOf(core.Material{}))) {
			fields = append(fields, optional(name, func(node *yaml.Node, key string) { (*to)[name], _ = r.number(node, key) }))
		}
		r.fields(fields...)(node, key)
	}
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
	return fmt.Sprintf("the alloy's properties have changed since the calibration file was made (%s), so its values no longer fit; restore them, or repeat these steps of meltplan calibrate: %s",
		strings.Join(changes, "; "), strings.Join(slices.Compact(steps), ", "))
}
