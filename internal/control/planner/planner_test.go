package planner

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
)

type linear struct{}

func (linear) Predict(_ context.Context, req core.PredictRequest) (pools []core.Pool, _ error) {
	for _, e := range req.Exposures {
		u := e.PowerW / (1610 - e.SubsurfaceK)
		pools = append(pools, core.Pool{AreaMM2: 0.06 * u, WidthUM: 300 * math.Sqrt(u), DepthUM: 400 * u})
	}
	return pools, nil
}

// newPlanner knows an automatic target of 0.02 mm² for the marks that line makes.
func newPlanner(t *testing.T, settings string) *Planner {
	t.Helper()
	p, err := pipeline.Parse("p.yaml", []byte("material: IN718\ncontrol: {"+settings+"}"))
	if err != nil || p.Err() != nil {
		t.Fatal(err, p.Err())
	}
	domain := pooltable.Domain{ColdestK: 273, MeltingK: 1610, PlateK: 293}
	domain.LowestW, domain.HighestW = PowerRange(p, 200, 200)
	set := record.Set{
		PowerW: 200, SpeedMMS: 1000, SpotUM: 78, HatchMM: 0.1, ThicknessMM: 0.04,
		TargetAreaMM2: 0.02, TargetDepthUM: 130, TargetWidthUM: 170, HeatScale: 0.5,
	}
	return New(p, pooltable.New(linear{}, domain), []record.Set{set})
}

// line is layer 5, with one hatch line of 200 W from (0, 1) to (10, 1).
func line() *core.Layer {
	style := &core.Style{Kind: core.Hatch, Tag: "Bracket", SpeedMMS: 1000, SpotUM: 78, HatchMM: 0.1}
	return &core.Layer{Number: 5, ThicknessMM: 0.04, Marks: []core.Mark{{From: core.Point{Y: 1}, To: core.Point{X: 10, Y: 1}, PowerW: 200, Style: style}}}
}

// planned words the first line's spans, each as its end, target and limits.
func planned(t *testing.T, p *Planner, layer *core.Layer) string {
	t.Helper()
	plan, err := p.Controlled(t.Context(), layer)
	if err != nil {
		t.Fatal(err)
	}
	p.Note(plan)
	var spans []string
	for _, span := range plan.Lines[0].Spans {
		if span.Rule == control.Keep {
			spans = append(spans, fmt.Sprintf("%.4g keep", span.End))
		} else {
			spans = append(spans, fmt.Sprintf("%.4g %.4g %g-%g", span.End, plan.Targets[span.Rule].Target, plan.Rules[span.Rule].MinW, plan.Rules[span.Rule].MaxW))
		}
	}
	return strings.Join(spans, "; ")
}

func TestLimitsAndRegions(t *testing.T) {
	const usual = "1 0.02 100-220"
	for settings, want := range map[string]string{
		"":                                   usual,
		"enabled: false":                     "1 keep",
		"target_area_mm2: 0.03":              "1 0.03 100-220",
		"min_power_w: 60, max_power_w: 300":  "1 0.02 60-300",
		"min_power_w: 25%, max_power_w: 90%": "1 0.02 50-180",
		"min_power_w: 250":                   "1 0.02 220-220",
		"hold: depth":                        "1 130 100-220",
		"hold: width, target_width_um: 150":  "1 150 100-220",
		"regions: [{box_mm: [5, 0, 11, 2], hold: depth, target_scale: 0.5}]":                          "0.5 0.02 100-220; 1 65 100-220",
		"hold: depth, target_depth_um: 90, regions: [{box_mm: [5, 0, 11, 2], target_depth_um: auto}]": "0.5 90 100-220; 1 130 100-220",
		"max_power_w: 80": "1 0.02 80-80",

		"regions: [{box_mm: [2, 0, 5, 2], target_scale: 0.5}]":                                                "0.2 0.02 100-220; 0.5 0.01 100-220; " + usual,
		"regions: [{box_mm: [5, 2, -9, 0], enabled: false}]":                                                  "0.5 keep; " + usual,
		"regions: [{box_mm: [2, 3, 5, 4], enabled: false}]":                                                   usual,
		"regions: [{box_mm: [9.995, 0, 20, 2], enabled: false}]":                                              usual,
		"regions: [{box_mm: [0.005, 0, 20, 2], enabled: false}]":                                              "1 keep",
		"regions: [{box_mm: [2, 0, 5, 2], target_scale: 1}]":                                                  usual,
		"regions: [{layers: 5-6, max_power_w: 150}]":                                                          "1 0.02 100-150",
		"regions: [{layers: '1-4,6-', max_power_w: 150}]":                                                     usual,
		"regions: [{tag: BRACKET, min_power_w: 80%}]":                                                         "1 0.02 160-220",
		"regions: [{tag: bracket, layers: 6, min_power_w: 80%}]":                                              usual,
		"regions: [{tag: other, target_area_mm2: 0.04}]":                                                      usual,
		"regions: [{layers: 5, target_area_mm2: 0.04, target_scale: 2}]":                                      "1 0.08 100-220",
		"target_area_mm2: 0.03, regions: [{layers: 5, target_area_mm2: auto}]":                                usual,
		"regions: [{layers: 5, max_power_w: 150, target_scale: 2}, {box_mm: [4, 0, 11, 2], target_scale: 3}]": "0.4 0.04 100-150; 1 0.06 100-150",
	} {
		if got := planned(t, newPlanner(t, settings), line()); got != want {
			t.Errorf("%s: got %q, want %q", settings, got, want)
		}
	}
}

