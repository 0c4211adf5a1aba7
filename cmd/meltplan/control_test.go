package main_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/testenv"
)

// hotProcess is NIST's for IN718, on a scanner that turns fast.
const hotProcess = " --set slicing.power_w=285 --set slicing.speed_mm_s=960 --set slicing.hatch_mm=0.11 --set machine.turnaround_ms=0.5"

// newController has pin.stl, 2 mm across, and tee.stl, which widens over powder.
func newController(t *testing.T) *user {
	u := newUser(t)
	for _, name := range []string{"pin.stl", "tee.stl"} {
		mesh, err := os.ReadFile(filepath.Join("testdata", "damping", name))
		u.check(err)
		u.write(name, string(mesh))
	}
	return u
}

// schedules runs a build in IN718 into a folder, and returns its rows.
func (u *user) schedules(dir, args string, says ...string) []schedule.Row {
	u.Helper()
	u.meltplan(0, "run -m IN718 --set exporters=[] -o "+dir+" "+args).says(says...)
	return u.rows(dir + "/schedule.csv")
}

func samePowers(a, b []schedule.Row) bool {
	return slices.EqualFunc(a, b, func(a, b schedule.Row) bool { return a.PowerW == b.PowerW })
}

func TestDampingKeepsThePoolNearItsTarget(t *testing.T) {
	u := newController(t)
	for _, name := range []string{"tee", "pin"} {
		dampedMM, allMM := 0.0, 0.0
		for _, r := range u.schedules(name, name+".stl --set version=1", `Off target .* [1-9]\d\.?\d?% damped`) {
			if allMM += r.LengthMM(); r.Limited != schedule.Damped {
				continue
			}
			dampedMM += r.LengthMM()
			// The file's four figures allow a little more than twice.
			if times := r.AreaMM2 / r.TargetAreaMM2; times > 2.01 || times < 0.495 || r.SubsurfaceK > 1543 {
				t.Errorf("%s: %+v", name, r)
			}
		}
		if got := u.record(name).Totals; math.Abs(got.DampedMM/got.ControlledMM-dampedMM/allMM) > 1e-3 {
			t.Errorf("%s: %g of %g mm are damped, but the totals are %+v", name, dampedMM, allMM, got)
		}
	}
}

func TestWhatAutoFoundCanBePastedBack(t *testing.T) {
	testenv.Long(t)
	u := newController(t)
	for _, version := range []string{"1", "2"} {
		args := "pin.stl --layers 1-8 --set version=" + version + hotProcess
		auto := u.schedules("auto", args)
		set := u.record("auto").Sets[0]
		target := fmt.Sprint(" --set control.target_area_mm2=", set.TargetAreaMM2)
		keys := map[string]string{"1": " --set control.damping=0.5 --set control.heat_scaling=true", "2": fmt.Sprint(" --set material.heat_factor=", set.HeatFactor)}
		if set.HeatScale == 1 || !samePowers(auto, u.schedules("pasted", args+target+keys[version])) {
			t.Errorf("version %s: the numbers of %+v give other powers than auto", version, set)
		}
		for _, change := range []string{"", target} {
			if u.meltplan(0, "run auto/run.json -o again"+change); !samePowers(auto, u.rows("again/schedule.csv")) {
				t.Errorf("version %s: run.json%s gives other powers", version, change)
			}
		}
	}
}

// alternatingShare is that of the length on solid metal whose power is a peak or a dip of more than a tenth of nominal.
func alternatingShare(rows []schedule.Row) float64 {
	rows = slices.DeleteFunc(slices.Clone(rows), func(r schedule.Row) bool { return r.MostlyOverPowder() })
	alternatingMM, allMM := 0.0, 0.0
	for i := 1; i+1 < len(rows); i++ {
		r := &rows[i]
		upW, downW := r.PowerW-rows[i-1].PowerW, r.PowerW-rows[i+1].PowerW
		if allMM += r.LengthMM(); rows[i-1].Layer == rows[i+1].Layer && upW*downW > 0 && min(math.Abs(upW), math.Abs(downW)) > r.NominalPowerW/10 {
			alternatingMM += r.LengthMM()
		}
	}
	return alternatingMM / allMM
}

const swingingPin = "pin.stl --layers 1-30"

// newSwinger has the parts whose power swings most readily: pin.stl, wall.stl, which is 0.5 mm thick, and bottle.stl.
func newSwinger(t *testing.T) *user {
	u := newController(t)
	u.writeMesh("wall.stl", sample.Box(0, 0, 0, 10, 0.5, 3))
	bottle, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", "bottle", "bottle.stl"))
	u.check(err)
	u.write("bottle.stl", string(bottle))
	return u
}

// schedulesSteadily runs a build into the folder out, where under 1% may alternate.
func (u *user) schedulesSteadily(args string) []schedule.Row {
	u.Helper()
	rows := u.schedules("out", args)
	share := alternatingShare(rows)
	if u.Logf("%s: %.2f%% alternates", args, 100*share); !(share < 0.01) || strings.Contains(u.read("out/run.json"), "swings") {
		u.Errorf("%s: too much alternates, with %q", args, u.record("out").Warnings)
	}
	return rows
}

func TestVersion2DoesNotSwing(t *testing.T) {
	testenv.Long(t)
	u := newSwinger(t)
	for _, args := range []string{swingingPin, swingingPin + hotProcess, "wall.stl", "wall.stl" + hotProcess, "bottle.stl --layers 300-301"} {
		u.schedulesSteadily(args + " --set version=2")
	}
	undamped := u.schedules("out", swingingPin+hotProcess+" --set version=2 --set control.damping=0", "the power swings")
	if share := alternatingShare(undamped); share < 0.01 {
		t.Errorf("without damping, only %.1f%% alternates", 100*share)
	}
}

