package fdm

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/testenv"
)

// warmKeyhole is version 3's melt pool model.
type warmKeyhole struct{ keyhole.Alloy }

func (w warmKeyhole) Predict(_ context.Context, req core.PredictRequest) (pools []core.Pool, _ error) {
	for _, e := range req.Exposures {
		pools = append(pools, w.Pool(e))
	}
	return pools, nil
}

// atSurface gives a build version 3's reading, beam and melt pool model, with about the heat factor that it finds.
// The target is the area of nominal power at two fifths of the way to melting.
func (b *build) atSurface(t testing.TB, turnaroundS float64) {
	b.material.HeatFactor, b.layerwise = 0.8, true
	b.shortenPauses(turnaroundS / 0.0018)
	constants, _ := keyhole.Warm.For(b.material)
	model, meltingK, nominalW := warmKeyhole{constants}, b.material.MeltingPointK, b.material.NominalPowerW
	aim := pooltable.Aim{Beam: pooltable.Beam{SpeedMMS: b.material.NominalSpeedMMS, SpotUM: 78}, Size: pooltable.Area, MinW: nominalW / 2, MaxW: 2 * nominalW}
	tables := pooltable.New(model, pooltable.Domain{LowestW: aim.MinW, HighestW: aim.MaxW, ColdestK: b.plateK, MeltingK: meltingK})
	target, err := tables.Exact(t.Context(), aim.Beam, nominalW, b.plateK+0.4*(meltingK-b.plateK))
	must(t, err)
	aim.Target = target.AreaMM2
	curve, err := tables.Invert(t.Context(), aim)
	must(t, err)
	beam, err := (&pooltable.Beams{Model: model, Material: b.material, PlateK: b.plateK}).For(t.Context(), aim.Beam, nominalW)
	must(t, err)
	b.surface = &control.Plan{
		Rules: []control.Rule{{SubsurfaceK: curve.SubsurfaceK, PowerW: curve.PowerW, MinW: aim.MinW, MaxW: aim.MaxW}}, Beams: []control.Beam{*beam},
	}
}

func TestFastFollowsReferenceAtTheSurface(t *testing.T) {
	in718, aluminium := alloy("IN718"), alloy("AlSi10Mg")
	usual, thick, wide := slicer.DefaultSettings(), slicer.DefaultSettings(), slicer.DefaultSettings()
	thick.LayerMM, thick.HatchMM, wide.LayerMM, wide.HatchMM = 0.09, 0.14, 0.06, 0.17
	sliced := func(material core.Material, layers []*core.Layer, first, last int) build {
		return build{material: material, layers: layers[:last], prebuilt: first - 1, plateK: 293, dwellS: 10}
	}
	plate := func(marks []core.Mark) build {
		b := stacked(marks)
		b.barePlate = true
		return b
	}
	walls := slices.Concat(sample.Box(0, 0, 0, 0.5, 4, 1.4), sample.Box(1.2, 0, 0, 1.7, 4, 1.4))
	for _, part := range []struct {
		name  string
		quick bool
		make  func() build
	}{
		{"pin", true, func() build { return sliced(in718, sliceFile(t, "testdata/pin.stl", usual, in718), 31, 33) }},
		{"turned by 67°", true, func() build { return plate(turned(snake(12, 2), 67)) }},
		{"two lasers", true, func() build { return together(false, stripe("1", 0, 0, 220), stripe("2", 2.4, secondStartsS[1], 220)) }},
		{"tee", false, func() build { return sliced(in718, sliceFile(t, "testdata/tee.stl", usual, in718), 50, 53) }},
		{"walls", false, func() build { return sliced(in718, slice(t, walls, usual, in718), 31, 32) }},
		{"thick layers", false, func() build { return sliced(in718, slice(t, sample.Box(0, 0, 0, 4, 3, 3), thick, in718), 31, 32) }},
		{"aluminium", false, func() build {
			return sliced(aluminium, slice(t, sample.Box(0, 0, 0, 6, 3, 2), wide, aluminium), 31, 32)
		}},
		{"along the grid", false, func() build { return plate(snake(20, 3)) }},
		{"long vectors", false, func() build { return plate(turned(snake(6, 25), 3)) }},
	} {
		turnaroundsS := []float64{0.0005, 0.0018}
		if !testenv.RunsLong() {
			if turnaroundsS = turnaroundsS[:1]; !part.quick {
				continue
			}
		}
		for _, turnaroundS := range turnaroundsS {
			b := part.make()
			b.controlled = true
			b.atSurface(t, turnaroundS)
			rms := b.powerError(t)
			if t.Logf("%s, %g s: %.2f%% RMS", part.name, turnaroundS, rms); !(rms <= 0.5) {
				t.Error("that is more than 0.5%")
			}
		}
	}
}

