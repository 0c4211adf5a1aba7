package xmlexport

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
	"github.com/meltplan/meltplan/sdk"
)

// config is empty: the exporter has no settings.
type config struct{}

// Plugin returns the exporter "xml".
func Plugin() sdk.Plugin {
	return sdk.Exporter(sdk.Definition[config, core.Exporter]{
		Name:    "xml",
		Version: "1.0.0",
		Summary: "OASIS scan XML, as a folder of layer files and as a .scn",
		New:     func(core.Material, config) (core.Exporter, error) { return exporting.New(open), nil },
	})
}
