package fdm

import (
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
)

// widening returns a part that grows out over powder, on a warm plate.
func widening(layers int) build {
	var marks [][]core.Mark
	for i := range layers {
		marks = append(marks, snake(3+i/8, 1))
	}
	b := stacked(marks...)
	b.controlled, b.plateK = true, 473
	return b
}

func TestOpenedLayerEqualsOneOnPrebuiltLayers(t *testing.T) {
	for _, solver := range solvers {
		for _, height := range []int{1, 3, 30, 33} {
			for _, barePlate := range []bool{false, true} {
				b := widening(height)
				b.prebuilt, b.barePlate = height-1, barePlate
				inTurn, want := b.run(t, solver, 1)
				b.layerwise = true
				opened, got := b.run(t, solver, 1)
				if !cmp.Equal(got, want) || heatJ(opened) != heatJ(inTurn) {
					t.Errorf("%s, layer %d, bare plate %v: %s", solver, height, barePlate, cmp.Diff(want, got))
				}
			}
		}
	}
}

func TestLayersScannedAtOnceGiveTheSameAsOneByOne(t *testing.T) {
	b := widening(40)
	b.layerwise = true
	_, want := b.run(t, "fast", 1)

	m, got := b.begin(t, "fast", 16), make([][]control.Decision, len(want))
	var scans sync.WaitGroup
	left := got
	for _, layer := range b.layers {
		opened, err := m.OpenLayer(t.Context(), core.LayerRequest{Layer: layer})
		must(t, err)
		mine := left[:len(layer.Marks)]
		left = left[len(mine):]
		scans.Go(func() {
			defer opened.Close()
			copy(mine, b.scan(t, opened, layer))
		})
	}
	if scans.Wait(); !cmp.Equal(got, want) {
		t.Error(cmp.Diff(want, got))
	}
}

func TestCallsOutOfOrderAndStrayVectorsAreRefused(t *testing.T) {
	ctx, b := t.Context(), widening(2)
	read := func(m control.Model, mark int) error {
		_, err := m.Subsurface(ctx, core.SubsurfaceRequest{Mark: mark})
		return err
	}
	refused := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	refused(newModel(config{}, core.Material{}).BeginLayer(ctx, core.LayerRequest{Layer: b.layers[0]}), "no build")
	m := b.begin(t, "fast", 1)
	refused(read(m, 0), "no layer")
	refused(m.Dwell(ctx, core.DwellRequest{}), "no layer")
	must(t, m.BeginLayer(ctx, core.LayerRequest{Layer: b.layers[0]}))
	refused(read(m, 3), "none with the index 3")
	b.layers[1].Marks[2].To.X = 1e9
	refused(m.BeginLayer(ctx, core.LayerRequest{Layer: b.layers[1]}), "layer 2, vector 3 lies outside")
}

func TestMemoryForLayersInFlightIsCounted(t *testing.T) {
	plate := core.Build{FirstLayer: 1, LastLayer: 100, Bounds: core.Box{Max: core.Point{X: 250, Y: 250}}, HatchMM: 0.09, FootprintMM2: 250 * 250}
	m := newModel(config{HeatFactor: 1, Solver: "fast", MaxMemoryGB: 1}, alloy("IN718"))
	must(t, m.Begin(t.Context(), core.ThermalRequest{Build: plate, Layerwise: true, Threads: 2}))
	if err := m.Begin(t.Context(), core.ThermalRequest{Build: plate, Layerwise: true, Threads: 32}); err == nil || !strings.Contains(err.Error(), "run it with --threads ") {
		t.Errorf("got %v", err)
	}
}
