// Exporter-3mf serves meltplan's exporter plugin "3mf" as a program of its own.
package main

import (
	"github.com/meltplan/meltplan/plugins/exporter-3mf/threemfexport"
	"github.com/meltplan/meltplan/sdk"
)

func main() { sdk.Serve(threemfexport.Plugin()) }
