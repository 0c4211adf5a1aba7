package ornlexport

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/ornl"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
	"github.com/meltplan/meltplan/sdk"
)

type config struct {
	Dialect  string `setting:"dialect" words:"3dthesis,additivefoam,finch,adamantine" help:"The solver that is to read the files; they differ in units and header"`
	PerLayer bool   `setting:"per_layer" help:"Write a file for each layer, without the dwells between them"`
	Z        string `setting:"z" words:"height,zero" help:"height puts each layer at its height above the plate; zero puts all at z = 0, for a solver whose surface stays there"`
}

func (c config) format() exporting.Format {
	d := ornl.Dialects[c.Dialect]
	return exporting.Format{
		Name: "the scan path for " + d.Name, WritesWaits: true, ForSolver: true, OneLaser: d.OneBeam,
		Laser: func(readBack string) string { return "beam " + readBack },
	}
}

// Plugin returns the exporter "ornl".
func Plugin() sdk.Plugin {
	return sdk.Exporter(sdk.Definition[config, core.Exporter]{
		Name:     "ornl",
		Version:  "1.0.0",
		Summary:  "Scan paths for the solvers 3DThesis, AdditiveFOAM, Finch and adamantine",
		Defaults: func(core.Material) config { return config{Dialect: "3dthesis", Z: "height"} },
		New:      func(_ core.Material, c config) (core.Exporter, error) { return exporting.For(c.format(), c.open), nil },
	})
}
