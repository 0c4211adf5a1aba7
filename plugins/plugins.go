// Package plugins lists the plugins that come with meltplan.
package plugins

import (
	"github.com/meltplan/meltplan/plugins/internal/fdm"
	"github.com/meltplan/meltplan/plugins/internal/rosenthal"
	"github.com/meltplan/meltplan/plugins/internal/xmlexport"
	"github.com/meltplan/meltplan/sdk"
)

// Builtin returns the plugins that the meltplan program serves by starting itself.
func Builtin() []sdk.Plugin {
	return []sdk.Plugin{
		fdm.Plugin(),
		rosenthal.Plugin(),
		xmlexport.Plugin(),
	}
}
