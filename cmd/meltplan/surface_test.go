package main_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/output/schedule"
)

// steppedHatch returns a CLI file of one layer: 30 vectors of each length, side by side, moved aside and turned.
func steppedHatch(powerW, speedMMS, hatchMM, layerMM, asideMM, degrees float64, lengthsMM ...float64) string {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	var ends strings.Builder
	for i := range 30 * len(lengthsMM) {
		x, y := lengthsMM[i/30]/2*float64(1-i%2*2), float64(i)*hatchMM+asideMM
		fmt.Fprintf(&ends, ",%.4f,%.4f,%.4f,%.4f", -x*cos-y*sin, -x*sin+y*cos, x*cos-y*sin, x*sin+y*cos)
	}
	return fmt.Sprintf("$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$HEADEREND\n$$GEOMETRYSTART\n$$LAYER/%g\n$$POWER/%g\n$$SPEED/%g\n$$HATCHES/1,%d%s\n$$GEOMETRYEND\n",
		layerMM, powerW, speedMMS, 30*len(lengthsMM), &ends)
}

const fastTurnsOnAPlate = " --set input.bare_plate=true --set machine.turnaround_ms=0.5"

func TestAHotProcessGetsTheSamePowersHoweverItsHatchLies(t *testing.T) {
	u := newUser(t)
	var first []schedule.Row
	for _, place := range []struct{ asideMM, degrees float64 }{{0, 0}, {0.03, 0}, {0, 67}} {
		u.write("steps.cli", steppedHatch(350, 1000, 0.12, 0.06, place.asideMM, place.degrees, 10, 5, 3))
		rows := u.schedules("out", "steps.cli --set machine.spot_um=100"+fastTurnsOnAPlate)
		if y := u.record("out").Sets[0].Pyramid; y.SpreadBeforePercent < 20 || y.SpreadAfterPercent > 2 {
			t.Errorf("the test print is %+v", y)
		}
		if first == nil {
			first = rows
		}
		for i := range rows {
			if math.Abs(rows[i].PowerW-first[i].PowerW) > 0.015*350 {
				t.Fatalf("%+v: vector %d gets %g W, and %g W along the grid", place, i+1, rows[i].PowerW, first[i].PowerW)
			}
		}
	}
}

// One layer down, heat has hardly arrived after a short turnaround, and the paper's reading falls as vectors get shorter.
func TestShorterVectorsGetLessPowerOnThickLayers(t *testing.T) {
	u := newUser(t)
	u.write("steps.cli", steppedHatch(900, 1500, 0.14, 0.09, 0, 20, 10, 5, 3))
	for _, thermal := range []string{"fdm", "green"} {
		rows := u.schedules("out", "steps.cli --set machine.spot_um=120 --set thermal="+thermal+fastTurnsOnAPlate)
		meanW := func(step int) float64 { return (rows[30*step+28].PowerW + rows[30*step+29].PowerW) / 2 }
		if math.Abs(meanW(0)-900) > 20 || meanW(1) > 850 || meanW(2) > meanW(1) {
			t.Errorf("%s: the steps end at %g, %g and %g W", thermal, meanW(0), meanW(1), meanW(2))
		}
	}
}

// With long turnarounds vectors hardly warm each other, and short ones have the smaller pool already.
func TestASetThatSchedulingWouldHarmKeepsNominalPower(t *testing.T) {
	u := newUser(t)
	u.write("steps.cli", steppedHatch(220, 1000, 0.09, 0.04, 0, 20, 10, 3))
	const args = "steps.cli --set input.bare_plate=true --set machine.turnaround_ms=10"
	changed := func(r schedule.Row) bool { return r.PowerW != r.NominalPowerW }
	if slices.ContainsFunc(u.schedules("auto", args, `Warning: vectors at 220 W and 1000 mm/s keep their nominal power.*less even`), changed) {
		t.Error("a power was changed")
	}
	if set := u.record("auto").Sets[0]; !set.KeepsNominal || !set.Pyramid.Harms() {
		t.Errorf("the set is %+v", set)
	}
	stated := u.schedules("stated", args+" --set material.heat_factor=1", `Warning: at 220 W and 1000 mm/s, the stated heat factor .* less even`)
	if !slices.ContainsFunc(stated, changed) {
		t.Error("with a stated heat factor, no power was changed")
	}
}

func TestPiecesMoveATypicalVectorsPowerAwayFromTheTurn(t *testing.T) {
	u := newUser(t)
	u.write("steps.cli", steppedHatch(285, 960, 0.11, 0.04, 0, 67, 10))
	rows := u.schedules("out", "steps.cli --set control.max_piece_mm=0.5"+fastTurnsOnAPlate)
	last, meanW := slices.DeleteFunc(rows, func(r schedule.Row) bool { return r.Line != 30 }), 0.0
	for _, r := range last {
		meanW += r.PowerW / float64(len(last))
	}
	if last[1].PowerW > 0.8*285 || last[len(last)-1].PowerW < 285 || math.Abs(meanW/285-1) > 0.02 {
		t.Errorf("it goes from %g to %g W, with a mean of %g", last[1].PowerW, last[len(last)-1].PowerW, meanW)
	}
}
