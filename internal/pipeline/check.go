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

func (p *Pipeline) checkControl() {
	const leastPieceMM = 0.05
	c := &p.Control
	if p.Sound("control.min_power_w", "control.max_power_w") {
		p.checkLimits("control", c.MinPowerW, c.MaxPowerW)
	}
	if c.MaxPieceMM > 0 && c.MaxPieceMM < leastPieceMM {
		p.Refuse("control.max_piece_mm", "%g is shorter than any scanner can follow; raise it to at least %g, or write 0 for no limit",
			c.MaxPieceMM, leastPieceMM)
	}
	isKind := func(word string) bool { return word != Wobble && word != FollowMe }
	if c.Enabled && !slices.ContainsFunc(c.ApplyTo, isKind) {
		p.Refuse("control.apply_to", "it names no kind of vector; add hatch, or set enabled to false")
	}
	p.checkTargets("control", func(hold string) *Auto { return new(c.Target(hold)) }, c.Holds)
	ownBound := c.MaxFusionRatio != 1 || slices.ContainsFunc(c.Regions, func(r Region) bool { return r.MaxFusionRatio != nil })
	if ownBound && c.Enabled && !c.GuardsFusion() {
		p.warn("max_fusion_ratio has no effect, as the fusion guard is off; set control.fusion_guard to true")
	}
	for i := range c.Regions {
		if key := regionKey(i); p.Sound(key) {
			p.checkRegion(key, &c.Regions[i])
			p.warnOfSwitch(c.RegionName(i), &c.Regions[i])
		}
	}
}

// checkLimits compares limits of one sort. Watts and a share can be compared only vector by vector.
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
		p.Refuse(key, "it changes nothing; give it a target, a limit or enabled, as in \"target_scale: 0.8\"")
	}
	p.checkTargets(key, r.Target, func(hold string) bool { return hold == cmp.Or(r.Hold, p.Control.Hold) })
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
	return r.Hold != "" || cmp.Or(r.TargetAreaMM2, r.TargetDepthUM, r.TargetWidthUM) != nil || r.TargetScale != nil ||
		r.MinPowerW != nil || r.MaxPowerW != nil || r.MaxPauseMS != nil || r.FusionGuard != nil || r.MaxFusionRatio != nil
}

// warnOfSwitch looks for the two ways to mistake what a region's "enabled" does.
func (p *Pipeline) warnOfSwitch(name string, r *Region) {
	switch {
	case r.Enabled == nil:
	case *r.Enabled && !p.Control.Enabled:
		p.warn("%s is not controlled, as control.enabled is false; to control it alone, enable control and put the region "+
			"{layers: all, enabled: false} before it", name)
	case !*r.Enabled && p.Control.Enabled && r.hasTargetOrLimit():
		p.warn("%s has enabled: false, so its vectors keep their nominal power whatever its target and limits; "+
			"to control them like the rest, remove the region", name)
	}
}

// checkTargets looks for a number that would be passed over, as it is for a size that is not held.
func (p *Pipeline) checkTargets(key string, target func(hold string) *Auto, isHeld func(hold string) bool) {
	for _, hold := range []string{HoldArea, HoldDepth, HoldWidth} {
		t := target(hold)
		if t != nil && t.Given && !isHeld(hold) && p.Sound(key+".hold", key+"."+targetKeys[hold]) {
			p.Refuse(key+"."+targetKeys[hold], "it would have no effect, as the pool's %s is not what is held; "+
				"add \"hold: %[1]s\" beside it, or remove it", hold)
		}
	}
}

// RefuseWhatNeedsDepth is called if the melt pool model gives no depth. It refuses the keys
// that cannot do without, and switches the fusion guard off.
func (p *Pipeline) RefuseWhatNeedsDepth(plugin string) {
	const cause = "the melt pool plugin %q gives no depth, so %s; use one that does, such as keyhole, or remove this key"
	check := func(key, hold string, ownBound bool) {
		if hold == HoldDepth {
			p.Refuse(key+".hold", cause, plugin, "depth cannot be held")
		}
		if ownBound {
			p.Refuse(key+".max_fusion_ratio", cause, plugin, "the fusion guard cannot hold this bound")
		}
	}
	c := &p.Control
	guards := c.GuardsFusion()
	if guards {
		p.warn("the fusion guard is off, as the melt pool plugin %q gives no depth, "+
			"so only min_power_w keeps the power high enough to fuse the layers; "+
			"use a plugin with depth, such as keyhole, or set control.fusion_guard to false", plugin)
	}
	check("control", c.Hold, guards && c.MaxFusionRatio != 1)
	c.FusionGuard = false
	for i := range c.Regions {
		r := &c.Regions[i]
		check(regionKey(i), r.Hold, guards && r.MaxFusionRatio != nil)
		if r.FusionGuard != nil {
			r.FusionGuard = new(false)
		}
	}
}
