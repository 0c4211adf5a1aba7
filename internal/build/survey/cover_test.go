package survey

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
)

func TestAHatchIsOneBodyThatReachesAllItsVectors(t *testing.T) {
	for _, hatchMM := range []float64{0.02, 0.09, 0.124, 0.24, 0.3} {
		for angleDeg := 0.0; angleDeg < 180; angleDeg += 15 {
			sin, cos := math.Sincos(angleDeg * math.Pi / 180)
			at := func(along, across float64) core.Point {
				return core.Point{X: along*cos - across*sin - 3.1, Y: along*sin + across*cos + 30.7}
			}
			var marks []core.Mark
			for i := range 60 {
				endMM, acrossMM := float64(40-80*(i%2)), float64(i)*hatchMM
				marks = append(marks, core.Mark{From: at(-endMM, acrossMM), To: at(endMM, acrossMM)})
			}
			c := coverOf(marks)
			for i := range int32(len(c.spans)) {
				if c.bodies.Find(i) != c.bodies.Find(0) {
					t.Fatalf("a hatch of %g mm at %g° falls apart", hatchMM, angleDeg)
				}
			}
			for _, m := range marks {
				for _, share := range []float64{0, 0.37, 1} {
					p := m.From.Toward(m.To, share)
					if c.bodyAt(p) != 0 || !c.near.Has(c.near.CellOf(p)) {
						t.Fatalf("a hatch of %g mm at %g° does not reach %v", hatchMM, angleDeg, p)
					}
				}
			}
		}
	}
}
