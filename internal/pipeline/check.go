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

	p.Thermal.Key, p.MeltPool.Key = "thermal", "meltpool"
	p.completePlugin(&p.Thermal, "fdm", dir)
	p.completePlugin(&p.MeltPool, "rosenthal", dir)
	for i := range p.Exporters {
		p.Exporters[i].Key = fmt.Sprintf("exporters[%d]", i)
		p.completePlugin(&p.Exporters[i], "", dir)
	}
}

func (p *Pipeline) checkControl() {
	const leastPieceMM = 0.05
	c := &p.Control
	if p.Sound("control.min_power_w", "control.max_power_w") {
		p.checkLimits("control", c.MinPowerW, c.MaxPowerW)
	}
	if c.MaxPieceMM > 0 && c.MaxPieceMM < leastPieceMM {
		p.Refuse("control.max_piece_mm", "%g is shorter than any scanner can follow; raise it to at least %g, or write 0 for no limit", c.MaxPieceMM, leastPieceMM)
	}
	isKind := func(word string) bool { return word != Wobble && word != FollowMe }
	if c.Enabled && !slices.ContainsFunc(c.ApplyTo, isKind) {
		p.Refuse("control.apply_to", "it names no kind of mark; add hatch, or set enabled to false")
	}
	for i := range c.Regions {
		if key := fmt.Sprintf("control.regions[%d]", i); p.Sound(key) {
			p.checkRegion(key, &c.Regions[i])
			p.warnOfSwitch(c.RegionName(i), &c.Regions[i])
		}
	}
}

// checkLimits compares limits of one sort. Watts and a share can be compared only line by line.
func (p *Pipeline) checkLimits(key string, low, high Power) {
	if high.W > 0 && low.W > high.W || high.Percent > 0 && low.Percent > high.Percent {
		if p.Given(key + ".max_power_w") {
			p.Refuse(key+".max_power_w", "%v is below min_power_w (%v); raise it", high, low)
		} else {
			p.Refuse(key+".min_power_w", "%v is above max_power_w (%v); lower it", low, high)
		}
	}
}

func (p *Pipeline) checkRegion(key string, r *Region) {
	if r.BoxMM == nil && r.Layers == nil && r.Tag == "" {
		p.Refuse(key, "it does not say where it is; give box_mm, layers or tag")
	}
	if r.Enabled == nil && !r.hasTargetOrLimit() {
		p.Refuse(key, "it changes nothing; give target_area_mm2, target_scale, min_power_w, max_power_w or enabled")
	}
	if b := r.BoxMM; b != nil {
		if b[0] == b[2] || b[1] == b[3] {
			p.Refuse(key+".box_mm", "the box has no area; give two opposite corners, as [x0, y0, x1, y1]")
		}
		r.BoxMM = []float64{min(b[0], b[2]), min(b[1], b[3]), max(b[0], b[2]), max(b[1], b[3])}
	}
	if r.MinPowerW != nil || r.MaxPowerW != nil {
		p.checkLimits(key, *cmp.Or(r.MinPowerW, &p.Control.MinPowerW), *cmp.Or(r.MaxPowerW, &p.Control.MaxPowerW))
	}
}

func (r *Region) hasTargetOrLimit() bool {
	return r.TargetAreaMM2 != nil || r.TargetScale != nil || r.MinPowerW != nil || r.MaxPowerW != nil
}

// warnOfSwitch looks for the two ways to mistake what a region's "enabled" does.
func (p *Pipeline) warnOfSwitch(name string, r *Region) {
	switch {
	case r.Enabled == nil:
	case *r.Enabled && !p.Control.Enabled:
		p.warn("%s is not controlled, as control.enabled is false; to control it alone, enable control and put the region {layers: all, enabled: false} before it", name)
	case !*r.Enabled && p.Control.Enabled && r.hasTargetOrLimit():
		p.warn("%s has enabled: false, so its marks keep their nominal power whatever its target and limits; to control them like the rest, remove the region", name)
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
