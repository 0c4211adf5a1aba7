// Package plugins lists the plugins that come with meltplan.
package plugins

import (
	"github.com/meltplan/meltplan/plugins/internal/cliexport"
	"github.com/meltplan/meltplan/plugins/internal/eagartsai"
	"github.com/meltplan/meltplan/plugins/internal/fdm"
	"github.com/meltplan/meltplan/plugins/internal/green"
	"github.com/meltplan/meltplan/plugins/internal/ovfexport"
	"github.com/meltplan/meltplan/plugins/internal/rosenthal"
	"github.com/meltplan/meltplan/plugins/internal/xmlexport"
	"github.com/meltplan/meltplan/sdk"
)

// Builtin returns the plugins that the meltplan program serves by starting itself.
// Later releases may add to them, and change their order.
func Builtin() []sdk.Plugin {
	return []sdk.Plugin{
		fdm.Plugin(), green.Plugin(),
		rosenthal.Plugin(), eagartsai.Plugin(),
		xmlexport.Plugin(), cliexport.Plugin(), ovfexport.Plugin(),
	}
}
