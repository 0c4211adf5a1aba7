// Package plugins lists the plugins that come with meltplan.
package plugins

import (
	"github.com/meltplan/meltplan/plugins/exporter-3mf/threemfexport"
	"github.com/meltplan/meltplan/plugins/exporter-cli/cliexport"
	"github.com/meltplan/meltplan/plugins/exporter-ilt/iltexport"
	"github.com/meltplan/meltplan/plugins/exporter-ornl/ornlexport"
	"github.com/meltplan/meltplan/plugins/exporter-ovf/ovfexport"
	"github.com/meltplan/meltplan/plugins/exporter-xml/xmlexport"
	"github.com/meltplan/meltplan/plugins/meltpool-eagar-tsai/eagartsai"
	"github.com/meltplan/meltplan/plugins/meltpool-keyhole/keyhole"
	"github.com/meltplan/meltplan/plugins/meltpool-rosenthal/rosenthal"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/fdm"
	"github.com/meltplan/meltplan/plugins/thermal-green/green"
	"github.com/meltplan/meltplan/sdk"
)

// Builtin returns the plugins that the meltplan program serves by starting itself.
// Later releases may add to them, and change their order.
func Builtin() []sdk.Plugin {
	return []sdk.Plugin{
		fdm.Plugin(), green.Plugin(),
		keyhole.Plugin(), rosenthal.Plugin(), eagartsai.Plugin(),
		xmlexport.Plugin(), cliexport.Plugin(), iltexport.Plugin(), ovfexport.Plugin(), threemfexport.Plugin(), ornlexport.Plugin(),
	}
}
