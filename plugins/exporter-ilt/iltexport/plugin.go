// Package iltexport is the exporter of ILT.
package iltexport

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/internal/clifile"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
	"github.com/meltplan/meltplan/sdk"
)

const fileName = "build.ilt"

var format = exporting.Format{Name: "the ILT file", WritesWaits: true, KeepsKinds: true}

// Plugin returns the exporter "ilt". It has no settings.
func Plugin() sdk.Plugin {
	return sdk.Exporter(sdk.Definition[struct{}, core.Exporter]{
		Name:    "ilt",
		Version: "1.0.0",
		Summary: "ILT, a zip of CLI+ files, as Aconity's machines take it",
		New:     func(core.Material, struct{}) (core.Exporter, error) { return exporting.For(format, open), nil },
	})
}

func open(req core.ExportRequest) (*clifile.Output, error) { return clifile.Open(req, fileName, true) }
