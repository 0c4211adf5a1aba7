package engine

import (
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control/planner"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
)

func TestAdviceOnAWholeSchedule(t *testing.T) {
	const pauses = "control: {max_pause_ms: 5}"
	for name, c := range map[string]struct {
		text    string
		totals  schedule.Totals
		warning string
	}{
		"ordinary":           {"", schedule.Totals{AtMinMM: 10, AtFusionMM: 20, OverPowderMM: 10, MoltenMM: 1, MaxControlledPowerW: 314}, ""},
		"over powder":        {"", schedule.Totals{OverPowderMM: 30}, "30% of the scanned length lies on powder"},
		"molten":             {"", schedule.Totals{MoltenMM: 10}, "wait with control.max_pause_ms"},
		"molten with pauses": {pauses, schedule.Totals{MoltenMM: 10}, "raise control.max_pause_ms"},
		"lower limit":        {"", schedule.Totals{AtMinMM: 60}, "wait with control.max_pause_ms"},
		"upper limit":        {"", schedule.Totals{AtMaxMM: 60}, "the constants do not suit"},
		"fusion guard":       {"", schedule.Totals{AtFusionMM: 60}, "wait with control.max_pause_ms"},
		"a strong beam":      {"", schedule.Totals{MaxControlledPowerW: 528}, "machine.laser_max_w"},
		"a strong laser":     {"machine: {laser_max_w: 1000}", schedule.Totals{MaxControlledPowerW: 528}, ""},
	} {
		build := &survey.Survey{Summary: record.Build{Layers: 50, FirstLayer: 1, LastLayer: 50}, HighestW: 480}
		c.totals.LengthMM, c.totals.ControlledMM = 100, 100
		say := &messages{}
		adviseOnTotals(say, pipelineOf(t, "version: 3\n"+c.text), build, &c.totals)
		says(t, name, say, c.warning)
	}
}

func TestPowerAndKeyholeRiskFarAboveNominalAreWarnedOf(t *testing.T) {
	for name, c := range map[string]struct {
		powerW, keyholeRatio float64
		warning              string
	}{
		"the default limit":    {528, 1.1, ""},
		"a limit in watts":     {1000, 1.9, "up to 208% of it"},
		"raised and deep":      {528, 1.8, "1.8 times as deep"},
		"lowered on hot metal": {300, 1.8, ""},
	} {
		row := schedule.Row{To: core.Point{X: 1}, NominalPowerW: 480, PowerW: c.powerW, KeyholeRatio: c.keyholeRatio, Limited: schedule.AtMax}
		maker, tally, say := &rowMaker{}, &rowTally{totals: schedule.Totals{ControlledMM: 1}}, &messages{}
		tally.addControlled(&row, &core.Mark{Style: &core.Style{}}, &planner.Target{}, core.Pool{})
		maker.note(tally)
		maker.advise(say)
		says(t, name, say, c.warning)
	}
}

func TestAdviceOnConstantsGoesByWhatAPluginCanDo(t *testing.T) {
	const ownC1, papersTarget = "material: {base: IN718, c1: 300}", "control: {target_area_mm2: 0.0164}"
	for _, c := range []struct {
		text    string
		ownBeam bool
		warning string
	}{
		{"", true, ""},
		{ownC1, true, "c1 and c2 have no effect"},
		{ownC1, false, ""},
		{papersTarget, true, "would cut the power far too much"},
		{"material: Ti-6Al-4V", false, "from theory or assumed, not from measurement: c1, c2"},
		{"material: Ti-6Al-4V", true, ""},
	} {
		say := &messages{}
		plain := *somePool
		plain.Settings = nil
		adviseOnConstants(say, &constantsInForce{Pipeline: pipelineOf(t, "version: 3\n"+c.text), thermal: someSolver, meltPool: &plain, ownBeam: c.ownBeam})
		says(t, c.text, say, c.warning)
	}
}

func TestConstantsThatWereWrittenForAnotherBeamAreWarnedOf(t *testing.T) {
	const record = "version: 2\nmeltpool: {config: {c1: 300}}"
	newer := pipeline.Override{Flag: "--set", Key: "version", Value: "3"}
	for name, c := range map[string]struct {
		p             *pipeline.Pipeline
		beam, warning string
	}{
		"as stored":           {pipelineOf(t, record), "cold", ""},
		"a newer version":     {pipelineOf(t, record, newer), "warm", "has c1: 300"},
		"a newer calibration": {pipelineOf(t, record), "warm", "of the warm beam"},
	} {
		say := &messages{}
		adviseOnPinnedSettings(say, c.p, &c.p.MeltPool, somePool, c.beam)
		says(t, name, say, c.warning)
	}
}

func TestPowerThatAlternatesAtAnOverhangIsNoSwing(t *testing.T) {
	for overPowder, warns := range map[float64]bool{0: true, 1: false} {
		var marks []core.Mark
		var rows []schedule.Row
		for i := range 20 {
			marks = append(marks, core.Mark{PowerW: 220})
			solid := schedule.Row{Line: i + 1, To: core.Point{X: 2}, TargetAreaMM2: 1, PowerW: float64(180 + 40*(i%2))}
			end := solid
			end.OverPowder = overPowder
			rows = append(rows, solid, end)
		}
		test := swingTestOf(false, false)
		if got := test.warnings(test.measure(marks, rows)); (len(got) > 0) != warns {
			t.Errorf("with ends %g over powder: got %q", overPowder, got)
		}
	}
}

func TestAtTheSurfaceOnlyNeighboursSwing(t *testing.T) {
	for apartMM, warns := range map[float64]bool{0.1: true, 3: false} {
		var marks []core.Mark
		var rows []schedule.Row
		for i := range 20 {
			from, to := core.Point{Y: apartMM * float64(i)}, core.Point{X: 2, Y: apartMM * float64(i)}
			marks = append(marks, core.Mark{From: from, To: to, PowerW: 220, Style: &core.Style{HatchMM: 0.1}})
			rows = append(rows, schedule.Row{Line: i + 1, From: from, To: to, TargetAreaMM2: 1, PowerW: float64(180 + 40*(i%2))})
		}
		test := swingTestOf(false, true)
		if got := test.warnings(test.measure(marks, rows)); (len(got) > 0) != warns {
			t.Errorf("with vectors %g mm apart: got %q", apartMM, got)
		}
	}
}
