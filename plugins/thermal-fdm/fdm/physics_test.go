package fdm

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/testenv"
)

// The reference adds heat exactly. The fast solver holds float32, and its view is a fit within each tile.
var energyTolerance = map[string]float64{"reference": 1e-9, "fast": 2e-3}

func absorbedJ(b *build) float64 {
	sum := 0.0
	for _, mark := range b.layers[len(b.layers)-1].Marks {
		sum += b.material.HeatFactor * b.material.Absorptivity * mark.PowerW * mark.DurationS()
	}
	return sum
}

func TestSourceAddsItsJoulesWhereverTheBeamSits(t *testing.T) {
	for _, solver := range solvers {
		for _, spotUM := range []float64{20, 78, 300} {
			for _, offsetMM := range []float64{0, 0.02, 0.045, 0.07} {
				style := &core.Style{Kind: core.Track, SpeedMMS: 1000, SpotUM: spotUM}
				b := stacked([]core.Mark{{From: core.Point{X: offsetMM, Y: 0.03}, To: core.Point{X: offsetMM * 2, Y: 2}, PowerW: 200, Style: style}})
				b.material.ConvectionWM2K = 0
				// On a bare plate, and as a lone track whose beam is partly over powder.
				for _, b.barePlate = range []bool{true, false} {
					if m, _ := b.run(t, solver, 1); !near(heatJ(m), absorbedJ(&b), energyTolerance[solver]) {
						t.Errorf("%s, spot %g, offset %g, bare %v: %g J, want %g", solver, spotUM, offsetMM, b.barePlate, heatJ(m), absorbedJ(&b))
					}
				}
			}
		}
	}
}

func TestInsulatedPartKeepsItsHeatAndEvensOut(t *testing.T) {
	for _, solver := range solvers {
		if solver == "reference" && !testenv.RunsLong() {
			continue
		}
		// Four layers that float on an empty one, with a long pause before a last, unpowered line.
		top := snake(12, 1.5)
		top[11].PauseS, top[11].PowerW = 1, 0
		b := stacked(nil, snake(12, 1.5), snake(12, 1.5), snake(12, 1.5), top)
		b.prebuilt, b.material.ConvectionWM2K = 4, 0
		m, lines := b.run(t, solver, 1)
		if !near(heatJ(m), absorbedJ(&b), energyTolerance[solver]) {
			t.Errorf("%s: %g J, want %g", solver, heatJ(m), absorbedJ(&b))
		}
		const cells = 12 * 19 * 4
		evenK := absorbedJ(&b) / (cells * 0.09 * 0.09 * 0.04e-9 * b.material.DensityKgM3 * b.material.HeatCapacityJKgK)
		if gotK := lines[11][0].SubsurfaceK - b.plateK; !near(gotK, evenK, 0.005) {
			t.Errorf("%s: it evens out at a rise of %g K, want %g", solver, gotK, evenK)
		}
	}
}

func TestWithoutLaserOnlyConvectionChangesThePart(t *testing.T) {
	dark := func() []core.Mark {
		marks := snake(6, 1)
		for i := range marks {
			marks[i].PowerW = 0
		}
		return marks
	}
	for _, solver := range solvers {
		b := stacked(slices.Repeat([][]core.Mark{dark()}, 33)...)
		b.prebuilt, b.plateK, b.material.AmbientK = 30, 473, 473
		_, lines := b.run(t, solver, 1)
		for i, line := range lines {
			if line[0].SubsurfaceK != 473 {
				t.Fatalf("%s: line %d reads %v K in gas as hot as the plate", solver, i, line[0].SubsurfaceK)
			}
		}
		// In steady state the flux h·ΔT crosses the 28 layers from the held one to the second.
		last := dark()
		last[5].PauseS = 1.5
		b = stacked(append(slices.Repeat([][]core.Mark{dark()}, 30), last)...)
		b.prebuilt, b.plateK = 30, 473
		_, lines = b.run(t, solver, 1)
		wantK := b.material.ConvectionWM2K * (473 - 293) * 28 * 0.04e-3 / b.material.ConductivityWMK
		if gotK := 473 - lines[5][0].SubsurfaceK; math.Abs(gotK-wantK) > map[string]float64{"reference": 0.002, "fast": 0.25}[solver] || gotK <= 0 {
			t.Errorf("%s: convection cools it by %g K, want %g", solver, gotK, wantK)
		}
	}
}

