package pooltable

import (
	"context"
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
)

// Size is a measure of the melt pool that rises with power.
type Size string

// The sizes. The first three are the words of the pipeline's control.hold.
const (
	Area  Size = "area"
	Depth Size = "depth"
	Width Size = "width"
	// Fusion is the inverse of the lack-of-fusion index.
	Fusion Size = "fusion"
)

// Aim is a size to hold, within limits.
type Aim struct {
	Beam
	Size Size
	// Target is in the unit that core.Pool has for the size.
	Target     float64
	MinW, MaxW float64
	// Spacing is needed for Fusion only.
	Spacing Spacing
}

// Spacing is how far apart the tracks lie that a pool must join.
type Spacing struct {
	HatchUM, LayerUM float64
}

// FusionIndex returns (h/W)² + (t/D)², which is above 1 where half-elliptic tracks leave gaps
// (Tang et al., doi:10.1016/j.addma.2016.12.001). It is infinite for a pool with no width or depth.
func (s Spacing) FusionIndex(pool core.Pool) float64 {
	if pool.WidthUM == 0 || pool.DepthUM == 0 {
		return math.Inf(1)
	}
	across, down := s.HatchUM/pool.WidthUM, s.LayerUM/pool.DepthUM
	return across*across + down*down
}

// Of returns the size of a pool that the aim is about.
func (a *Aim) Of(pool core.Pool) float64 {
	switch a.Size {
	case Depth:
		return pool.DepthUM
	case Width:
		return pool.WidthUM
	case Fusion:
		return 1 / a.Spacing.FusionIndex(pool)
	}
	return pool.AreaMM2
}

// NotRising is the error of a model whose pool shrinks as power rises, and so has no inverse.
type NotRising struct {
	Aim
	SubsurfaceK float64
}

func (e *NotRising) Error() string {
	size := e.Size
	if size == Fusion {
		size = "width or depth"
	}
	return fmt.Sprintf("its %s is smaller at %g W than at %g W (at %g mm/s, over metal at %.0f K); it must not fall as power rises",
		size, e.MaxW, e.MinW, e.SpeedMMS, e.SubsurfaceK)
}

// Invert returns the power that meets an aim at each temperature, good to 0.1%.
func (t *Tables) Invert(ctx context.Context, aim Aim) (control.Curve, error) {
	const firstIntervals = 12
	v := inversion{table: t.For(aim.Beam), aim: aim}
	before := v.solve(ctx, t.ColdestK)
	v.keep(before)
	// Once the lower limit is reached, hotter metal cannot want more.
	for i := 1.0; i <= firstIntervals && before.powerW > aim.MinW; i++ {
		next := v.solve(ctx, t.ColdestK+(t.MeltingK-nearMeltingK-t.ColdestK)*i/firstIntervals)
		v.refine(ctx, before, next)
		before = next
	}
	v.keep(point{t.MeltingK, aim.MinW})
	return v.curve, v.err
}

// inversion keeps its first error, and asks nothing after it.
type inversion struct {
	table *Table
	aim   Aim
	curve control.Curve
	err   error
}

type point struct {
	subsurfaceK, powerW float64
}

func (v *inversion) keep(p point) {
	v.curve.SubsurfaceK, v.curve.PowerW = append(v.curve.SubsurfaceK, p.subsurfaceK), append(v.curve.PowerW, p.powerW)
}

// refine keeps the points after from, up to to, between which the power is straight enough.
func (v *inversion) refine(ctx context.Context, from, to point) {
	const straight, finestK = 2e-4, 0.05
	if to.subsurfaceK-from.subsurfaceK > finestK && from.powerW != to.powerW {
		middle := v.solve(ctx, (from.subsurfaceK+to.subsurfaceK)/2)
		// A line from a limit to just short of it would hide that the limit holds for most of the way.
		halfAtLimit := middle.powerW == from.powerW || middle.powerW == to.powerW
		if halfAtLimit || math.Abs(middle.powerW-(from.powerW+to.powerW)/2) > straight*middle.powerW {
			v.refine(ctx, from, middle)
			v.refine(ctx, middle, to)
			return
		}
	}
	v.keep(to)
}

// solve finds the power by bisection, which a kink or a flat stretch cannot mislead.
func (v *inversion) solve(ctx context.Context, subsurfaceK float64) point {
	size := func(powerW float64) float64 {
		if v.err != nil {
			return 0
		}
		pool, err := v.table.Pool(ctx, powerW, subsurfaceK)
		v.err = err
		return v.aim.Of(pool)
	}
	lowW, highW := v.aim.MinW, v.aim.MaxW
	switch least, most := size(lowW), size(highW); {
	case v.err != nil:
		return point{subsurfaceK, lowW}
	case most < least*(1-10*tolerance):
		v.err = &NotRising{v.aim, subsurfaceK}
		return point{subsurfaceK, lowW}
	case least >= v.aim.Target:
		return point{subsurfaceK, lowW}
	case most <= v.aim.Target:
		return point{subsurfaceK, highW}
	}
	for highW > lowW*(1+1e-5) {
		if middleW := math.Sqrt(lowW * highW); size(middleW) < v.aim.Target {
			lowW = middleW
		} else {
			highW = middleW
		}
	}
	return point{subsurfaceK, (lowW + highW) / 2}
}
