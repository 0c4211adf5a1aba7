// Exporter-ornl serves meltplan's exporter plugin "ornl" as a program of its own.
package main

import (
	"github.com/meltplan/meltplan/plugins/exporter-ornl/ornlexport"
	"github.com/meltplan/meltplan/sdk"
)

func main() { sdk.Serve(ornlexport.Plugin()) }
