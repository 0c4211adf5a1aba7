package coarse

import (
	"iter"
	"math"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/testpart"
)

// first is the tile at testpart.Corner.
const first = testpart.Corner / solid.Side

var setup = testpart.Setup(100)

func newField(window *solid.Window) *Field {
	return New(setup, mesh.New(setup, window), stencil.Kernels()[0])
}

func even(riseK float32) *slab.Values { return &slab.Values{riseK, riseK, riseK, riseK, riseK, riseK} }

func TestShapeInOpenMetalRestoresAQuarticFromItsTileMeans(t *testing.T) {
	riseK := func(cell int) float32 {
		x := float32(cell-19) / 8
		return 100 * (1 + x*(0.3+x*(-1+x*(0.5+x*0.4))))
	}
	for axis := range 2 {
		f, means, flat := newField(testpart.Plate(setup)), make([]float32, 9), slices.Repeat([]float32{1}, 9)
		for cell := range 9 * solid.Side {
			means[cell/solid.Side] += riseK(cell) / solid.Side
		}
		along := [...][]float32{flat, flat}
		along[axis] = means
		f.AddProduct(first, first, along[0], along[1], even(1), 1)
		for cell := 2 * solid.Side; cell < 7*solid.Side; cell++ {
			tile, place := [...]int{first + 4, first + 4}, [2]float32{}
			tile[axis], place[axis] = first+cell/solid.Side, float32(cell%solid.Side)
			var s Shape
			// The fit takes a tile's four cells for a continuum, which costs it 0.2 K. A parabola is off by 8 K.
			if f.Fit(&s, tile[0], tile[1], 0, 1, 0); math.Abs(float64(s.At(place[0], place[1])-riseK(cell))) > 0.3 {
				t.Errorf("axis %d, cell %d: %g, want %g", axis, cell, s.At(place[0], place[1]), riseK(cell))
			}
		}
	}
}

func TestShapeFollowsTheGradientInAThinWall(t *testing.T) {
	f := newField(testpart.Window(setup, method.Window, func(x, y, _ int) bool { return x == 1 && y < 14 }))
	// The last tile is half full, so its middle is at 12.5.
	for tile, middle := range []float32{1.5, 5.5, 9.5, 12.5} {
		f.Add(first, first+tile, 0, even(10*middle))
	}
	var s Shape
	if f.Fit(&s, first, first+2, 0, 1, 0); math.Abs(float64(s.At(1, 3)-110)) > 1e-3 {
		t.Errorf("cell 11 has %g, want 110", s.At(1, 3))
	}
}

func TestHeatSpreadsAsAGaussianAndIsReadBetweenTicks(t *testing.T) {
	// A strip one layer thick conducts only along its length.
	f := newField(testpart.Window(setup, method.Window, func(x, y, depth int) bool { return depth == 0 && x < 96 && y < 4 }))
	f.Add(first+12, first, 0, &slab.Values{1e5})
	const ticks = 30
	for range ticks {
		f.Tick()
	}
	variance := 2 * tickFourier * (ticks - 0.4)
	for tiles := range 6 {
		wantK := 1e5 / math.Sqrt(2*math.Pi*variance) * math.Exp(-float64(tiles*tiles)/(2*variance))
		if gotK := float64(f.MeanK(first+12+tiles, first, 0, (ticks-0.4)*f.tickS)[0]); math.Abs(gotK/wantK-1) > 0.002 {
			t.Errorf("%d tiles away it has %g K, want %g", tiles, gotK, wantK)
		}
	}
}

func TestHeatGoesRoundAGapAndIsKept(t *testing.T) {
	// Two walls share their tiles, and are joined at one end. They float, and so keep their heat.
	const length = 16
	f := newField(testpart.Window(setup, method.Window, func(x, y, depth int) bool {
		return depth < 20 && y < length && (x == 0 || x == 2 || x == 1 && y == length-1)
	}))
	f.Add(first, first, 1, &slab.Values{33 * 20 / 4 * 100})
	if f.Tick(); f.MeanK(first, first, 0, f.aheadS) != (slab.Values{}) {
		t.Error("heat has crossed the gap")
	}
	for tick := 0; !f.Still(); tick++ {
		if f.Tick(); tick > 5000 {
			t.Fatal("it never comes to rest")
		}
	}
	for body := range 2 {
		if gotK := f.MeanK(first, first, body, f.aheadS)[1]; math.Abs(float64(gotK-100)) > 0.2 {
			t.Errorf("wall %d ends at %g K, want 100", body+1, gotK)
		}
	}
}

func TestSleepLeavesLittleInSolidMetalAndInAnOverhang(t *testing.T) {
	for name, window := range map[string]*solid.Window{
		"plate":    testpart.Plate(setup),
		"overhang": testpart.Window(setup, method.Window, func(x, y, depth int) bool { return y < 16 && (x < 16 || x < 64 && depth < 4) }),
	} {
		f, ticks := newField(window), 0
		for f.Add(first+14, first+2, 0, even(3000)); !f.Still() && ticks < 1e4; ticks++ {
			f.Tick()
		}
		if leftK := f.MeanK(first+14, first+2, 0, f.aheadS)[1]; leftK > stillK || !f.Still() {
			t.Errorf("%s: %g K are left after %d ticks", name, leftK, ticks)
		}
	}
}

// evenStart has the same rise in all layers but the top one, which has half of it.
type evenStart struct{ blocks iter.Seq[int] }

func (s evenStart) Blocks() iter.Seq[int] { return s.blocks }

func (evenStart) StartK(_, _ int) (riseK solid.Profile, overPowderK float64) {
	for depth := range riseK {
		riseK[depth] = 400
	}
	riseK[0] = 200
	return riseK, 70
}

func TestColdTopLayerCoolsTheNextAsInOneDimension(t *testing.T) {
	window := testpart.Window(setup, method.Window, func(x, y, depth int) bool { return y < 16 && (x < 16 || x >= 20 && x < 24 && depth == 0) })
	f := newField(window)
	f.Load(evenStart{window[0].Mask().Blocks()})
	if gotK := f.MeanK(first+5, first, 0, 0)[0]; math.Abs(float64(gotK-70)) > 0.01 {
		t.Errorf("over powder the layer starts at %g K", gotK)
	}
	wantK, _ := evenStart{}.StartK(0, 0)
	const fourier = 0.02
	stepS := fourier * testpart.LayerMM * testpart.LayerMM / setup.Material.DiffusivityMM2S()
	for step := range 50_000 {
		if timeS := float64(step) * stepS; step&(step-1) == 0 && step != 1 || step == 49_999 {
			for f.NextTickS() < timeS {
				f.Tick()
			}
			var s Shape
			if f.Fit(&s, first+1, first+1, 0, 1, timeS); math.Abs(float64(s.At(1, 1))-wantK[1]) > 3 {
				t.Errorf("after %.2g s the second layer has %g K, want %g", timeS, s.At(1, 1), wantK[1])
			}
		}
		for depth, aboveK := 0, wantK[0]; depth < solid.HeldDepth; depth++ {
			wantK[depth], aboveK = wantK[depth]+fourier*(aboveK-2*wantK[depth]+wantK[depth+1]), wantK[depth]
		}
	}
}
