// Thermal-green serves meltplan's thermal plugin "green" as a program of its own.
package main

import (
	"github.com/meltplan/meltplan/plugins/thermal-green/green"
	"github.com/meltplan/meltplan/sdk"
)

func main() { sdk.Serve(green.Plugin()) }
