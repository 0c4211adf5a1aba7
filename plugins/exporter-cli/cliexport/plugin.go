// Package cliexport is the exporter of CLI+.
package cliexport

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/internal/clifile"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
	"github.com/meltplan/meltplan/sdk"
)

const fileName = "build.cli"

var format = exporting.Format{Name: "the CLI file", WritesWaits: true, KeepsKinds: true}

// Plugin returns the exporter "cli". It has no settings.
func Plugin() sdk.Plugin {
	return sdk.Exporter(sdk.Definition[struct{}, core.Exporter]{
		Name:    "cli",
		Version: "2.0.0",
		Summary: "ASCII CLI+, with $$POWER before each record",
		New:     func(core.Material, struct{}) (core.Exporter, error) { return exporting.For(format, open), nil },
	})
}

func open(req core.ExportRequest) (*clifile.Output, error) { return clifile.Open(req, fileName, false) }