// Limits from two places may cross without either being wrong by itself.
func TestARegionsUpperLimitIsNeverPassed(t *testing.T) {
	p := newPlanner(t, "min_power_w: 150, regions: [{layers: 5, max_power_w: 60%}]")
	if got := planned(t, p, line()); got != "1 0.02 120-120" || len(warningsOf(p)) != 1 {
		t.Errorf("got %q, with %q", got, warningsOf(p))
	}
}

func TestWhichMarksAreControlled(t *testing.T) {
	for word, change := range map[string]func(*core.Style){
		"contour":   func(s *core.Style) { s.Kind = core.Contour },
		"support":   func(s *core.Style) { s.Kind = core.Support },
		"wobble":    func(s *core.Style) { s.Wobble.FrequencyHz = 500 },
		"follow_me": func(s *core.Style) { s.Followers = []core.Follower{{PowerW: 10}} },
	} {
		layer := line()
		change(layer.Marks[0].Style)
		if without, with := planned(t, newPlanner(t, ""), layer), planned(t, newPlanner(t, "apply_to: [hatch, "+word+"]"), layer); without != "1 keep" || with == without {
			t.Errorf("%s: %q by default, and %q when named", word, without, with)
		}
	}
}

func TestWarnings(t *testing.T) {
	p, layer := newPlanner(t, "regions: [{name: lug, tag: lug, enabled: false}, {layers: 5, target_scale: 2}]"), line()
	layer.Marks[0].Style.HatchMM = 0
	if got, w := planned(t, p, layer), warningsOf(p); got != "1 keep" || len(w) != 2 || !strings.HasPrefix(w[0], "region lug has no vector") || !strings.HasPrefix(w[1], "10 mm of vectors keep") {
		t.Errorf("got %q, with %q", got, w)
	}
}

func TestLimitsThatHoldNoStepAreWarnedOf(t *testing.T) {
	for settings, want := range map[string]int{
		"min_power_w: 201, max_power_w: 204, power_step_w: 5":       1,
		"min_power_w: 201, max_power_w: 205, power_step_w: 5":       0,
		"min_power_w: 201, max_power_w: 201, power_step_w: 0":       0,
		"min_power_w: 200.7, max_power_w: 200.7, power_step_w: 0.1": 0,
	} {
		p := newPlanner(t, settings)
		if planned(t, p, line()); len(warningsOf(p)) != want {
			t.Errorf("%s: got %q", settings, warningsOf(p))
		}
	}
}

func TestHeatIsScaledWhateverTheTarget(t *testing.T) {
	for settings, want := range map[string]float64{"": 0.5, "target_area_mm2: 0.02": 0.5} {
		if got := newPlanner(t, settings).Nominal(line()).Lines[0].HeatScale; got != want {
			t.Errorf("%q: got %g", settings, got)
		}
	}
}

func TestReplay(t *testing.T) {
	p := newPlanner(t, "")
	rows := []schedule.Row{
		{Layer: 5, Line: 1, From: core.Point{Y: 1}, To: core.Point{X: 4, Y: 1}, PowerW: 150},
		{Layer: 5, Line: 1, From: core.Point{X: 4, Y: 1}, To: core.Point{X: 10, Y: 1}, PowerW: 170},
	}
	if plan, err := p.Replay(line(), rows); err != nil || !slices.Equal(plan.Lines[0].Replay, []control.Given{{End: 0.4, PowerW: 150}, {End: 1, PowerW: 170}}) {
		t.Errorf("got %+v (%v)", plan, err)
	}
	for _, other := range [][]schedule.Row{nil, rows[:1], rows[1:], append(rows, schedule.Row{Layer: 5, Line: 2})} {
		if _, err := p.Replay(line(), other); err == nil {
			t.Errorf("%v passed for this build's", other)
		}
	}
}

// In the linear model all sizes follow P/(Tm − Tb), so the guard's floor is the nominal power times (Tm − Tb)/(Tm − plate).
func TestTheFusionFloorIsThatOfNominalPowerOnAColdPlate(t *testing.T) {
	plan, err := newPlanner(t, "fusion_guard: true, regions: [{box_mm: [5, 0, 11, 2], fusion_guard: false}]").Controlled(t.Context(), line())
	if err != nil || len(plan.Rules) != 2 || len(plan.Rules[1].FusionFloor.PowerW) > 0 {
		t.Fatalf("got %+v (%v)", plan, err)
	}
	floor := plan.Rules[0].FusionFloor
	for i, k := range floor.SubsurfaceK {
		if wantW := max(100, 200*(1610-k)/(1610-293)); floor.PowerW[i] < wantW || floor.PowerW[i] > 1.001*wantW {
			t.Errorf("at %g K the floor is %g W, want %g", k, floor.PowerW[i], wantW)
		}
	}
	if len(floor.PowerW) < 3 {
		t.Errorf("the floor is %v", floor)
	}
}

func TestLayersPlannedAtOnceGetThePlansOfOneAtATime(t *testing.T) {
	const settings = "fusion_guard: true, damping: 0.5, target_area_mm2: 0.02"
	layerOf := func(i int) *core.Layer {
		layer := line()
		layer.Marks[0].PowerW -= float64(i % 4)
		return layer
	}
	shared, plans := newPlanner(t, settings), make([]*Plan, 8)
	var planning sync.WaitGroup
	for i := range plans {
		planning.Go(func() { plans[i], _ = shared.Controlled(t.Context(), layerOf(i)) })
	}
	planning.Wait()
	for i, got := range plans {
		if want, err := newPlanner(t, settings).Controlled(t.Context(), layerOf(i)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("layer %d: got %+v, want %+v (%v)", i, got, want, err)
		}
	}
}

func warningsOf(p *Planner) []string {
	warnings, _ := p.Findings(10)
	return warnings
}
