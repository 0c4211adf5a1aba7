package fdm

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// oddLayer has up to 12 vectors that no slicer would make: of any length, speed, spot and pause, and by lasers that may cross.
func oddLayer(d dice, number int) *core.Layer {
	layer := &core.Layer{Number: number, ThicknessMM: pick(d, 0.02, 0.04, 0.04, 0.3), OneClock: d.IntN(3) == 0}
	var at core.Point
	for range d.IntN(13) {
		if d.IntN(2) == 0 {
			at = core.Point{X: d.between(-2, 2), Y: d.between(-2, 2)}
		}
		lengthMM, angle := pick(d, 0, 1e-9, 0.02, 0.5, 3), pick(d, 0, math.Pi/2, math.Pi/4, d.between(0, 7))
		mark := core.Mark{
			From: at, To: core.Point{X: at.X + lengthMM*math.Cos(angle), Y: at.Y + lengthMM*math.Sin(angle)}, PowerW: pick(d, 0.0, 1, 200, 200),
			PauseS: pick(d, 0, 1e-7, 0.002, 0.05, 3), StartS: pick(d, 0, 0.001, d.between(0, 0.05)),
			Style: &core.Style{Kind: core.Hatch, SpeedMMS: pick(d, 30.0, 1000, 1000, 2e4), SpotUM: pick(d, 1.0, 78, 78, 500), HatchMM: pick(d, 0, 0.1, 0.1, 5)},
		}
		layer.Marks, at = append(layer.Marks, mark), mark.To
	}
	return layer
}

// The control loop refuses a sample that is not finite. An unstable step would give one that is absurd.
func TestFastSolverTakesOddLayers(t *testing.T) {
	for seed := range *partCount * 3 {
		d := dice{rand.New(rand.NewPCG(uint64(seed), 2))}
		b := build{material: alloy(pick(d, "IN718", "IN718", "Ti-6Al-4V")), plateK: pick(d, 293.0, 700), dwellS: pick(d, 0, 0.1, 10)}
		b.material.HeatFactor, b.barePlate, b.layerwise, b.maxPieceMM = 1, d.IntN(2) == 0, d.IntN(2) == 0, pick(d, 0, 0.5)
		for number := range pick(d, 1, 4, 36) {
			b.layers = append(b.layers, oddLayer(d, number+1))
		}
		b.prebuilt = max(0, len(b.layers)-4)
		top, vectors := b.run(t, "fast", 2)
		for _, pieces := range vectors {
			if gotK := pieces[0].SubsurfaceK; gotK < 292 || gotK > 1e7 {
				t.Fatalf("seed %d: it reads %g K", seed, gotK)
			}
		}
		field, err := top.Field(t.Context(), core.FieldRequest{MaxCells: 3000})
		must(t, err)
		for _, gotK := range field.TemperatureK {
			if !(math.Abs(float64(gotK)) < 1e8) {
				t.Fatalf("seed %d: the field has %g K", seed, gotK)
			}
		}
	}
}
