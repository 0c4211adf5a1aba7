package main_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/output/schedule"
)

const withPauses = " --set control.max_pause_ms=10"

func addedMS(rows []schedule.Row) (sumMS float64) {
	for _, r := range rows {
		sumMS += r.AddedPauseMS
	}
	return sumMS
}

func TestPausesBringAPinBackToTypicalHeat(t *testing.T) {
	u := newController(t)
	const args = "pin.stl --layers 35-36 --set slicing.contours=1 --set control.apply_to=[hatch,contour]" + hotProcess
	plain, paused := u.schedules("plain", args), u.schedules("paused", args+withPauses, `Pauses .* added before`)
	typicalK := u.record("paused").Sets[0].SubsurfaceK - 293
	hottest := func(rows []schedule.Row) (share float64) {
		for _, r := range rows {
			if r.Kind == "hatch" && r.AddedPauseMS < 10 {
				share = max(share, (r.SubsurfaceK-293)/typicalK)
			}
		}
		return share
	}
	if before, after := hottest(plain), hottest(paused); before < 1.4 || after > 1.15 {
		t.Errorf("the hottest vector that may wait longer has %.2f times the typical rise, and %.2f times without pauses", after, before)
	}
	if i := slices.IndexFunc(paused, func(r schedule.Row) bool { return r.AddedPauseMS > 10 || r.Kind != "hatch" && r.AddedPauseMS > 0 }); i >= 0 {
		t.Errorf("%+v", paused[i])
	}
	scanS := func(dir string) (sumS float64) {
		layers, err := schedule.ReadLayers(u.path(dir))
		u.check(err)
		for _, layer := range layers {
			sumS += layer.ScanS
		}
		return sumS
	}
	if gotS, wantS := scanS("paused")-scanS("plain"), addedMS(paused)/1000; math.Abs(gotS-wantS) > 0.002 {
		t.Errorf("the layers take %g s longer, with pauses of %g s", gotS, wantS)
	}
}

func TestTypicalVectorsNeverWait(t *testing.T) {
	u := newUser(t)
	u.write("steps.cli", steppedHatch(285, 960, 0.11, 0.04, 0, 67, 10, 10, 3))
	rows := u.schedules("out", "steps.cli"+fastTurnsOnAPlate+withPauses)
	if typicalMS, shortMS := addedMS(rows[:60]), addedMS(rows[60:]); typicalMS != 0 || shortMS < 30 {
		t.Errorf("typical vectors wait %g ms, and short ones %g", typicalMS, shortMS)
	}
}

func TestPausesAreTheSameWithAnyThermalModelAndOnAnyCores(t *testing.T) {
	u := newController(t)
	const args = "pin.stl --layers 1-4" + hotProcess + withPauses
	want := u.schedules("want", args+" --threads 1")
	if got := u.schedules("got", args+" --threads 5"); !slices.Equal(got, want) {
		t.Error("five threads give another schedule than one")
	}
	for _, other := range []string{"thermal=green", "part_heat.enabled=false", "control.reading=subsurface"} {
		got := u.schedules("got", args+" --set "+other)
		if gotMS := addedMS(got); gotMS == 0 || math.Abs(gotMS-addedMS(want)) > 1e-6 {
			t.Errorf("with %s the pauses are %g ms, want %g", other, gotMS, addedMS(want))
		}
	}
}

func TestLasersThatScanTogetherEachWaitForTheirOwnHeat(t *testing.T) {
	u := newController(t)
	u.write("two.yaml", `
version: 3
input: {path: pin.stl, layers: 3}
exporters: [xml, cli, ovf, 3mf]
slicing: {parts: [{path: pin.stl, position_mm: [0, 0], laser: "1"}, {path: pin.stl, position_mm: [11, 0], laser: "2"}]}
`)
	run := func(lasers string) (scanS, pausesMS float64) {
		u.meltplan(0, fmt.Sprintf("run two.yaml -m IN718 -o %s --set machine.lasers=%[1]s", lasers)+hotProcess+withPauses)
		layers, err := schedule.ReadLayers(u.path(lasers))
		u.check(err)
		return layers[0].ScanS, addedMS(u.rows(lasers + "/schedule.csv"))
	}
	inTurnS, inTurnMS := run("in_turn")
	togetherS, togetherMS := run("together")
	if inTurnMS < 50 || math.Abs(togetherMS/inTurnMS-1) > 0.02 || math.Abs(2*togetherS/inTurnS-1) > 0.05 {
		t.Errorf("together they wait %g ms and take %g s; in turn, %g ms and %g s", togetherMS, togetherS, inTurnMS, inTurnS)
	}
}

func TestAnInputsOwnWaitIsNoAddedPause(t *testing.T) {
	u := newController(t)
	const wait = "$$POWER/0\n$$SPEED/1\n$$HATCHES/1,1,0,0,5,0\n"
	pin := scanFile{blocks: []block{{x1: 1, y1: 1, topUM: 40, stepUM: 40, powerW: 285}}}.String()
	u.write("pin.cli", strings.Replace(pin, "$$POWER", wait+"$$POWER", 1))
	u.meltplan(0, "run pin.cli -m IN718 -o out --set machine.turnaround_ms=0.5"+withPauses)
	if run := u.record("out"); run.PrintS < 15 || run.PausesAddS == 0 || math.Abs(run.PausesAddS-run.Totals.AddedPauseS) > 1e-6 {
		t.Errorf("pauses of %g s add %g s to a print of %g s", run.Totals.AddedPauseS, run.PausesAddS, run.PrintS)
	}
}
