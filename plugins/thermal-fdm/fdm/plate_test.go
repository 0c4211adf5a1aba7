package fdm

import (
	"runtime"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/fast"
)

// plateParts returns a production plate's two kinds of part, each 30 mm square, with stripes and contours.
func plateParts(t testing.TB, heightMM float64) map[string]build {
	settings, in718 := slicer.DefaultSettings(), alloy("IN718")
	settings.StripeMM, settings.Contours, settings.Order = 5, 1, slicer.ByIslands
	pins := sample.Box(0, 0, 0, 0.9, 0.9, heightMM)
	for i := 1; i < 144; i++ {
		x, y := 2.5*float64(i%12), 2.5*float64(i/12)
		pins = append(pins, sample.Box(x, y, 0, x+0.9, y+0.9, heightMM)...)
	}
	parts := map[string]build{}
	for name, layers := range map[string][]*core.Layer{"block": slice(t, sample.Box(0, 0, 0, 30, 30, heightMM), settings, in718), "pins": slice(t, pins, settings, in718)} {
		part := build{material: in718, layers: layers, plateK: 293, dwellS: 10, controlled: true}
		versions["version 2 at 0.5 ms"](&part)
		parts[name] = part
	}
	return parts
}

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools, which hold what other tests have left
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// A process takes up to twice its live memory, before Go collects the rest.
func TestMemoryEstimateIsEnoughAndNotFarMore(t *testing.T) {
	testenv.Long(t)
	for name, part := range plateParts(t, 0.16) {
		for _, part.layerwise = range []bool{true, false} {
			part.prebuilt = len(part.layers) - 2
			before := liveBytes()
			top, _ := part.run(t, "fast", 1)
			neededBytes, setup := 2*(liveBytes()-before), *top.setup
			setup.Build.FootprintMM2 = 32 * 32
			estimate := fast.MemoryBytes(&setup, 1)
			if t.Logf("%s, layerwise %v: %.1f MB, estimated as %.1f", name, part.layerwise, neededBytes/1e6, estimate/1e6); estimate < neededBytes || estimate > 3*neededBytes {
				t.Error("that is too far off")
			}
			runtime.KeepAlive(top)
		}
	}
}

func BenchmarkPlate(b *testing.B) {
	for name, part := range plateParts(b, 1.6) {
		part.every = 7
		b.Run(name, func(b *testing.B) {
			vectors := 0
			for b.Loop() {
				_, scanned := part.run(b, "fast", 1)
				vectors += len(scanned)
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(vectors), "µs/vector")
		})
	}
}
