//go:build ignore

// Sections makes sections.csv: the synthetic widths and depths of an imagined IN718 machine
// whose tracks are deeper than the built-in constants give. Run it here, with go run sections.go.
package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"os"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

func main() {
	entry, _ := material.Lookup("IN718")
	alloy, _ := keyhole.Warm.For(entry.Material)
	alloy.MaxAbsorptivity, alloy.DepthGain, alloy.Onset = 0.82, 0.12, 2
	random := rand.New(rand.NewPCG(1, 1))
	noisy := func(x float64) float64 { return x * (1 + 0.05*random.NormFloat64()) }
	sheet := []byte("Synthetic data: no track was printed\npower_w,speed_mm_s,spot_um,width_um,depth_um\n")
	for _, powerW := range []float64{120, 180, 240, 300} {
		for _, speedMMS := range []float64{700, 1000, 1300} {
			pool := alloy.Pool(core.Exposure{PowerW: powerW, SpeedMMS: speedMMS, SpotUM: 78, SubsurfaceK: keyhole.RoomK})
			for range 2 {
				sheet = fmt.Appendf(sheet, "%g,%g,78,%.0f,%.0f\n", powerW, speedMMS, noisy(pool.WidthUM), noisy(pool.DepthUM))
			}
		}
	}
	if err := os.WriteFile("sections.csv", sheet, 0o666); err != nil {
		log.Fatal(err)
	}
}
