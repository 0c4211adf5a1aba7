package threemfexport

import (
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/format/threemf"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
	"github.com/meltplan/meltplan/sdk"
)

type config struct {
	Target          string  `setting:"target" words:"spec,amcf,eos" help:"Who reads the file: spec follows the specification, amcf is for Autodesk's machine framework, and eos for EOS's converter"`
	Power           string  `setting:"power" words:"profiles,factors" help:"profiles writes one for each power, which every known driver follows; factors makes a smaller file, but some drivers then print at one power"`
	Pauses          bool    `setting:"pauses" help:"Write the simulated pause before each vector as a wait; the machine's own delays come on top of it"`
	JumpSpeedMMS    float64 `setting:"jump_speed_mm_s" unit:"mm/s" min:"100" max:"1000000" help:"Speed of jumps, where the input gives none"`
	FirstLaserIndex int     `setting:"first_laser_index" min:"0" max:"1" help:"The least index of a laser; target amcf takes 1 by itself for several lasers, and needs it for one laser only on a machine with several"`
	Meshes          bool    `setting:"meshes" help:"Keep the input's meshes in the file"`
}

func (c config) settings() threemf.Settings {
	return threemf.Settings{
		Target: threemf.Targets[c.Target], Factors: c.Power == "factors", Pauses: c.Pauses,
		JumpSpeedMMS: c.JumpSpeedMMS, FirstLaser: c.FirstLaserIndex,
	}
}

func (c config) format() exporting.Format {
	return exporting.Format{
		Name: "the 3MF file", WritesWaits: true, WritesMeshes: c.Meshes, KeepsKinds: true,
		Laser: func(readBack string) string { return fmt.Sprintf("laser index %d", threemf.LaserIndex(readBack)) },
	}
}

// Plugin returns the exporter "3mf".
func Plugin() sdk.Plugin {
	return sdk.Exporter(sdk.Definition[config, core.Exporter]{
		Name:    "3mf",
		Version: "1.1.0",
		Summary: "3MF Toolpath, with the parts' meshes",
		Defaults: func(core.Material) config {
			return config{Target: "spec", Power: "profiles", JumpSpeedMMS: scancard.Usual.JumpSpeedMMS, Meshes: true}
		},
		New: func(_ core.Material, c config) (core.Exporter, error) {
			return exporting.For(c.format(), c.open), c.settings().Check()
		},
	})
}