func TestSurfaceReadingDoesNotDependOnWhereTheHatchLies(t *testing.T) {
	var risesK []float64
	for _, place := range []struct{ degrees, asideMM float64 }{{0, 0}, {0, 0.02}, {0, 0.045}, {1, 0}, {45, 0}, {67, 0}} {
		marks := snake(30, 3)
		for i := range marks {
			marks[i].From.X, marks[i].To.X = marks[i].From.X+place.asideMM, marks[i].To.X+place.asideMM
		}
		b := stacked(turned(marks, place.degrees))
		b.barePlate = true
		b.atSurface(t, 0.0003)
		_, vectors := b.run(t, "fast", 1)
		risesK = append(risesK, vectors[len(vectors)-1][0].SubsurfaceK-b.plateK)
	}
	if !near(slices.Min(risesK), slices.Max(risesK), 0.015) {
		t.Errorf("the rises are %.1f K, and differ by more than 1.5%%", risesK)
	}
}

// One vector on a plate, and one that runs back beside it, against the heat of a line in a half-space.
func TestSurfaceReadingMeetsTheHeatOfALine(t *testing.T) {
	const lengthMM, pauseS, lagS, absorbedW, depthMM = 3, 0.001, 0.0005, 150, 0.09
	for _, solver := range solvers {
		marks := turned(snake(2, lengthMM), 30)
		marks[1].PauseS = pauseS
		b := stacked(marks)
		b.barePlate, b.surface, b.material.HeatFactor = true, &control.Plan{}, 1
		m := b.begin(t, solver, 1)
		must(t, m.BeginLayer(t.Context(), core.LayerRequest{Layer: b.layers[0]}))
		pieces := []core.Piece{{From: marks[0].From, To: marks[0].To, PowerW: absorbedW}}
		must(t, m.Advance(t.Context(), core.AdvanceRequest{Pieces: pieces, DepthUM: 1000 * depthMM}))
		req := core.SubsurfaceRequest{Mark: 1, LagS: lagS}
		samples, err := m.Subsurface(t.Context(), req)
		must(t, err)
		samples = slices.Clone(samples)
		for q := len(samples) / 4; q < len(samples)*3/4; q++ {
			spreadMM2 := 2 * b.material.DiffusivityMM2S() * (pauseS + lagS + 2*(float64(q)+0.5)/float64(len(samples))*marks[1].DurationS())
			across, down := spreadMM2+1.25*1.25*depthMM*depthMM, spreadMM2+depthMM*depthMM
			heatKMM2 := absorbedW / 1000.0 / (b.material.DensityKgM3 * b.material.HeatCapacityJKgK * 1e-9)
			wantK := heatKMM2 / (math.Pi * math.Sqrt(across*down)) * math.Exp(-0.09*0.09/(2*across))
			// The grid smears the heat by a quarter of a cell squared, and the top layer is not quite the surface.
			if gotK := samples[q].SubsurfaceK - b.plateK; !near(gotK, wantK, 0.04) {
				t.Errorf("%s: sample %d has a rise of %.1f K, want %.1f", solver, q, gotK, wantK)
			}
		}
		again, err := m.Subsurface(t.Context(), req)
		if must(t, err); !slices.Equal(samples, again) {
			t.Errorf("%s: looking ahead has changed the field", solver)
		}
	}
}

// Only a layerwise build lets far heat fade while its blocks sleep. The second stripe runs beside the first, a second later.
func TestHeatThatFadesAsleepReadsAsIfItHadBeenStepped(t *testing.T) {
	first, second := snake(160, 3), snake(160, 3)
	for i := range second {
		second[i].From.Y, second[i].To.Y, second[i].PauseS = second[i].From.Y+3, second[i].To.Y+3, 0.0018
	}
	b := stacked(turned(slices.Concat(first, second), 20))
	b.barePlate = true
	b.atSurface(t, 0.0018)
	_, got := b.run(t, "fast", 1)
	b.layerwise = false
	_, want := b.run(t, "fast", 1)
	worstK := 0.0
	for i := range want {
		worstK = max(worstK, math.Abs(got[i][0].SubsurfaceK-want[i][0].SubsurfaceK))
	}
	if t.Logf("%.2f K at worst", worstK); worstK == 0 || worstK > 1 {
		t.Error("that is none, or more than 1 K")
	}
}
