package fine

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/mesh"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/reference"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/stencil"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/testpart"
)

func at(x, y float64) core.Point { return core.Point{X: testpart.Corner + x, Y: testpart.Corner + y} }

// ledge is a block with an overhang of two layers, a gap, and a wall one cell wide.
func ledge(x, y, depth int) bool { return y < 14 && (x < 7 || x < 10 && depth < 2 || x == 11) }

func newField(shape testpart.Shape) (*Field, *solid.Window) {
	setup := testpart.Setup(50)
	window := testpart.Window(setup, method.Window, shape)
	return New(setup, mesh.New(setup, window), stencil.Kernels()[0]), window
}

func TestFieldMeetsTheReferenceCellByCell(t *testing.T) {
	const durationS = 0.001
	for _, pauseS := range []float64{0.0005, 0.002, 0.008} {
		f, window := newField(ledge)
		from, to, grid := at(1.2, 2), at(8.9, 9.7), f.mesh.Grid
		inMM := func(p core.Point) core.Point {
			return core.Point{X: (p.X + float64(grid.OriginI)) * testpart.CellMM, Y: (p.Y + float64(grid.OriginJ)) * testpart.CellMM}
		}
		style := &core.Style{SpeedMMS: inMM(from).DistanceMM(inMM(to)) / durationS, SpotUM: 78}
		solver := reference.NewLayer(*f.setup, window, &core.Layer{Marks: []core.Mark{{From: inMM(from), To: inMM(to), Style: style}, {Style: style, PauseS: pauseS}}})
		if err := solver.Advance(t.Context(), core.AdvanceRequest{Pieces: []core.Piece{{From: inMM(from), To: inMM(to), PowerW: 200}}}); err != nil {
			t.Fatal(err)
		}
		const lateS = durationS / 12 / 2 // half of the reference's step
		f.Add(method.TimedPiece{From: from, To: to, StartS: lateS, EndS: lateS + durationS, PowerW: 200, SpotUM: 78, InDepth: method.NewBeam(78)}, 1)
		f.Ready(from, to, durationS+pauseS)

		var errors, rises float64
		for cell := range 14 * 12 {
			x, y := testpart.Corner+cell%12, testpart.Corner+cell/12
			if wantK, isSolid := solver.View()(x+grid.OriginI, y+grid.OriginJ, 1); isSolid {
				gotK := float64(f.RiseK(x, y, 1))
				if errors, rises = errors+(gotK-wantK)*(gotK-wantK), rises+wantK*wantK; cell%12 == 11 && gotK != 0 {
					t.Fatalf("%g K has crossed the gap", gotK)
				}
			}
		}
		if share := math.Sqrt(errors / rises); share > 0.04 {
			t.Errorf("after %g s the second layer is off by %.1f%%, RMS", pauseS, 100*share)
		}
	}
}

// heatMeter adds up what is handed over, in K·mm of one column.
type heatMeter struct {
	mesh    *mesh.Mesh
	heatKMM float64
}

func (h *heatMeter) Add(tileX, tileY, body int, riseK *slab.Values) {
	for k, mm := range h.mesh.Tile(tileX, tileY).Bodies[body].Metal.ThicknessMM {
		h.heatKMM += float64(riseK[k] * mm)
	}
}

func TestAllHeatIsHandedOverAndThenTheTilesLeave(t *testing.T) {
	for _, spotUM := range []float64{20, 78, 400} {
		// The part floats, so that it loses nothing to the held layer.
		f, _ := newField(func(x, y, depth int) bool { return ledge(x, y%16, depth) && y < 48 && depth < 25 })
		meter, wantKMM := heatMeter{mesh: f.mesh}, 0.0
		// Two lasers at once, and then one that comes back to where the tiles have left.
		for _, piece := range []method.TimedPiece{
			{From: at(0, 0), To: at(9, 13), EndS: 0.002}, {From: at(11, 32), To: at(11, 45), StartS: 0.001, EndS: 0.03}, {From: at(3, 3), To: at(4, 3), StartS: 0.2, EndS: 0.2001},
		} {
			piece.PowerW, piece.SpotUM = 200, spotUM
			f.Add(piece, 1)
			wantKMM += 200 * (piece.EndS - piece.StartS) * f.setup.HeatingKMMPerJ()
		}
		for timeS := 0.005; timeS < 0.3; timeS += 0.005 {
			f.HandOver(timeS, 0.3, &meter)
		}
		if !f.Empty() || math.Abs(meter.heatKMM/wantKMM-1) > 1e-4 {
			t.Errorf("a spot of %g µm hands over %g of its heat, and is empty: %v", spotUM, meter.heatKMM/wantKMM, f.Empty())
		}
	}
}

func TestPlacesFarApartHaveClocksOfTheirOwn(t *testing.T) {
	scanAndRead := func(places int) (*Field, float32) {
		f, _ := newField(func(x, y, _ int) bool { return x%24 < 2 && y%24 < 2 })
		// Each place is scanned and read in turn, and then the first is read again.
		for i := range places {
			from, startS := at(float64(24*(i%3)), float64(24*(i/3))), 0.001*float64(i)
			to := core.Point{X: from.X + 1, Y: from.Y + 1}
			f.Add(method.TimedPiece{From: from, To: to, StartS: startS, EndS: startS + 0.0002, PowerW: 200, SpotUM: 78, InDepth: method.NewBeam(78)}, 1)
			f.Ready(from, to, startS+0.001)
		}
		f.Ready(at(0, 0), at(1, 1), 0.01)
		return f, f.RiseK(testpart.Corner, testpart.Corner, 1)
	}
	_, wantK := scanAndRead(1)
	if f, gotK := scanAndRead(6); gotK != wantK || gotK < 100 || len(f.patches) != 6 {
		t.Errorf("with %d patches the first place has %g K, and alone %g", len(f.patches), gotK, wantK)
	}
}

func TestHeatIsConfinedOnlyInWallsGapsAndOverhangs(t *testing.T) {
	for name, c := range map[string]struct {
		shape testpart.Shape
		want  bool
	}{
		"block":       {func(x, y, _ int) bool { return x < 10 && y < 20 }, false},
		"ragged side": {func(x, y, depth int) bool { return x < 9+(y+depth)%2 && y < 20 }, false},
		"gap":         {func(x, y, _ int) bool { return x != 10 && x < 20 && y < 20 }, true},
		"wall":        {func(x, y, _ int) bool { return x > 6 && x < 10 && y < 20 }, true},
		"overhang":    {func(x, y, depth int) bool { return (x < 7 || x < 14 && depth < 3) && y < 20 }, true},
	} {
		if f, _ := newField(c.shape); f.isConfined(at(9, 9)) != c.want {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
}
