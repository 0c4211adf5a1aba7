package pipeline

import (
	"cmp"
	"slices"
)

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
