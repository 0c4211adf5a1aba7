package ovfexport

import (
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/ovf"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
	"github.com/meltplan/meltplan/sdk"
)

type config struct {
	KeepInput       bool    `setting:"keep_input" help:"Change only the powers of an OVF input; false writes it anew from its vectors, with these settings and the simulated pauses"`
	DosingFactor    float64 `setting:"dosing_factor" min:"0" max:"100" help:"Powder dosed for a layer, as a multiple of its thickness; OVF has no field for it, so it becomes a vendor's parameter of each part; 0 leaves it out"`
	JumpSpeedMMS    float64 `setting:"jump_speed_mm_s" unit:"mm/s" min:"100" max:"1000000" help:"Speed of jumps, where the input gives none"`
	LaserOnDelayUS  float64 `setting:"laser_on_delay_us" unit:"µs" min:"-100000" max:"100000" help:"Laser-on delay, where the input gives no laser delays"`
	LaserOffDelayUS float64 `setting:"laser_off_delay_us" unit:"µs" min:"-100000" max:"100000" help:"Laser-off delay, where the input gives no laser delays"`
	JumpDelayUS     float64 `setting:"jump_delay_us" unit:"µs" min:"0" max:"100000" help:"Shortest delay after a jump, where the input gives no scanner delays; it is lengthened to make up the simulated pause"`
	MarkDelayUS     float64 `setting:"mark_delay_us" unit:"µs" min:"0" max:"100000" help:"Delay after a vector, where the input gives no scanner delays"`
	PolygonDelayUS  float64 `setting:"polygon_delay_us" unit:"µs" min:"0" max:"100000" help:"Delay at each corner of a polyline, where the input gives no scanner delays"`
	Skywriting      int     `setting:"skywriting" min:"0" max:"3" help:"Skywriting mode of hatches, where the input has no timing; 0 for none"`
	RunInUS         float64 `setting:"run_in_us" unit:"µs" min:"0" max:"100000" help:"Shortest run-in with skywriting; it is lengthened to make up the simulated pause"`
	RunOutUS        float64 `setting:"run_out_us" unit:"µs" min:"0" max:"100000" help:"Run-out with skywriting"`
	TimeLagUS       float64 `setting:"time_lag_us" unit:"µs" min:"0" max:"100000" help:"How far the mirrors lag behind their commands, with skywriting"`
	LaserOnShiftUS  float64 `setting:"laser_on_shift_us" unit:"µs" min:"-100000" max:"100000" help:"Shift of the laser's start, with skywriting"`
	Limit           float64 `setting:"skywriting_limit" min:"-1" max:"180" help:"The turn from which mode 3 skywrites at a corner: in degrees or, if your machine wants that, as a cosine"`
}

func defaults(core.Material) config {
	card, sky := ovf.UsualSettings.Scanner, ovf.UsualSettings.Skywriting
	return config{
		KeepInput: true, JumpSpeedMMS: card.JumpSpeedMMS, LaserOnDelayUS: card.LaserOnDelayUS, LaserOffDelayUS: card.LaserOffDelayUS,
		JumpDelayUS: card.JumpDelayUS, MarkDelayUS: card.MarkDelayUS, PolygonDelayUS: card.PolygonDelayUS,
		RunInUS: sky.RunInUS, RunOutUS: sky.RunOutUS, TimeLagUS: sky.TimeLagUS, Limit: sky.Limit,
	}
}

func (c config) settings() ovf.Settings {
	return ovf.Settings{
		Rebuild: !c.KeepInput, DosingFactor: c.DosingFactor,
		Skywriting: ovf.Skywriting{
			RunInUS: c.RunInUS, RunOutUS: c.RunOutUS, TimeLagUS: c.TimeLagUS, LaserOnShiftUS: c.LaserOnShiftUS, Limit: c.Limit,
		},
		Scanner: core.Scanner{
			JumpSpeedMMS: c.JumpSpeedMMS, Skywriting: c.Skywriting, LaserOnDelayUS: c.LaserOnDelayUS, LaserOffDelayUS: c.LaserOffDelayUS,
			JumpDelayUS: c.JumpDelayUS, MarkDelayUS: c.MarkDelayUS, PolygonDelayUS: c.PolygonDelayUS,
		},
	}
}

var format = exporting.Format{
	Name: "the OVF file", WritesWaits: true, KeepsKinds: true,
	Untimed: "the exporter's setting keep_input: false writes the simulated times",
	Laser:   func(readBack string) string { return fmt.Sprintf("laser index %d", ovf.LaserIndex(readBack)) },
}

// Plugin returns the exporter "ovf".
func Plugin() sdk.Plugin {
	return sdk.Exporter(sdk.Definition[config, core.Exporter]{
		Name:     "ovf",
		Version:  "2.0.0",
		Summary:  "OpenVectorFormat, as one file",
		Defaults: defaults,
		New:      func(_ core.Material, c config) (core.Exporter, error) { return exporting.For(format, c.open), nil },
	})
}
