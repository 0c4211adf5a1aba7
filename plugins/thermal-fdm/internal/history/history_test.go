package history

import (
	"math"
	"testing"

	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/testpart"
)

// plain follows the dwell as it is written, with a temperature for every cell of a small square of the grid.
type plain struct {
	setup  *method.Setup
	solids [][side * side]bool // from layer 1 up
	risesK [][side * side]float64
}

const side = 32

func everywhere(_, _ int) bool { return true }

func (p *plain) meanK(layer int, where func(x, y int) bool) float64 {
	var sum, count float64
	for cell, isSolid := range p.solids[layer] {
		if isSolid && where(cell%side, cell/side) {
			sum, count = sum+p.risesK[layer][cell], count+1
		}
	}
	return sum / max(count, 1)
}

func (p *plain) dwell() {
	settler := p.setup.NewSettler(p.setup.DwellS, 4)
	for cell := range side * side {
		for head := len(p.solids) - 1; head >= 0; head-- {
			var thicknessMM, riseK []float64
			for k := head; k >= 0 && p.solids[k][cell]; k-- {
				thicknessMM, riseK = append(thicknessMM, testpart.LayerMM), append(riseK, p.risesK[k][cell])
			}
			if len(riseK) > 0 {
				settler.Settle(method.Run{ThicknessMM: thicknessMM, OnTop: head == len(p.solids)-1, OnPlate: len(riseK) == head+1}, riseK)
			}
			for k, rise := range riseK {
				p.risesK[head-k][cell] = rise
			}
			head -= len(riseK)
		}
	}
	taps := method.GaussianTaps(p.setup.BlurMM(p.setup.DwellS)/testpart.CellMM, 8, side)
	for layer := range p.solids {
		var alongX [side * side]float64
		powderK, reach := p.meanK(layer, everywhere)/2, len(taps)/2
		for cell, isSolid := range p.solids[layer] {
			for x := max(0, cell%side-reach); isSolid && x < min(side, cell%side+reach+1); x++ {
				alongX[cell/side*side+x] += taps[reach+x-cell%side] * (p.risesK[layer][cell] - powderK)
			}
		}
		for cell := range alongX {
			p.risesK[layer][cell] = powderK
			for y := max(0, cell/side-reach); y < min(side, cell/side+reach+1); y++ {
				p.risesK[layer][cell] += taps[reach+y-cell/side] * alongX[y*side+cell%side]
			}
		}
	}
}

// follow builds a part both ways. Each layer ends with its top at 2000 K above the plate. It returns the
// RMS difference of the tiles' means over the second layer of the next window and over the held one, as a share of the RMS rise.
func follow(dwellS float64, layers int, shape func(x, y, layer int) bool) (part *Part, exact *plain, share float64) {
	setup := testpart.Setup(side + 20)
	setup.DwellS = dwellS
	part, exact = New(setup), &plain{setup: setup}
	var window solid.Window
	var errors, rises float64
	for layer := range layers {
		window = window.Under(setup, testpart.Layer(setup, func(x, y int) bool { return x < side && y < side && shape(x, y, layer) }))
		part.Lay(window[0])
		exact.solids, exact.risesK = append(exact.solids, [side * side]bool{}), append(exact.risesK, [side * side]float64{})
		for cell := range side * side {
			exact.solids[layer][cell], exact.risesK[layer][cell] = shape(cell%side, cell/side, layer), 2000
		}
		for tile := range side * side / solid.Lanes {
			firstX, firstY := tile*solid.Side%side, tile*solid.Side/side*solid.Side
			startK, _ := part.StartK(solid.Outer(testpart.Corner+firstX), solid.Outer(testpart.Corner+firstY))
			for _, depth := range []int{1, solid.HeldDepth} {
				if layer >= depth && exact.solids[layer-depth][firstY*side+firstX] {
					wantK := exact.meanK(layer-depth, func(x, y int) bool { return x&^3 == firstX && y&^3 == firstY })
					errors, rises = errors+(startK[depth]-wantK)*(startK[depth]-wantK), rises+wantK*wantK
				}
			}
		}
		part.Dwell(dwellS, func(_, _ int, riseK *solid.Profile) { riseK[0] = 2000 })
		exact.dwell()
	}
	return part, exact, math.Sqrt(errors / rises)
}

func TestTallPartsFollowThePlainDwell(t *testing.T) {
	testenv.Long(t)
	for name, c := range map[string]struct {
		dwellS, most float64
		shape        func(x, y, layer int) bool
	}{
		// Here the blur's σ is only six cells, against stacks of four.
		"tower, short dwell": {0.05, 0.05, func(_, _, _ int) bool { return true }},
		"tower":              {1, 0.01, func(x, y, _ int) bool { return x < 30 && y < 27 }},
		"mushroom":           {3, 0.003, func(x, _, layer int) bool { return x < 12 || layer > 40 }},
		"ragged":             {10, 0.003, func(x, y, layer int) bool { return x < 20+(y*7+layer*layer)%3 }},
	} {
		_, _, share := follow(c.dwellS, 70, c.shape)
		if t.Logf("%s: %.2f%%", name, 100*share); share > c.most {
			t.Errorf("%s: it is off by %.1f%%", name, 100*share)
		}
	}
}

// A wide foot that has left the window goes on draining the stem's heat into the plate, by way of the blur.
func TestBuriedRunsGoOnConducting(t *testing.T) {
	const foot, layers = 25, 70
	part, exact, _ := follow(1, layers, func(x, y, layer int) bool { return layer < foot || x < 16 && y < 16 })
	topsMM, meansK := part.levels.topsMM(), part.meansK()
	var gotKMM, wantKMM float64
	for layer := range foot {
		heightMM := (float64(layer) + 0.5) * testpart.LayerMM
		level := 0
		for topsMM[level+1] > heightMM {
			level++
		}
		gotKMM, wantKMM = gotKMM+meansK[level], wantKMM+exact.meanK(layer, everywhere)
	}
	// The foot is only two levels by now.
	if math.Abs(gotKMM/wantKMM-1) > 0.25 {
		t.Errorf("the foot has a mean rise of %g K, want %g", gotKMM/foot, wantKMM/foot)
	}
}

func TestMergingLevelsKeepsTheirHeatAndKeepsThemFew(t *testing.T) {
	l, st := levels{heightMM: []float64{0}}, stack{}
	wantKMM := 0.0
	for layer := range 5000 {
		mm, cells, riseK := 0.03+0.01*float64(layer%3), float64(layer%7), float64(layer%11)
		merges := l.push(mm)
		st.riseK, st.cells = append([]float64{riseK}, st.riseK...), append([]float64{cells}, st.cells...)
		for _, m := range merges {
			st.merge(m)
		}
		wantKMM += mm * cells * riseK
	}
	gotKMM := 0.0
	for k, mm := range l.thicknessMM {
		gotKMM += mm * st.cells[k] * st.riseK[k]
	}
	if math.Abs(gotKMM/wantKMM-1) > 1e-9 || len(l.thicknessMM) > 60 {
		t.Errorf("%d levels hold %g K·mm, want %g", len(l.thicknessMM), gotKMM, wantKMM)
	}
}
