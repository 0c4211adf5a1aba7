package engine

import (
	"maps"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

var (
	// The names are nobody's, as nothing may depend on one.
	somePool = &wire.Description{Kind: wire.MeltPool, Name: "mine", Settings: []setting.Setting{
		{Name: "beam", Type: setting.Text, Words: []string{"warm", "cold"}}, {Name: "c1", Type: setting.Number},
	}}
	someSolver = &wire.Description{Kind: wire.Thermal, Name: "grid", Settings: []setting.Setting{{Name: heatFactorKey, Type: setting.Number}}}
)

// pipelineOf reads a stored pipeline for IN718, unless the text names a material.
func pipelineOf(t testing.TB, text string, overrides ...pipeline.Override) *pipeline.Pipeline {
	t.Helper()
	if !strings.Contains(text, "material:") {
		text += "\nmaterial: IN718"
	}
	p, err := pipeline.Parse("p.yaml", []byte(text), overrides...)
	if err != nil || p.Err() != nil {
		t.Fatal(err, p.Err())
	}
	return p
}

// says checks for exactly one warning, with some words in it, or for none.
func says(t *testing.T, name string, say *messages, words string) {
	t.Helper()
	got := say.warnings
	if words == "" && len(got) > 0 || words != "" && (len(got) != 1 || !strings.Contains(got[0], words)) {
		t.Errorf("%q: the warnings are %q, want %q", name, got, words)
	}
}

func TestWhereAMeltPoolSettingComesFrom(t *testing.T) {
	fitted := func(plugin, beam string) *calibration.File {
		return &calibration.File{MeltPool: &calibration.MeltPool{Plugin: plugin, Beam: beam, Settings: map[string]float64{"c1": 300}}}
	}
	type given = map[string]string
	for _, c := range []struct {
		text    string
		file    *calibration.File
		want    given
		warning string
	}{
		{"version: 1", nil, given{"beam": "cold"}, ""},
		{"version: 2", nil, given{"beam": "cold"}, ""},
		{"version: 3", nil, given{"beam": "warm"}, ""},
		{"version: 2\nmeltpool: {config: {beam: warm}}", nil, given{"beam": "warm"}, ""},
		{"version: 2", fitted("Mine", "cold"), given{"beam": "cold", "c1": "300"}, ""},
		{"version: 3", fitted("mine", "cold"), given{"beam": "cold", "c1": "300"}, "in place of the default, warm"},
		{"version: 3\nmeltpool: {config: {beam: cold, c1: 1}}", fitted("mine", "cold"), given{"beam": "cold", "c1": "1"}, ""},
		{"version: 3\nmeltpool: {config: {beam: warm}}", fitted("mine", "cold"), given{"beam": "warm", "c1": "300"}, "do not hold"},
		{"version: 3\nmaterial: {base: IN718, c1: 2}", fitted("mine", "warm"), given{"beam": "warm"}, ""},
		{"version: 3", fitted("other", ""), given{"beam": "warm"}, "runs without them"},
	} {
		p, say := pipelineOf(t, c.text), &messages{}
		if got := settingsFor(say, p, c.file, &p.MeltPool, somePool); !maps.Equal(got, c.want) {
			t.Errorf("%q: got %v, want %v", c.text, got, c.want)
		}
		says(t, c.text, say, c.warning)
	}
}

func TestAPluginsOwnSettingCalledBeamIsLeftAlone(t *testing.T) {
	p := pipelineOf(t, "version: 2")
	theirs := &wire.Description{Kind: wire.MeltPool, Settings: []setting.Setting{{Name: "beam", Words: []string{"gaussian", "ring"}}}}
	if got := settingsFor(&messages{}, p, nil, &p.MeltPool, theirs); len(got) > 0 {
		t.Errorf("it is given %v", got)
	}
}

func TestACalibrationBringsTheReadingOfTheValuesThatAreUsed(t *testing.T) {
	const old, brought = pipeline.Subsurface, "in place of the default, surface"
	factor := &calibration.File{Thermal: &calibration.Thermal{Plugin: "grid", HeatFactor: 2.7, Reading: old}}
	target := &calibration.File{Target: &calibration.Target{AreaMM2: 0.05, TunedWith: calibration.Constants{Plugin: "mine", HeatFactor: 2, Reading: old}}}
	for _, c := range []struct {
		text          string
		file          *calibration.File
		want, warning string
	}{
		{"version: 2", factor, old, ""},
		{"version: 3", factor, old, brought},
		{"version: 3", target, old, brought},
		{"version: 3\ncontrol: {reading: subsurface}", factor, old, ""},
		{"version: 3\ncontrol: {reading: surface}", factor, pipeline.Surface, "do not hold"},
		{"version: 3\nmaterial: {base: IN718, heat_factor: 1}", factor, pipeline.Surface, ""},
		{"version: 3\ncontrol: {target_area_mm2: auto}", target, pipeline.Surface, ""},
	} {
		p, say := pipelineOf(t, c.text), &messages{}
		adoptTarget(p, c.file, somePool)
		settleHeatFactor(p, c.file, someSolver)
		adoptReading(say, p, c.file, someSolver)
		if p.Control.Reading != c.want {
			t.Errorf("%q: the reading is %s, want %s", c.text, p.Control.Reading, c.want)
		}
		says(t, c.text, say, c.warning)
	}
}

func TestATargetOfAnotherModelIsRefusedHoweverThePluginIsNamed(t *testing.T) {
	file := &calibration.File{Target: &calibration.Target{AreaMM2: 0.05, TunedWith: calibration.Constants{Plugin: "other", HeatFactor: 2}}}
	for text, refused := range map[string]bool{
		"version: 1": false, "version: 2\nmeltpool: mine": true, "version: 2\nmeltpool: {command: [./pool]}": true,
	} {
		p := pipelineOf(t, text)
		if adoptTarget(p, file, somePool); (p.Err() != nil) != refused {
			t.Errorf("%q: got %v", text, p.Err())
		}
	}
}

func TestAThermalModelWithoutTheSettingHasTheCalibratedFactorOnRecord(t *testing.T) {
	p, plain := pipelineOf(t, "version: 1"), &wire.Description{Kind: wire.Thermal, Name: "mine"}
	file := &calibration.File{Thermal: &calibration.Thermal{Plugin: "mine", HeatFactor: 2.7}}
	given := settingsFor(&messages{}, p, file, &p.Thermal, plain)
	settleHeatFactor(p, file, plain)
	if got := constantsOf(p, "", nil); len(given) > 0 || got.HeatFactor != 2.7 {
		t.Errorf("it is given %v, and the constants are %+v", given, got)
	}
}
