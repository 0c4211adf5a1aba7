// Exporter-ilt serves meltplan's exporter plugin "ilt" as a program of its own.
package main

import (
	"github.com/meltplan/meltplan/plugins/exporter-ilt/iltexport"
	"github.com/meltplan/meltplan/sdk"
)

func main() { sdk.Serve(iltexport.Plugin()) }