func TestVersion3DoesNotSwing(t *testing.T) {
	u := newSwinger(t)
	damped := func(r schedule.Row) bool { return r.Limited == schedule.Damped }
	scheduled := func(r schedule.Row) bool { return math.Abs(r.PowerW/r.NominalPowerW-1) > 0.1 }
	for _, part := range []string{swingingPin, "wall.stl", "bottle.stl --layers 300-301"} {
		for _, process := range []string{" --set slicing.power_w=220 --set machine.turnaround_ms=1.8", hotProcess} {
			// Damping, or a set that keeps its nominal power, would pass for steady.
			rows := u.schedulesSteadily(part + process + " --set version=3")
			if slices.ContainsFunc(rows, damped) || !slices.ContainsFunc(rows, scheduled) {
				t.Errorf("%s%s is damped, or hardly scheduled", part, process)
			}
		}
	}
}

func TestHoldingDepthAndWidth(t *testing.T) {
	u := newController(t)
	const args = "pin.stl --layers 1-3 --set control.fusion_guard=false --set control.power_step_w=0 --set control.hold=depth " +
		"--set control.regions[0].layers=3 --set control.regions[0].hold=width --set control.regions[0].target_width_um=130"
	rows, free := u.schedules("out", args), map[int]int{}
	depthUM := u.record("out").Sets[0].TargetDepthUM
	for _, r := range rows {
		gotUM, wantUM := r.DepthUM, depthUM
		if r.Layer == 3 {
			gotUM, wantUM = r.WidthUM, 130
		}
		if math.Abs(r.TargetUM-wantUM) > 0.1 || r.TargetAreaMM2 == 0 || r.Limited == "" && math.Abs(gotUM/wantUM-1) > 0.003 {
			t.Fatalf("want %g µm in %+v", wantUM, r)
		}
		if r.Limited == "" {
			free[r.Layer]++
		}
	}
	if free[2] < 10 || free[3] < 10 {
		t.Errorf("too few pieces are within their limits: %v", free)
	}
}

func TestTheFusionGuard(t *testing.T) {
	u := newController(t)
	const args = "pin.stl --layers 1-3 --set control.target_area_mm2=0.04"
	worst := func(rows []schedule.Row) (ratio float64) {
		for _, r := range rows {
			if !r.MostlyOverPowder() {
				ratio = max(ratio, r.FusionRatio)
			}
		}
		return ratio
	}
	for _, c := range []struct {
		more, says  string
		least, most float64
	}{
		{"", "raised by the fusion guard", 0.99, 1},
		{" --set control.max_fusion_ratio=1.3", "raised by the fusion guard", 1.28, 1.3},
		{" --set control.fusion_guard=false", "", 1.4, 9},
		{" --set control.max_power_w=180", "the fusion guard cannot hold on", 1.1, 9},
		{" --set meltpool=rosenthal", `the fusion guard is off, as the melt pool plugin "rosenthal" gives no depth`, 0, 0},
	} {
		if got := worst(u.schedules("out", args+c.more, c.says)); got < c.least || got > c.most {
			t.Errorf("%s: the worst fusion ratio is %g, want %g to %g", c.more, got, c.least, c.most)
		}
	}
	u.write("p.yaml", "version: 2\ninput: pin.stl\nmaterial: IN718\nmeltpool: rosenthal\ncontrol:\n  hold: depth\n  max_fusion_ratio: 2\n")
	u.meltplan(2, "validate p.yaml").says(`p.yaml:6: control.hold: .* gives no depth`, `p.yaml:7: control.max_fusion_ratio: .* gives no depth`)
}

func TestACoarsePowerStepIsSaidToMissTheTarget(t *testing.T) {
	newController(t).schedules("out", "pin.stl --layers 1-3 --set control.power_step_w=60 --set control.fusion_guard=false", "more than 10% from its target, though no limit holds the power")
}

func TestTheAutomaticHeatFactor(t *testing.T) {
	u := newController(t)
	const args = "pin.stl --layers 1-2 --set slicing.contours=1" + hotProcess
	for _, more := range []string{" --set control.enabled=false", " --set thermal=green --set part_heat.enabled=false"} {
		auto := u.schedules("auto", args+more, `Heat factor +\d`)
		sets := u.record("auto").Sets
		if y := sets[0].Pyramid; len(sets) != 2 || y.SpreadAfterPercent > 5 || y.SpreadBeforePercent < 25 || sets[1].HeatFactor != sets[0].HeatFactor {
			t.Fatalf("%s: got %+v, and %+v", more, sets, y)
		}
		stated := u.schedules("stated", fmt.Sprint(args, more, " --set material.heat_factor=auto --set thermal.config.heat_factor=", sets[0].HeatFactor), "a number outranks auto")
		if !slices.EqualFunc(auto, stated, func(a, b schedule.Row) bool { return math.Abs(a.SubsurfaceK-b.SubsurfaceK) < 2 }) {
			t.Errorf("%s: a stated factor gives other temperatures than the same one found by auto", more)
		}
	}
	u.write("c.yaml", "version: 1\nmaterial: IN718\nmelt_pool: {plugin: rosenthal, settings: {c1: 270, c2: 500}}\nthermal: {plugin: fdm, heat_factor: 1.5}\n")
	u.schedules("calibrated", args+" --set calibration=c.yaml")
	if run := u.record("calibrated"); run.Plugins[1].Name != "rosenthal" || run.Sets[0].HeatScale != 1 || !strings.Contains(string(run.Pipeline), `"heat_factor": 1.5`) {
		t.Errorf("the calibration file is not in force: %+v, %+v", run.Plugins, run.Sets)
	}
}
