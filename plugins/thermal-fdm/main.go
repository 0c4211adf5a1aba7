// Thermal-fdm serves meltplan's thermal plugin "fdm" as a program of its own.
package main

import (
	"github.com/meltplan/meltplan/plugins/thermal-fdm/fdm"
	"github.com/meltplan/meltplan/sdk"
)

func main() { sdk.Serve(fdm.Plugin()) }
