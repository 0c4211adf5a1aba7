// Exporter-ovf serves meltplan's exporter plugin "ovf" as a program of its own.
package main

import (
	"github.com/meltplan/meltplan/plugins/exporter-ovf/ovfexport"
	"github.com/meltplan/meltplan/sdk"
)

func main() { sdk.Serve(ovfexport.Plugin()) }
