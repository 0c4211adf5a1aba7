// Exporter-xml serves meltplan's exporter plugin "xml" as a program of its own.
package main

import (
	"github.com/meltplan/meltplan/plugins/exporter-xml/xmlexport"
	"github.com/meltplan/meltplan/sdk"
)

func main() { sdk.Serve(xmlexport.Plugin()) }
