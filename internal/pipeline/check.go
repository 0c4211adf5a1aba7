package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// complete fills in the defaults that depend on other keys, and finds the mistakes that involve several.
func (p *Pipeline) complete(dir string) {
	p.completeMaterial()
	if !p.Given("output") {
		p.Output = resolve(dir, p.Output)
	}
	if len(p.Input.Layers) > 1 {
		p.Refuse("input.layers", "%s is several ranges; give one, as each layer's heat depends on those below", p.Input.Layers)
	}
	if p.Sound("slicing") {
		mistakes := p.Slicing.Check()
		for _, key := range slices.Sorted(maps.Keys(mistakes)) {
			p.Refuse("slicing."+key, "%s", mistakes[key])
		}
	}
	if plateK, meltingK := p.Machine.PlateTemperatureK, p.Material.MeltingPointK; p.Sound("material") && plateK >= meltingK {
		p.Refuse("machine.plate_temperature_k", "%g is not below the melting point of %g K; lower it", plateK, meltingK)
	}
	p.checkControl()
	p.checkPartHeat()

	p.Thermal.Key, p.MeltPool.Key = "thermal", "meltpool"
	p.completePlugin(&p.Thermal, DefaultThermal, dir)
	p.completePlugin(&p.MeltPool, p.defaultMeltPool(), dir)
	p.completeHeatFactor()
	for i := range p.Exporters {
		p.Exporters[i].Key = fmt.Sprintf("exporters[%d]", i)
		p.completePlugin(&p.Exporters[i], "", dir)
	}
}

// checkPartHeat looks for waits that could never be made, or never end.
func (p *Pipeline) checkPartHeat() {
	h := &p.PartHeat
	if !p.Sound("part_heat", "machine.plate_temperature_k") {
		return
	}
	switch plateK := p.Machine.PlateTemperatureK; {
	case h.MaxStartK == 0:
		if h.WaitsByHand {
			p.warn("part_heat.waits_by_hand has no effect, as no layer waits; give part_heat.max_start_k")
		}
	case !h.Enabled:
		p.Refuse("part_heat.max_start_k", "waits are found by the part heat model, which is off; set part_heat.enabled to true, or remove this key")
	case h.MaxStartK <= plateK:
		p.Refuse("part_heat.max_start_k", "%g K is not above the plate's temperature of %g K, so no wait would be long enough; "+
			"raise it, and give it in kelvin", h.MaxStartK, plateK)
	case p.Sound("material") && h.MaxStartK >= p.Material.MeltingPointK:
		p.Refuse("part_heat.max_start_k", "%g K is not below the melting point of %g K; lower it, or write 0 for no waits",
			h.MaxStartK, p.Material.MeltingPointK)
	case h.MaxWaitS == 0:
		p.Refuse("part_heat.max_wait_s", "0 allows no wait, but max_start_k asks for waits; raise it, or remove max_start_k")
	}
	if !h.Enabled && h.Absorptivity.Given {
		p.warn("part_heat.absorptivity has no effect, as part heat is off; set part_heat.enabled to true")
	}
}

var hash = regexp.MustCompile(`^[0-9a-fA-F]{64}$`)

func (p *Pipeline) completePlugin(entry *Plugin, defaultName, dir string) {
	const defaultTimeoutS = 60
	entry.TimeoutS = cmp.Or(entry.TimeoutS, defaultTimeoutS)
	switch {
	case len(entry.Command) > 0 && entry.Name != "":
		p.Refuse(entry.Key+".command", "plugin is given too; keep one of them")
	case len(entry.Command) > 0:
		entry.Dir = cmp.Or(entry.Dir, dir)
	case p.Given(entry.Key + ".command"):
		p.Refuse(entry.Key+".command", "it is empty; give a program and its arguments, as [python3, pool.py]")
	case strings.ContainsAny(entry.Name, `/\`):
		p.Refuse(entry.Key+".plugin", "%s is a path, not a name; give it as command, or put its folder on MELTPLAN_PLUGIN_PATH", entry.Name)
	case entry.Attach == "":
		if entry.Name = cmp.Or(entry.Name, defaultName); entry.Name == "" && p.Sound(entry.Key) {
			p.Refuse(entry.Key, "it names no plugin; give plugin or command")
		}
	}
	if entry.SHA256 != "" && !hash.MatchString(entry.SHA256) {
		p.Refuse(entry.Key+".sha256", "it is not 64 hexadecimal digits; sha256sum prints them")
	}
	for _, name := range slices.Sorted(maps.Keys(entry.Env)) {
		if name == "" || strings.ContainsAny(name, "=\x00") {
			p.Refuse(entry.Key+".env."+name, "it is no name for a variable; write NAME: value")
		}
	}
	if entry.Config == nil {
		entry.Config = map[string]Scalar{}
	}
}
