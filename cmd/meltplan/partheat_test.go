package main_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/stl"
	"github.com/meltplan/meltplan/internal/build/input"
	"github.com/meltplan/meltplan/internal/build/sample"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// table is a top on a thin stem, in 50 layers, with too short a dwell for it to cool.
const table = `version: 2
input: table.stl
material: {base: IN718, heat_factor: 1}
slicing: {layer_mm: 0.08}
machine: {turnaround_ms: 1, dwell_s: 2}
`

func (u *user) writeMesh(name string, boxes ...[]stl.Triangle) {
	u.Helper()
	var mesh bytes.Buffer
	u.check(stl.Write(&mesh, name, slices.Concat(boxes...)))
	u.write(name, mesh.String())
}

func newUserWithTable(t *testing.T) *user {
	u := newUser(t)
	u.writeMesh("table.stl", sample.Box(1.5, 1.5, 0, 2.5, 2.5, 2.1), sample.Box(0, 0, 2, 4, 4, 4))
	u.write("pipeline.yaml", table)
	return u
}

func (u *user) layers(dir string) []schedule.Layer {
	u.Helper()
	layers, err := schedule.ReadLayers(u.path(dir))
	u.check(err)
	return layers
}

func inLayer(number int) func(schedule.Row) bool {
	return func(r schedule.Row) bool { return r.Layer == number }
}

func TestAHotPartGetsLessPowerOnAnyNumberOfCores(t *testing.T) {
	u := newUserWithTable(t)
	u.meltplan(0, "run --threads 1 -o one --set fields=50").says(`Part heat +layer \d+ starts hottest`)
	for _, threads := range []string{"2", "16"} {
		u.meltplan(0, "run one/run.json --threads "+threads+" -o "+threads)
		u.same(u.results(threads), u.results("one"))
	}
	u.meltplan(0, "run -o cool --set machine.min_layer_s=600")
	hot, cool := u.layers("one")[49], u.layers("cool")[49]
	hotW, coolW := meanPowerW(u.rows("one/schedule.csv"), inLayer(50)), meanPowerW(u.rows("cool/schedule.csv"), inLayer(50))
	if hot.StartK < 400 || cool.StartK > 300 || hotW > 0.92*coolW || math.Abs(cool.ScanS+cool.DwellS-600) > 1e-3 {
		t.Errorf("with a short dwell %+v gets %.0f W, and with a long one %+v gets %.0f W", hot, hotW, cool, coolW)
	}

	// The model must have been given the scheduled powers, and must not lose any of their energy.
	u.meltplan(0, "run -o half --set part_heat.absorptivity=0.5")
	run := u.record("half")
	h := run.PartHeat
	if math.Abs(h.AbsorbedJ/(0.5*run.Totals.EnergyJ)-1) > 1e-3 || math.Abs((h.StoredJ+h.ToPlateJ+h.ToGasJ)/h.AbsorbedJ-1) > 0.01 || run.Totals.EnergyJ > 0.9*run.Totals.NominalEnergyJ {
		t.Errorf("%+v, for %g J of a nominal %g", h, run.Totals.EnergyJ, run.Totals.NominalEnergyJ)
	}
}

func TestARangeOfLayersStartsOnTheHeatBelow(t *testing.T) {
	u := newUserWithTable(t)
	u.meltplan(0, "run -o all --set control.enabled=false")
	u.meltplan(0, "run -o top --set control.enabled=false --layers 48-50")
	if all, top := u.layers("all"), u.layers("top"); len(top) != 3 || top[0].StartK < 400 || math.Abs(top[0].StartK-all[47].StartK) > 0.1 {
		t.Errorf("the range starts with %+v, and the whole build has %+v", top, all[47])
	}
}

func TestWaitsReachTheMachineFiles(t *testing.T) {
	u := newUserWithTable(t)
	u.meltplan(0, "run --set part_heat.max_start_k=380 --set exporters=xml,ovf,cli").says(`Waits +.* added to the print`)
	layers := u.layers("out")
	if last := layers[len(layers)-1]; last.WaitS == 0 || layers[0].WaitS != 0 {
		t.Fatalf("the first layer has %+v, and the last %+v", layers[0], last)
	}
	for _, name := range []string{"build.scn", "build.ovf", "build.cli"} {
		r, err := input.Open(u.path("out/"+name), slicer.DefaultSettings(), core.Material{})
		u.check(err)
		for _, want := range layers {
			layer, err := r.Layer(want.Number)
			u.check(err)
			if got := layer.Marks[0].WaitS; math.Abs(got-want.WaitS) > 0.01 || want.StartK > 385 || want.WaitS > 0 && want.StartK < 375 {
				t.Errorf("%s waits %g s for %+v", name, got, want)
			}
		}
		u.check(r.Close())
	}
	u.meltplan(0, "run --set part_heat.max_start_k=300 --set part_heat.max_wait_s=1").says(`a wait of 1 s is too short .* first before layer \d+`)
	u.meltplan(2, "run --set part_heat.max_start_k=280").says(`part_heat.max_start_k: .*plate`)
}

func TestLasersFarApartGetThePowersOfEachAlone(t *testing.T) {
	u := newUser(t)
	u.writeMesh("block.stl", sample.Box(0, 0, 0, 4, 4, 0.2))
	const pipeline = "version: 2\ninput: block.stl\nmaterial: {base: IN718, heat_factor: 1}\nmachine: {turnaround_ms: 1}\nslicing: {parts: [%s]}"
	const left, right = `{path: block.stl, position_mm: [0, 0], laser: "1"}`, `{path: block.stl, position_mm: [60, 0], laser: "2"}`
	for name, parts := range map[string]string{"left": left, "right": right, "both": left + ", " + right} {
		u.write(name+".yaml", fmt.Sprintf(pipeline, parts))
		u.meltplan(0, "run -o "+name+" "+name+".yaml")
	}
	both := u.rows("both/schedule.csv")
	for name, isMine := range map[string]func(schedule.Row) bool{
		"left": func(r schedule.Row) bool { return r.From.X < 30 }, "right": func(r schedule.Row) bool { return r.From.X > 30 },
	} {
		together := slices.DeleteFunc(slices.Clone(both), func(r schedule.Row) bool { return !isMine(r) })
		// Rounding may differ by a power step.
		if !slices.EqualFunc(together, u.rows(name+"/schedule.csv"), func(a, b schedule.Row) bool { return a.To == b.To && math.Abs(a.PowerW-b.PowerW) <= 1 }) {
			t.Errorf("the %s laser's powers are not those that it gets alone", name)
		}
	}
	u.meltplan(0, "run -o turns both.yaml --set machine.lasers=in_turn")
	if one, together, inTurn := u.layers("left")[0].ScanS, u.layers("both")[0].ScanS, u.layers("turns")[0].ScanS; math.Abs(together/one-1) > 0.05 || inTurn < 1.9*one {
		t.Errorf("a layer takes one laser %g s, both together %g s, and both in turn %g s", one, together, inTurn)
	}
}
