// Command bottle writes bottle.stl into the working folder.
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
	if err := sample.WriteBottleSTL(&mesh); err != nil {
		log.Fatal(err)
	}
	if err := os.WriteFile("bottle.stl", mesh.Bytes(), 0o644); err != nil {
		log.Fatal(err)
	}
}