// The values are those of ORNL's 3DThesis, an independent semi-analytic solver.
func TestRasterMeets3DThesis(t *testing.T) {
	text, err := os.ReadFile("testdata/raster-3dthesis.csv")
	must(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	must(t, err)
	b := stacked(snake(12, 5))
	b.barePlate = true
	for solver, tolerance := range map[string]float64{"reference": 0.01, "fast": 0.02} {
		_, lines := b.run(t, solver, 2)
		for _, row := range rows[1:] {
			line, _ := strconv.Atoi(row[slices.Index(rows[0], "line")])
			wantK, _ := strconv.ParseFloat(row[slices.Index(rows[0], "subsurface_k")], 64)
			if gotK := lines[line-1][0].SubsurfaceK; !near(gotK-293, wantK-293, tolerance) {
				t.Errorf("%s: line %d reads %.1f K, want %.1f", solver, line, gotK, wantK)
			}
		}
	}
}

func TestFieldShowsTheWindowWithinItsSize(t *testing.T) {
	b := stacked(snake(12, 3), snake(12, 3))
	hottestK := map[string]float32{}
	for _, solver := range solvers {
		m, _ := b.run(t, solver, 1)
		for _, most := range []int{5000, 1e7} {
			field, err := m.Field(t.Context(), core.FieldRequest{MaxCells: most})
			must(t, err)
			cells := field.Cells[0] * field.Cells[1] * field.Cells[2]
			if topMM := field.OriginMM[2] + 30*field.CellMM[2]; cells > most || cells != len(field.TemperatureK) || !near(topMM, 0.08, 1e-9) {
				t.Fatalf("%s: %v cells up to %g mm, for at most %d", solver, field.Cells, topMM, most)
			}
			// The top layer's corner is powder, and the middle of the first line is not.
			at := func(xMM, yMM float64) int {
				return (29*field.Cells[1]+int((yMM-field.OriginMM[1])/field.CellMM[1]))*field.Cells[0] + int((xMM-field.OriginMM[0])/field.CellMM[0])
			}
			if field.Solid[at(-2, -3)] || !field.Solid[at(0.4, 0)] {
				t.Errorf("%s: the part is not where it should be", solver)
			}
			hottestK[solver] = field.TemperatureK[at(0.4, 0)]
		}
	}
	if !near(float64(hottestK["fast"]), float64(hottestK["reference"]), 0.03) {
		t.Errorf("the solvers show %v", hottestK)
	}
}

func TestBuildThatCannotFitIsRefusedWithTheEstimate(t *testing.T) {
	plate := core.Build{LastLayer: 100, Bounds: core.Box{Max: core.Point{X: 250, Y: 250}}, HatchMM: 0.09, FootprintMM2: 250 * 250}
	for _, solver := range solvers {
		m := newModel(config{HeatFactor: 4, Solver: solver, MaxMemoryGB: 0.1}, alloy("IN718"))
		if err := m.Begin(t.Context(), core.ThermalRequest{Build: plate, DwellS: 10}); err == nil || !strings.Contains(err.Error(), "needs about") {
			t.Errorf("%s: got %v", solver, err)
		}
	}
}

func TestLongPauseAndSlowLaserFollowTheReference(t *testing.T) {
	marks, slow := snake(6, 1), core.Style{Kind: core.Hatch, SpeedMMS: 40, SpotUM: 300, HatchMM: 0.09}
	marks[2].Style, marks[2].PowerW = &slow, 30
	marks[4].To = marks[4].From
	b := stacked(marks)
	b.barePlate, b.controlled = true, true
	if rms := b.powerError(t); rms > 1 {
		t.Errorf("the powers are off by %.2f%%", rms)
	}
	// Once all is still, time leaps: this would be 10¹¹ ticks.
	marks[5].PauseS = 1e9
	if _, vectors := b.run(t, "fast", 1); vectors[5][0].SubsurfaceK > b.plateK+2 {
		t.Errorf("after a long pause it reads %g K", vectors[5][0].SubsurfaceK)
	}
}

// The coarse field's polynomials dip below zero beside a narrow ridge of heat.
func TestNoSampleIsColderThanThePlate(t *testing.T) {
	marks := append(snake(1, 6), turned(snake(1, 6), 90)...)
	marks[1].PauseS = 0.027
	b := stacked(marks)
	b.barePlate, b.layerwise = true, true
	layer, err := b.begin(t, "fast", 1).OpenLayer(t.Context(), core.LayerRequest{Layer: b.layers[0]})
	must(t, err)
	must(t, layer.Advance(t.Context(), core.AdvanceRequest{Pieces: []core.Piece{{From: marks[0].From, To: marks[0].To, PowerW: 220}}}))
	samples, err := layer.Subsurface(t.Context(), core.SubsurfaceRequest{Mark: 1})
	must(t, err)
	for q, sample := range samples {
		if sample.SubsurfaceK < b.plateK {
			t.Errorf("sample %d is %g K", q, sample.SubsurfaceK)
		}
	}
}
