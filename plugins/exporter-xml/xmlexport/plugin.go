package xmlexport

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/oasis"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
	"github.com/meltplan/meltplan/sdk"
)

type config struct {
	ScanFolder      bool    `setting:"scan_folder" help:"Also write the layer files into scan/; false leaves only build.scn, which holds the same files"`
	DosingFactor    float64 `setting:"dosing_factor" above:"0" max:"100" help:"Powder dosed for a layer, as a multiple of its thickness"`
	JumpSpeedMMS    float64 `setting:"jump_speed_mm_s" unit:"mm/s" min:"100" max:"1000000" help:"Speed of jumps, where the input gives none"`
	LaserOnDelayUS  float64 `setting:"laser_on_delay_us" unit:"µs" min:"-100000" max:"100000" help:"Laser-on delay, where the input gives no laser delays"`
	LaserOffDelayUS float64 `setting:"laser_off_delay_us" unit:"µs" min:"-100000" max:"100000" help:"Laser-off delay, where the input gives no laser delays"`
	JumpDelayUS     float64 `setting:"jump_delay_us" unit:"µs" min:"0" max:"100000" help:"Shortest delay after a jump, where the input gives no scanner delays; it is lengthened to make up the simulated pause"`
	MarkDelayUS     float64 `setting:"mark_delay_us" unit:"µs" min:"0" max:"100000" help:"Delay after a vector, where the input gives no scanner delays"`
	PolygonDelayUS  float64 `setting:"polygon_delay_us" unit:"µs" min:"0" max:"100000" help:"Delay at each corner of a polyline, where the input gives no scanner delays"`
	Skywriting      int     `setting:"skywriting" min:"0" max:"3" help:"Skywriting mode of hatches, where the input has no timing; 0 for none"`
}

func defaults(core.Material) config {
	card := oasis.UsualSettings.Scanner
	return config{
		ScanFolder: true, DosingFactor: oasis.UsualSettings.DosingFactor, JumpSpeedMMS: card.JumpSpeedMMS,
		LaserOnDelayUS: card.LaserOnDelayUS, LaserOffDelayUS: card.LaserOffDelayUS,
		JumpDelayUS: card.JumpDelayUS, MarkDelayUS: card.MarkDelayUS, PolygonDelayUS: card.PolygonDelayUS,
	}
}

func (c config) settings() oasis.Settings {
	return oasis.Settings{DosingFactor: c.DosingFactor, Scanner: core.Scanner{
		JumpSpeedMMS: c.JumpSpeedMMS, Skywriting: c.Skywriting, LaserOnDelayUS: c.LaserOnDelayUS, LaserOffDelayUS: c.LaserOffDelayUS,
		JumpDelayUS: c.JumpDelayUS, MarkDelayUS: c.MarkDelayUS, PolygonDelayUS: c.PolygonDelayUS,
	}}
}

func (c config) exporter() core.Exporter {
	return exporting.For(exporting.Format{Name: "the OASIS XML", WritesWaits: true, KeepsKinds: true}, c.open)
}

// Plugin returns the exporter "xml".
func Plugin() sdk.Plugin {
	return sdk.Exporter(sdk.Definition[config, core.Exporter]{
		Name:     "xml",
		Version:  "2.0.0",
		Summary:  "OASIS scan XML, as a folder of layer files and as a .scn",
		Defaults: defaults,
		New:      func(_ core.Material, c config) (core.Exporter, error) { return c.exporter(), nil },
	})
}
