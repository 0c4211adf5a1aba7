// Meltpool-keyhole serves meltplan's melt pool plugin "keyhole" as a program of its own.
package main

import (
	"github.com/meltplan/meltplan/plugins/meltpool-keyhole/keyhole"
	"github.com/meltplan/meltplan/sdk"
)

func main() { sdk.Serve(keyhole.Plugin()) }
