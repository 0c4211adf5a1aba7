// Command funnel writes funnel.stl into the working folder.
package main

//go:generate go run .

import (
	"bytes"
	"log"
	"os"

	"github.com/meltplan/meltplan/internal/build/sample"
)

func main() {
	var mesh bytes.Buffer
	if err := sample.WriteFunnelSTL(&mesh); err != nil {
		log.Fatal(err)
	}
	if err := os.WriteFile("funnel.stl", mesh.Bytes(), 0o644); err != nil {
		log.Fatal(err)
	}
}
