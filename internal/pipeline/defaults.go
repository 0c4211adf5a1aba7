package pipeline

import (
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/plugin/setting"
)

// defaults returns the pipeline that an empty file of a version stands for. A stored pipeline may be
// a qualified process, so the defaults of a released version never change.
func defaults(version int) *Pipeline {
	p := &Pipeline{
		Version: version,
		Slicing: slicer.DefaultSettings(),
		Machine: Machine{SpotUM: 78, PlateTemperatureK: 293, DwellS: 10, Lasers: InTurn},
		Control: Control{
			Enabled: true, MinPowerW: Power{Percent: 50}, MaxPowerW: Power{Percent: 110}, PowerStepW: 1, MinPieceMM: 0.5,
			ApplyTo: []string{"hatch"}, Regions: []Region{},
		},
		PartHeat:  PartHeat{PowderConductivityWMK: 0.3, MaxWaitS: 300},
		Exporters: []Plugin{{Name: "xml"}},
		Fields:    Fields{MaxCells: 20_000_000},
		Output:    "out",
		places:    map[string]place{},
	}
	if version >= 2 {
		p.Slicing.Order = slicer.ByIslands
		p.Machine.Lasers = AsInput
		p.PartHeat.Enabled = true
	}
	return p
}

// versionOf returns the version whose defaults apply. A stored file that states none is of version 1.
// A wrong value is refused later, with its line.
func versionOf(root *yaml.Node, stored bool) int {
	if i := indexOfKey(root, "version"); i >= 0 {
		if v, err := (setting.Setting{Type: setting.Integer}).Parse(strings.TrimSpace(root.Content[i+1].Value)); err == nil {
			return int(v.Integer)
		}
	}
	if stored {
		return 1
	}
	return Version
}

// adoptDefaults starts again from those of a version, and keeps the mistakes that were found so far.
func (p *Pipeline) adoptDefaults(version int) {
	fresh := defaults(version)
	fresh.File, fresh.problems, fresh.Warnings = p.File, p.problems, p.Warnings
	*p = *fresh
}
