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
	Power           string  `setting:"power" words:"profiles,factors" help:"profiles writes one for each power, which every known driver follows; factors makes a smaller file, but some drivers then print at one power"`
	Pauses          bool    `setting:"pauses" help:"Write the simulated pause before each vector as a wait; the machine's own delays come on top of it"`
	JumpSpeedMMS    float64 `setting:"jump_speed_mm_s" unit:"mm/s" min:"100" max:"1000000" help:"Speed of jumps, where the input gives none"`
	FirstLaserIndex int     `setting:"first_laser_index" min:"0" max:"1" help:"The index of laser 1: 0 by the specification, or 1 for a driver that takes 0 for no laser"`
	Meshes          bool    `setting:"meshes" help:"Keep the input's meshes in the file"`
}

func (c config) format() exporting.Format {
	return exporting.Format{
		Name: "the 3MF file", WritesWaits: true, WritesMeshes: c.Meshes, KeepsKinds: true,
		Untimed: "the exporter's setting pauses: true writes them as waits",
		Laser:   func(readBack string) string { return fmt.Sprintf("laser index %d", threemf.LaserIndex(readBack)) },
	}
}

// Plugin returns the exporter "3mf".
func Plugin() sdk.Plugin {
	return sdk.Exporter(sdk.Definition[config, core.Exporter]{
		Name:    "3mf",
		Version: "1.0.0",
		Summary: "3MF Toolpath, with the parts' meshes",
		Defaults: func(core.Material) config {
			return config{Power: "profiles", JumpSpeedMMS: scancard.Usual.JumpSpeedMMS, Meshes: true}
		},
		New: func(_ core.Material, c config) (core.Exporter, error) { return exporting.For(c.format(), c.open), nil },
	})
}
