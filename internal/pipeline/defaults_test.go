package pipeline

import (
	"fmt"
	"strings"
	"testing"
)

// physics words the resolved settings that differ between versions.
func physics(p *Pipeline) string {
	p.ResolveAids(false)
	c := &p.Control
	return fmt.Sprintf("%s f=%g damping=%g scaling=%t guard=%t part=%t", p.MeltPool.Name, p.Material.HeatFactor, c.Damping.Value, *c.HeatScaling, c.FusionGuard, p.PartHeat.Enabled)
}

func TestDefaultsOfEachVersion(t *testing.T) {
	const (
		standard = "keyhole f=0 damping=0.5 scaling=false guard=true part=true"
		paper    = "rosenthal f=4 damping=0 scaling=false guard=false part=false"
		aided    = "rosenthal f=4 damping=0.5 scaling=true guard=false part=false"
		number   = "\ncontrol: {target_area_mm2: 0.02}"
	)
	for text, want := range map[string]string{
		"": aided, number: paper, "control: {target_area_mm2: 0.02, damping: 0.5, heat_scaling: true}": aided, "control: {damping: 0, heat_scaling: no}": paper,
		"version: 3": strings.Replace(standard, "0.5", "0", 1), "version: 3\nmethod: paper": paper,
		"version: 2": standard, "version: 2" + number: standard, "method: standard": standard,
		"version: 2\nmethod: Paper": paper, "version: 2\nmethod: paper" + number: paper,
		"thermal: {config: {heat_factor: auto}}" + number: strings.Replace(paper, "f=4", "f=0", 1),
	} {
		p := sound(t, least+text)
		if got := physics(p); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
		if got := physics(sound(t, asJSON(t, p), "control.target_area_mm2=0.03")); got != want {
			t.Errorf("%q, from its record with another target: got %s, want %s", text, got, want)
		}
	}
}

func TestANumberOutranksAnAutomaticHeatFactor(t *testing.T) {
	p := sound(t, least+"version: 2", "material.heat_factor=2", "thermal.config.heat_factor=auto")
	if p.AutoHeatFactor() || len(p.Thermal.Config) > 0 || len(p.Warnings) != 1 || !strings.Contains(p.Warnings[0], "of 2 from material.heat_factor is used") {
		t.Errorf("got %g and %v, with %q", p.Material.HeatFactor, p.Thermal.Config, p.Warnings)
	}
	if p := sound(t, "material: {base: IN625, heat_factor: Auto}"); !p.AutoHeatFactor() || p.Material.Core().HeatFactor != 1 || strings.Contains(fmt.Sprint(p.Material.FromTheory), "heat") {
		t.Errorf("got %+v", p.Material)
	}
}

func TestBadValuesOfVersion2(t *testing.T) {
	for text, want := range map[string]string{
		"method: papers":                                       "method: ",
		"control: {hold: volume}":                              "control.hold: ",
		"control: {target_depth_um: 100}":                      `control.target_depth_um: it would have no effect, as the pool's depth is not what is held; add "hold: depth"`,
		"control: {hold: width, target_area_mm2: 0.1}":         "control.target_area_mm2: it would have no effect",
		"control: {hold: depth, target_depth_um: 0.1}":         "control.target_depth_um: ",
		"control: {regions: [{tag: a, target_width_um: 100}]}": "control.regions[0].target_width_um: it would have no effect",
		"control: {max_fusion_ratio: 0}":                       "control.max_fusion_ratio: ",
		"part_heat: {max_start_k: 293}":                        "part_heat.max_start_k: 293 K is not above the plate's",
		"part_heat: {max_start_k: 1700}":                       "part_heat.max_start_k: 1700 K is not below the melting point",
		"part_heat: {max_start_k: 500, enabled: false}":        "part_heat.max_start_k: waits are found by the part heat model, which is off",
		"part_heat: {max_start_k: 500, max_wait_s: 0}":         "part_heat.max_wait_s: 0 allows no wait",
	} {
		if _, err := parse(least + "version: 2\n" + text); err == nil || !strings.Contains(err.Error(), "p.yaml:4: "+want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
	if _, err := parse("material: {base: IN718, heat_factor: 0}"); err == nil {
		t.Error("a heat factor of 0 passed for auto")
	}
}

func TestOnlyVersion3ReadsTheSurface(t *testing.T) {
	for text, want := range map[string]string{
		"": Subsurface, "method: standard": Subsurface, "version: 2": Subsurface, "version: 3\nmethod: paper": Subsurface,
		"version: 3": Surface, "version: 2\ncontrol: {reading: Surface}": Surface,
	} {
		if got := sound(t, least+text).Control.Reading; got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestAnAbsurdPauseIsRefusedByKeyAndLine(t *testing.T) {
	for text, want := range map[string]string{
		"max_pause_ms: -1":                        "control.max_pause_ms: ",
		"max_pause_ms: 1001":                      "control.max_pause_ms: ",
		"max_pause_ms: .nan":                      "control.max_pause_ms: ",
		"regions: [{tag: a, max_pause_ms: 5000}]": "control.regions[0].max_pause_ms: ",
	} {
		if _, err := parse(least + "control:\n  " + text); err == nil || !strings.Contains(err.Error(), "p.yaml:4: "+want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
