package closedform

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/reference"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/slab"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/testpart"
)

const tickS = 0.0065

func newLines(setup *method.Setup) *Lines {
	thicknessMM := testpart.Plate(setup).ThicknessMM()
	return New(setup, slab.NewScheme(&thicknessMM, false), thicknessMM, tickS)
}

// compare scans one vector, and returns the mean rise along one beside it: the closed form's, and the reference's.
func compare(t *testing.T, degrees, offsetCells, asideCells, pauseS float64) (gotK, wantK float64) {
	const lengthMM, speedMMS = 2.0, 1000
	setup, style := testpart.Setup(20), &core.Style{SpeedMMS: speedMMS, SpotUM: 78}
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	at := func(alongMM, asideCells float64) core.Point {
		asideMM := (offsetCells + asideCells) * testpart.CellMM
		return core.Point{X: cos*alongMM - sin*asideMM, Y: sin*alongMM + cos*asideMM}
	}
	marks := []core.Mark{{From: at(0, 0), To: at(lengthMM, 0), Style: style}, {From: at(lengthMM+0.2, asideCells), To: at(-0.2, asideCells), Style: style, PauseS: pauseS}}
	solver := reference.NewLayer(*setup, testpart.Plate(setup), &core.Layer{Marks: marks})
	if err := solver.Advance(t.Context(), core.AdvanceRequest{Pieces: []core.Piece{{From: marks[0].From, To: marks[0].To, PowerW: 200}}}); err != nil {
		t.Fatal(err)
	}
	samples, _ := solver.Subsurface(t.Context(), core.SubsurfaceRequest{Mark: 1})

	ls, grid, n := newLines(setup), solid.NewGrid(setup), float64(len(samples))
	lateS := setup.ReferenceStepS(testpart.LayerMM) / 2
	ls.Add(method.TimedPiece{From: grid.Locate(marks[0].From), To: grid.Locate(marks[0].To), StartS: lateS, EndS: lateS + lengthMM/speedMMS, PowerW: 200, SpotUM: 78, InDepth: method.NewBeam(78)})
	from, to, riseK := grid.Locate(marks[1].From), grid.Locate(marks[1].To), make([]float32, len(samples))
	ls.AddTo(riseK, new(setup.Row(&marks[1], from, to, lengthMM/speedMMS+pauseS, 0)), 1)
	for q, sample := range samples {
		gotK, wantK = gotK+float64(riseK[q])/n, wantK+(sample.SubsurfaceK-setup.PlateTemperatureK)/n
	}
	return gotK, wantK
}

// A plain Gaussian is off by 2 to 4% across the grid, and by up to 10% along it.
func TestLineMeetsTheReference(t *testing.T) {
	for _, c := range []struct{ degrees, offsetCells, asideCells, pauseS float64 }{
		{0, 0, 1, 0.0005}, {0, 0.5, 1, 0.0005}, {90, 0.3, 1.4, 0.0018}, {1.5, 0.2, 1, 0.0005},
		{23, 0, 1, 0.0005}, {23, 0, 2, 0.0018}, {14, 0.3, 0, 0.0018}, {47, 0, 1, 0.0018}, {67, 0, 3, 0.012},
	} {
		gotK, wantK := compare(t, c.degrees, c.offsetCells, c.asideCells, c.pauseS)
		if t.Logf("%+v: %+.2f%%", c, 100*(gotK/wantK-1)); math.Abs(gotK/wantK-1) > 0.015 {
			t.Errorf("%+v: a rise of %.2f K, want %.2f", c, gotK, wantK)
		}
	}
}

func TestLineThatIsBeingScannedEndsAtTheLaser(t *testing.T) {
	setup, piece := testpart.Setup(50), method.TimedPiece{From: core.Point{X: 50, Y: 50}, To: core.Point{X: 90, Y: 80}, StartS: 1, EndS: 1.004, PowerW: 200, SpotUM: 78, InDepth: method.NewBeam(78)}
	read := func(piece method.TimedPiece, nowS float64) (riseK [50]float32) {
		ls := newLines(setup)
		ls.Add(piece)
		ls.AddTo(riseK[:], &method.Row{Count: len(riseK), First: core.Point{X: 50, Y: 51}, Step: core.Point{X: 0.8, Y: 0.6}, FirstS: nowS}, 1)
		return riseK
	}
	got, want := read(piece, 1.002), read(piece.During(1, 1.002), 1.002)
	for q := range got {
		if math.Abs(float64(got[q]-want[q])) > 0.01 || q == 10 && got[q] < 50 || q > 30 && got[q] != 0 {
			t.Fatalf("halfway it reads %v, want %v", got, want)
		}
	}
	if read(piece, 0.999) != [50]float32{} {
		t.Error("there is heat before the laser has come")
	}
}

// moments adds up what is handed over: the heat, and its moments along x in cells.
type moments struct {
	scheme         *slab.Scheme
	heatKMM, x, xx float64
}

func (m *moments) AddProduct(firstX, _ int, alongX, alongY []float32, riseK *slab.Values, scale float32) {
	var tileKMM float32
	for k, slabK := range riseK {
		tileKMM += solid.Lanes * slabK * m.scheme.Bulk.ThicknessMM[k]
	}
	for i, shareX := range alongX {
		for _, shareY := range alongY {
			heat, x := float64(scale*shareX*shareY*tileKMM), float64((firstX+i)*solid.Side)+1.5
			m.heatKMM, m.x, m.xx = m.heatKMM+heat, m.x+heat*x, m.xx+heat*x*x
		}
	}
}

func TestHandoverKeepsHeatPlaceAndWidth(t *testing.T) {
	setup := testpart.Setup(50)
	ls := newLines(setup)
	ls.Add(method.TimedPiece{From: core.Point{X: 61.3, Y: 40}, To: core.Point{X: 61.3, Y: 140}, EndS: 1.5 * tickS, PowerW: 200, SpotUM: 78, InDepth: method.NewBeam(78)})
	wantKMM, got := 200*1.5*tickS*setup.HeatingKMMPerJ(), moments{scheme: ls.scheme}
	if ls.HandOver(handoverTicks*tickS, &got); got.heatKMM != 0 {
		t.Error("heat is handed over too young")
	}
	// The slabs have lost about 2% to the held layer by then.
	ls.HandOver((handoverTicks+1)*tickS, &got)
	mean := got.x / got.heatKMM
	variance, wantVariance := got.xx/got.heatKMM-mean*mean, 2*(handoverTicks+0.5)*tickS/setup.CellTimeS()+16.0/12
	if math.Abs(got.heatKMM/(wantKMM/1.5)-0.98) > 0.005 || math.Abs(mean-61.3) > 0.1 || math.Abs(variance/wantVariance-1) > 0.03 {
		t.Errorf("the first tick gives %g of the heat, at %g, with a variance of %g; want 2/3 at 61.3 with %g", got.heatKMM/wantKMM, mean, variance, wantVariance)
	}
	if ls.HandOver((handoverTicks+2)*tickS, &got); !ls.Empty() || math.Abs(got.heatKMM/wantKMM-0.98) > 0.005 {
		t.Errorf("in all it gives %g of the heat", got.heatKMM/wantKMM)
	}
}
