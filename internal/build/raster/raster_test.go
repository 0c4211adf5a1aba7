package raster

import (
	"testing"

	"github.com/meltplan/meltplan/core"
)

func TestRastersGrowAcrossTiles(t *testing.T) {
	for _, at := range []core.Point{{X: 0.5, Y: 0.5}, {X: -0.5, Y: -0.5}, {X: 63.5, Y: 64.5}, {X: 30.5, Y: 9.5}} {
		r := New(1)
		r.Draw(at, at)
		grown := r.Grown()
		for i := range 9 {
			if p := (core.Point{X: at.X + float64(i%3-1), Y: at.Y + float64(i/3-1)}); !grown.Has(grown.CellOf(p)) || grown.Without(r).Count() != 8 {
				t.Errorf("the cell at %v grows to %d cells, which lack %v", at, grown.Count(), p)
			}
		}
	}
}
