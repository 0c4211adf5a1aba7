package green

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
)

// A vector is read beside one that is finished, and beside one that another laser scans at the same time, just ahead of it.
func TestSurfaceReadingMeetsTheHeatOfALine(t *testing.T) {
	const lengthMM, lagS, absorbedW, depthMM = 4, 0.0005, 150, 0.09
	for _, together := range []bool{false, true} {
		marks, m := snake(2, lengthMM, 30), begin(t, in718)
		ageS := func(share float64) float64 { return turnaroundS + lagS + 2*share*marks[0].DurationS() }
		if together {
			marks[1].From, marks[1].To, marks[1].StartS = marks[1].To, marks[1].From, 0.001
			ageS = func(float64) float64 { return marks[1].StartS + lagS }
		}
		must(t, m.Begin(t.Context(), core.ThermalRequest{PlateTemperatureK: plateK, Surface: true}))
		must(t, m.BeginLayer(t.Context(), core.LayerRequest{Layer: &core.Layer{ThicknessMM: 0.001, Marks: marks, OneClock: together}}))
		marks[0].PowerW = absorbedW
		must(t, m.Advance(t.Context(), core.AdvanceRequest{Pieces: whole(marks[0]), DepthUM: 1000 * depthMM}))
		samples, err := m.Subsurface(t.Context(), core.SubsurfaceRequest{Mark: 1, LagS: lagS})
		must(t, err)
		for q := len(samples) / 4; q < len(samples)*3/4; q++ {
			varianceMM2 := depthMM*depthMM + 2*in718.DiffusivityMM2S()*ageS((float64(q)+0.5)/float64(len(samples)))
			heatKMM2 := in718.HeatFactor * absorbedW / style.SpeedMMS / (in718.DensityKgM3 * in718.HeatCapacityJKgK * 1e-9)
			wantK := heatKMM2 / (math.Pi * varianceMM2) * math.Exp(-style.HatchMM*style.HatchMM/(2*varianceMM2))
			near(t, "the rise", samples[q].SubsurfaceK-plateK, wantK, 0.01)
		}
	}
}
