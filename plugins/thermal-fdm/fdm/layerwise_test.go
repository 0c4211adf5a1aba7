package fdm

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meltplan/meltplan/core"
)

func TestOpenedLayerEqualsOneOnPrebuiltLayers(t *testing.T) {
	for _, solver := range solvers {
		for _, height := range []int{1, 3, 30, 34} {
			var layers [][]core.Mark
			for i := range height {
				layers = append(layers, snake(3+i/8, 1))
			}
			b := stacked(layers...)
			b.prebuilt = height - 1
			_, want := b.run(t, solver, 1)
			m := &model{config: config{HeatFactor: b.material.HeatFactor, Solver: solver}, material: b.material}
			req := b.request(2)
			req.Layerwise = true
			must(t, m.Begin(t.Context(), req))
			var top core.LayerModel
			for i, layer := range b.layers {
				var err error
				top, err = m.OpenLayer(t.Context(), core.LayerRequest{Layer: layer, Prebuilt: i%2 == height%2})
				must(t, err)
			}
			for i, mark := range layers[height-1] {
				samples, err := top.Subsurface(t.Context(), core.SubsurfaceRequest{Mark: i})
				must(t, err)
				sumK := 0.0
				for _, s := range samples {
					sumK += s.SubsurfaceK
				}
				if got := sumK / float64(len(samples)); !near(got, want[i][0].SubsurfaceK, 1e-6) {
					t.Errorf("%s, layer %d, vector %d: %s", solver, height, i+1, cmp.Diff(want[i][0].SubsurfaceK, got))
				}
				must(t, top.Advance(t.Context(), core.AdvanceRequest{Mark: i, Pieces: []core.Piece{{From: mark.From, To: mark.To, PowerW: mark.PowerW}}}))
			}
			top.Close()
		}
	}
}
