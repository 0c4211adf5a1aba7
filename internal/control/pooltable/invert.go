package pooltable

import (
	"context"
	"fmt"
	"math"

	"github.com/meltplan/meltplan/internal/control"
)

// Aim is an area to hold, within limits.
type Aim struct {
	Beam
	AreaMM2    float64
	MinW, MaxW float64
}

// NotRising is the error of a model whose area falls with power, and so has no inverse.
type NotRising struct {
	Aim
	SubsurfaceK float64
}

func (e *NotRising) Error() string {
	return fmt.Sprintf("its area is smaller at %g W than at %g W (at %g mm/s, over metal at %.0f K); it must not fall as power rises", e.MaxW, e.MinW, e.SpeedMMS, e.SubsurfaceK)
}

// Invert returns the power that meets an aim at each temperature, good to 0.1%.
func (t *Tables) Invert(ctx context.Context, aim Aim) (control.Rule, error) {
	const firstIntervals = 12
	v := inversion{Tables: t, aim: aim, rule: control.Rule{MinW: aim.MinW, MaxW: aim.MaxW}}
	before := v.solve(ctx, t.ColdestK)
	v.keep(before)
	// Once the lower limit is reached, hotter metal cannot want more.
	for i := 1.0; i <= firstIntervals && before.powerW > aim.MinW; i++ {
		next := v.solve(ctx, t.ColdestK+(t.MeltingK-nearMeltingK-t.ColdestK)*i/firstIntervals)
		v.refine(ctx, before, next)
		before = next
	}
	v.keep(point{t.MeltingK, aim.MinW})
	return v.rule, v.err
}

// inversion keeps its first error, and asks nothing after it.
type inversion struct {
	*Tables
	aim  Aim
	rule control.Rule
	err  error
}

type point struct {
	subsurfaceK, powerW float64
}

func (v *inversion) keep(p point) {
	v.rule.SubsurfaceK, v.rule.PowerW = append(v.rule.SubsurfaceK, p.subsurfaceK), append(v.rule.PowerW, p.powerW)
}

// refine keeps the points after from, up to to, between which the power is straight enough.
func (v *inversion) refine(ctx context.Context, from, to point) {
	const straight, finestK = 2e-4, 0.05
	if to.subsurfaceK-from.subsurfaceK > finestK && from.powerW != to.powerW {
		middle := v.solve(ctx, (from.subsurfaceK+to.subsurfaceK)/2)
		if math.Abs(middle.powerW-(from.powerW+to.powerW)/2) > straight*middle.powerW {
			v.refine(ctx, from, middle)
			v.refine(ctx, middle, to)
			return
		}
	}
	v.keep(to)
}

// solve finds the power by bisection, which a kink or a flat stretch cannot mislead.
func (v *inversion) solve(ctx context.Context, subsurfaceK float64) point {
	areaMM2 := func(powerW float64) float64 {
		if v.err != nil {
			return 0
		}
		pool, err := v.Pool(ctx, v.aim.Beam, powerW, subsurfaceK)
		v.err = err
		return pool.AreaMM2
	}
	lowW, highW := v.aim.MinW, v.aim.MaxW
	switch least, most := areaMM2(lowW), areaMM2(highW); {
	case v.err != nil:
		return point{subsurfaceK, lowW}
	case most < least*(1-10*tolerance):
		v.err = &NotRising{v.aim, subsurfaceK}
		return point{subsurfaceK, lowW}
	case least >= v.aim.AreaMM2:
		return point{subsurfaceK, lowW}
	case most <= v.aim.AreaMM2:
		return point{subsurfaceK, highW}
	}
	for highW > lowW*(1+1e-5) {
		if middleW := math.Sqrt(lowW * highW); areaMM2(middleW) < v.aim.AreaMM2 {
			lowW = middleW
		} else {
			highW = middleW
		}
	}
	return point{subsurfaceK, (lowW + highW) / 2}
}
