package planner

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/pooltable"
)

// dampedSize is how many times larger or smaller than its target damping may make a pool's area.
const dampedSize = 2.0

// ruleKey is all that a rule depends on.
type ruleKey struct {
	aim pooltable.Aim
	// guard has no Size where the fusion guard is off.
	guard pooltable.Aim
}

// rule returns the rule for a key, which is made once.
func (p *Planner) rule(ctx context.Context, key ruleKey) (control.Rule, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if rule, known := p.rules[key]; known {
		return rule, nil
	}
	var err error
	invert := func(aim pooltable.Aim, times float64) (curve control.Curve) {
		if aim.Target *= times; err == nil {
			curve, err = p.tables.Invert(ctx, aim)
		}
		return curve
	}
	want := invert(key.aim, 1)
	rule := control.Rule{
		SubsurfaceK: want.SubsurfaceK, PowerW: want.PowerW, MinW: key.aim.MinW, MaxW: key.aim.MaxW, StepW: p.control.PowerStepW,
	}
	if key.guard.Size != "" {
		// The margin covers the error of the inverse, so that no piece ends up beyond the bound.
		rule.FusionFloor = invert(key.guard, 1.0005)
	}
	if p.control.Damping.Value > 0 {
		times := dampedSize
		if key.aim.Size != pooltable.Area {
			times = math.Sqrt(times)
		}
		rule.DampingFloor, rule.DampingCeiling = invert(key.aim, 1/times), invert(key.aim, times)
	}
	if err == nil {
		p.rules[key] = rule
	}
	return rule, err
}

// SpacingOf returns what the pools of a process must join.
func SpacingOf(p survey.Parameters) pooltable.Spacing {
	return pooltable.Spacing{HatchUM: 1000 * p.HatchMM, LayerUM: 1000 * p.ThicknessMM}
}

// guardOf returns the aim whose power keeps the lack-of-fusion index at a multiple of that of nominal power
// on a cold plate. There is none if nominal power melts nothing there, as then no index can be worse.
func (p *Planner) guardOf(ctx context.Context, aim pooltable.Aim, spacing pooltable.Spacing, nominalW, ratio float64) (pooltable.Aim, error) {
	nominal, err := p.tables.Pool(ctx, aim.Beam, nominalW, p.tables.PlateK)
	aim.Size, aim.Spacing = pooltable.Fusion, spacing
	aim.Target = aim.Of(nominal) / ratio
	if err != nil || aim.Target == 0 || math.IsInf(aim.Target, 0) {
		return pooltable.Aim{}, err
	}
	return aim, nil
}

// areaOf returns the area of the pool that a rule gives on metal at a temperature. It is
// above zero, since an area of zero in the schedule says that a piece is not controlled.
func (p *Planner) areaOf(ctx context.Context, aim pooltable.Aim, rule *control.Rule, subsurfaceK float64) (float64, error) {
	const leastMM2 = 1e-6
	if aim.Size == pooltable.Area {
		return aim.Target, nil
	}
	pool, err := p.tables.Pool(ctx, aim.Beam, rule.PowerAt(subsurfaceK), subsurfaceK)
	return max(pool.AreaMM2, leastMM2), err
}
