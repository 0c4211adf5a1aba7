// Meltpool-eagar-tsai serves meltplan's melt pool plugin "eagar-tsai" as a program of its own.
package main

import (
	"github.com/meltplan/meltplan/plugins/meltpool-eagar-tsai/eagartsai"
	"github.com/meltplan/meltplan/sdk"
)

func main() { sdk.Serve(eagartsai.Plugin()) }
