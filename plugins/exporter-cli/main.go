// Exporter-cli serves meltplan's exporter plugin "cli" as a program of its own.
package main

import (
	"github.com/meltplan/meltplan/plugins/exporter-cli/cliexport"
	"github.com/meltplan/meltplan/sdk"
)

func main() { sdk.Serve(cliexport.Plugin()) }
