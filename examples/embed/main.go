// Embed runs a pipeline from Go: go run ./examples/embed examples/bridge/pipeline.yaml
package main

import (
	"context"
	"log"
	"os"

	"github.com/meltplan/meltplan"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: embed PIPELINE")
	}
	result, err := meltplan.Run(context.Background(), os.Args[1], meltplan.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, warning := range result.Warnings {
		log.Println("warning:", warning)
	}
	log.Printf("%d vectors at %g to %g W, in %s", result.Lines, result.MinPowerW, result.MaxPowerW, result.Dir)
}
