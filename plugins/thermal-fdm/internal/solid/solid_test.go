package solid

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

func newSetup() *method.Setup {
	return &method.Setup{ThermalRequest: core.ThermalRequest{Build: core.Build{Bounds: core.Box{Min: core.Point{X: -4, Y: -4}, Max: core.Point{X: 4, Y: 4}}}}, CellMM: 0.2}
}

func distanceMM(p core.Point, m core.Mark) float64 {
	dx, dy := m.To.X-m.From.X, m.To.Y-m.From.Y
	return p.DistanceMM(m.From.Toward(m.To, min(1, max(0, ((p.X-m.From.X)*dx+(p.Y-m.From.Y)*dy)/(dx*dx+dy*dy+1e-30)))))
}

func TestWindowHoldsTheCellsNearEachLayersMarksAndThenThePlate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		setup, place := newSetup(), rapid.Float64Range(-4, 4)
		var window Window
		var marks []core.Mark // from the top down
		for range rapid.IntRange(1, 3).Draw(t, "layers") {
			mark := core.Mark{
				From: core.Point{X: place.Draw(t, "x"), Y: place.Draw(t, "y")}, To: core.Point{X: place.Draw(t, "x"), Y: place.Draw(t, "y")},
				Style: &core.Style{HatchMM: rapid.SampledFrom([]float64{0, 0.3, 4}).Draw(t, "hatch")},
			}
			window, marks = window.Under(setup, &core.Layer{Marks: []core.Mark{mark}}), append([]core.Mark{mark}, marks...)
		}
		grid, masks := NewGrid(setup), window.Masks()
		for block := range grid.Blocks() {
			columns := masks.Columns(block)
			all, uniform := masks.Uniform(block)
			firstX, firstY := grid.FirstTile(block)
			for cell := range BlockSide * BlockSide {
				x, y := firstX*Side+cell%BlockSide, firstY*Side+cell/BlockSide
				i, j, got := x+grid.OriginI, y+grid.OriginJ, columns[Lane(Outer(x), Outer(y))][Lane(x, y)]
				want, doubtful := AllLayers, Column(0)
				for depth, mark := range marks {
					beyondMM := distanceMM(core.Point{X: float64(i) * 0.2, Y: float64(j) * 0.2}, mark) - 0.75*max(0.2, mark.Style.HatchMM)
					if math.Abs(beyondMM) < 1e-6 {
						doubtful |= 1 << depth
					} else if beyondMM > 0 {
						want &^= 1 << depth
					}
				}
				if !setup.Plate().Contains(i, j) {
					want = 0
				}
				if (got^want)&^doubtful != 0 || uniform && got != all || cell%37 == 0 && got != masks.Column(&grid, x, y) {
					t.Fatalf("cell (%d, %d) has the layers %b, want %b", i, j, got, want)
				}
			}
		}
	})
}

func TestLayersAreSharedUntilTheyLeaveTheWindow(t *testing.T) {
	setup := newSetup()
	// Drawing this mark would panic, as it has no style.
	window := Window{}.Under(setup, &core.Layer{Marks: []core.Mark{{}}})
	first := window[0]
	for depth := 1; depth < method.Window; depth++ {
		if window = window.Under(setup, &core.Layer{}); window[depth] != first {
			t.Fatalf("the first layer is not at depth %d", depth)
		}
	}
	next := window.Under(setup, &core.Layer{})
	if next.Masks()[1] != window[0].Mask() {
		t.Error("two windows have drawn the same layer")
	}
}
