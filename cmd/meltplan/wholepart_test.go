package main_test

import (
	"context"
	"math"
	"regexp"
	"strconv"
	"testing"

	meltplan "github.com/meltplan/meltplan/cmd/meltplan"
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/testenv"
	"github.com/meltplan/meltplan/sdk"
)

// stopwatch is a thermal model that is not layerwise. Its Tb is 300 K, and one more for each second of the last dwell.
type stopwatch struct{ dwellS float64 }

func (*stopwatch) Begin(context.Context, core.ThermalRequest) error    { return nil }
func (*stopwatch) BeginLayer(context.Context, core.LayerRequest) error { return nil }
func (*stopwatch) Advance(context.Context, core.AdvanceRequest) error  { return nil }

func (s *stopwatch) Subsurface(context.Context, core.SubsurfaceRequest) ([]core.Sample, error) {
	return []core.Sample{{SubsurfaceK: 300 + s.dwellS}}, nil
}

func (s *stopwatch) Dwell(_ context.Context, req core.DwellRequest) error {
	s.dwellS = req.DwellS
	return nil
}

func init() {
	meltplan.Programs["stopwatch"] = func() { sdk.Serve(sdk.Thermal(definition[core.ThermalModel]("stopwatch", &stopwatch{}))) }
}

func TestAModelThatCarriesItsOwnHeatCoolsForTheWaitsToo(t *testing.T) {
	u := newUserWithTable(t)
	u.write("pipeline.yaml", table+"thermal: {command: [stopwatch]}\npart_heat: {max_start_k: 380}\n")
	u.meltplan(0, "run")
	layers := u.layers("out")
	if layers[49].WaitS < 1 {
		t.Fatalf("the last layer has %+v, and no wait", layers[49])
	}
	for _, row := range u.rows("out/schedule.csv") {
		if row.Layer == 1 {
			continue
		}
		if wantS := layers[row.Layer-2].DwellS + layers[row.Layer-1].WaitS; math.Abs(row.SubsurfaceK-300-wantS) > 0.06 {
			t.Fatalf("before layer %d the model cooled for %.1f s, want %.1f", row.Layer, row.SubsurfaceK-300, wantS)
		}
	}
}

func TestThePartAbsorbsWhatTheKeyholeDoes(t *testing.T) {
	u := newUser(t)
	u.writeMesh("block.stl", sample.Box(0, 0, 0, 3, 3, 0.08))
	// η = ηmax (1 − e^(−gX)), with X = ηmin P / (π H v r²), for IN718's 220 W, 1 m/s and 78 µm. A flat surface absorbs 0.28.
	want := 0.921 * (1 - math.Exp(-0.671*0.28*220/(math.Pi*5e6*(1610-293)*39e-6*39e-6)))
	for _, version := range []string{"2", "3"} {
		u.meltplan(0, "run block.stl -m IN718 -o out --set control.enabled=false --set version="+version)
		// Version 2 has the constants of an earlier fit, which gives nearly the same here.
		if run := u.record("out"); math.Abs(run.PartHeat.AbsorbedJ/run.Totals.EnergyJ/want-1) > 0.05 {
			t.Errorf("version %s: %.1f J of %.1f are absorbed, want %.2f of them", version, run.PartHeat.AbsorbedJ, run.Totals.EnergyJ, want)
		}
	}
}

func TestATrialSaysHowFarItIsFromTheWholeBuild(t *testing.T) {
	testenv.Long(t)
	u := newUserWithTable(t)
	// Version 2 keeps its powers, which start on nominal ones.
	for version, nearPercent := range map[string]float64{"2": 100, "3": 8} {
		u.meltplan(0, "run -o all --set version="+version)
		said := u.meltplan(0, "run -o top --layers 48- --set version="+version).stdout.String()
		bounds := regexp.MustCompile(`layer 48 starts at .* may be (\d+) K off, and the powers (\d+)%`).FindStringSubmatch(said)
		if bounds == nil {
			t.Fatalf("the trial says:\n%s", said)
		}
		mostK, _ := strconv.ParseFloat(bounds[1], 64)
		mostPercent, _ := strconv.ParseFloat(bounds[2], 64)
		allK, topK := u.layers("all")[47].StartK, u.layers("top")[0].StartK
		allW, topW := meanPowerW(u.rows("all/schedule.csv"), inLayer(48)), meanPowerW(u.rows("top/schedule.csv"), inLayer(48))
		if math.Abs(topK-allK) > mostK || 100*math.Abs(allW/topW-1) > min(mostPercent, nearPercent) {
			t.Errorf("version %s has %.0f K and %.0f W, for %.0f K and %.0f W in the whole build; it says %q", version, topK, topW, allK, allW, bounds[0])
		}
	}
	u.meltplan(0, "run -o cold --layers 50 --set part_heat.enabled=false").says("layer 50 starts on cold metal")
	if said := u.meltplan(0, "run -o low --layers 3").stdout.String(); regexp.MustCompile("layer 3 starts (at|on)").MatchString(said) {
		t.Errorf("a trial on a cool part says:\n%s", said)
	}
}
