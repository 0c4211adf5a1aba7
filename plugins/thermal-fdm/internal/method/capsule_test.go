package method

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/meltplan/meltplan/core"
)

func TestCapsuleHoldsThePointsWithinItsRadius(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	coordinate := func() float64 { return math.Round(random.Float64()*8-4) + float64(random.IntN(2))*random.Float64() }
	for range 3000 {
		a, b, radius := core.Point{X: coordinate(), Y: coordinate()}, core.Point{X: coordinate(), Y: coordinate()}, 0.3+2*random.Float64()
		capsule := NewCapsule(a, b, radius)
		firstRow, lastRow := capsule.Rows()
		for j := -9; j <= 9; j++ {
			first, last := capsule.Span(j)
			for i := -9; i <= 9; i++ {
				p, share := core.Point{X: float64(i), Y: float64(j)}, 0.0
				if a != b {
					share = ((p.X-a.X)*(b.X-a.X) + (p.Y-a.Y)*(b.Y-a.Y)) / math.Pow(a.DistanceMM(b), 2)
				}
				want := p.DistanceMM(a.Toward(b, min(max(share, 0), 1))) <= radius
				if got := j >= firstRow && j <= lastRow && i >= first && i <= last; got != want {
					t.Fatalf("%v to %v, radius %g: holds %v is %v", a, b, radius, p, got)
				}
			}
		}
	}
}
