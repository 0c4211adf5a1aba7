// Meltpool-rosenthal serves meltplan's melt pool plugin "rosenthal" as a program of its own.
package main

import (
	"github.com/meltplan/meltplan/plugins/meltpool-rosenthal/rosenthal"
	"github.com/meltplan/meltplan/sdk"
)

func main() { sdk.Serve(rosenthal.Plugin()) }
