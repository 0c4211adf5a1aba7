package target

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/physics/resolved"
)

const (
	// stepVectors is how many vectors a step of the pyramid has: enough for its heat to settle.
	stepVectors = 30
	// The pool is read at this many places along each of a step's last vectors.
	judgedVectors, probesPerVector = 2, 8
	// The pyramid is scheduled within the default limits, so that no setting of control changes the factor.
	lowestShare, highestShare = 0.5, 1.1
)

// pyramid is the paper's test print, simulated: a snake whose vectors get shorter in steps.
type pyramid struct {
	*Tuner
	lengthsMM []float64
	layer     *core.Layer
	tables    *pooltable.Tables
	aim       pooltable.Aim
	// riseK is Tb's rise at the end of the first step at nominal power, and nominalMM2 the resolved area there.
	riseK, nominalMM2 float64
}

// trial is the pyramid scheduled with one heat factor. A factor of zero keeps nominal power.
type trial struct {
	factor float64
	// misses has, for each step, the resolved area over that of nominal power on the first step, less one.
	misses []float64
	// swings is set if power goes up and down from vector to vector. The misses then mean little.
	swings bool
}

func (t trial) spread() float64 { return floats.Norm(t.misses, 2) / math.Sqrt(float64(len(t.misses))) }

// HeatFactor returns the multiple of a set's power that the thermal model must be given, so that
// the schedule keeps the resolved pool most even over a pyramid. It is zero if the set melts nothing, or if
// a stated factor puts its typical vectors on molten metal.
func (t *Tuner) HeatFactor(ctx context.Context, set survey.Set) (float64, *record.Pyramid, error) {
	y, err := t.newPyramid(ctx, set)
	if y == nil {
		return 0, nil, err
	}
	nominal, err := y.runNominal(ctx)
	if err != nil || y.nominalMM2 == 0 {
		return 0, nil, err
	}
	var best trial
	switch {
	case !t.StatedFactor:
		best, err = y.search(ctx, nominal, t.LeastFactor)
		// A weak correction of thin walls and overhangs is better than none, which is what a harmful factor comes to.
		if err == nil && t.Request.Surface && best.spread() > nominal.spread() {
			best, err = y.search(ctx, nominal, t.LeastFactor/3)
		}
	case t.Request.PlateTemperatureK+y.riseK < t.MeltingK:
		best, err = y.run(ctx, 1)
	default:
		return 0, nil, nil
	}
	percent := func(t trial) float64 { return math.Round(1000*t.spread()) / 10 }
	return best.factor, &record.Pyramid{LengthsMM: y.lengthsMM, SpreadBeforePercent: percent(nominal), SpreadAfterPercent: percent(best)}, err
}

// newPyramid returns nil if the melt pool model melts nothing.
func (t *Tuner) newPyramid(ctx context.Context, set survey.Set) (*pyramid, error) {
	plateK := t.Request.PlateTemperatureK
	y := &pyramid{Tuner: t, aim: pooltable.Aim{
		Beam: pooltable.Beam{SpeedMMS: set.SpeedMMS, SpotUM: set.SpotUM}, Size: pooltable.Area,
		MinW: lowestShare * set.PowerW, MaxW: highestShare * set.PowerW,
	}}
	y.tables = pooltable.New(t.MeltPool, pooltable.Domain{LowestW: y.aim.MinW, HighestW: y.aim.MaxW, ColdestK: plateK, MeltingK: t.MeltingK})
	cold, err := y.tables.Exact(ctx, y.aim.Beam, set.PowerW, plateK)
	if err != nil || cold.AreaMM2 == 0 {
		return nil, err
	}
	s := t.snakeOf(set)
	poolMM := cold.LengthUM / 1000
	if t.Request.Surface {
		// On warm metal a deep pool grows to about four fifths of the length that gives the lag.
		beam, err := t.Beams.For(ctx, y.aim.Beam, set.PowerW)
		if err != nil {
			return nil, err
		}
		poolMM = max(poolMM, 0.8*3*beam.LagS*set.SpeedMMS)
	}
	y.lengthsMM = stepsMM(s.lengthMM, poolMM)
	if t.Request.Surface && s.lengthMM > 1.25*y.lengthsMM[1] {
		y.lengthsMM[0] = min(y.lengthsMM[0], s.lengthMM) // the run's own target is then the pyramid's
	}
	var lengthsMM []float64
	for _, lengthMM := range y.lengthsMM {
		lengthsMM = append(lengthsMM, slices.Repeat([]float64{lengthMM}, stepVectors)...)
	}
	y.layer = s.layer(lengthsMM, set.PowerW)
	return y, nil
}

// stepsMM returns the lengths of the steps. A vector that is not longer than its pool has a small
// area only because it is short, so the steps grow with a long pool.
func stepsMM(referenceMM, poolMM float64) []float64 {
	const longestMM = 40
	grown := max(1, math.Round(10*1.5*poolMM/3)/10)
	steps := []float64{10 * grown, 5 * grown, 3 * grown}
	if first := min(referenceMM, longestMM); first > 1.5*steps[0] {
		return append([]float64{first}, steps...)
	}
	steps[0] = max(steps[0], referenceMM)
	return steps
}

func (y *pyramid) runNominal(ctx context.Context) (trial, error) {
	decisions, err := y.scan(ctx, y.layer, nil, 1, 0)
	if err != nil {
		return trial{}, err
	}
	for _, d := range decisions[stepVectors-judgedVectors : stepVectors] {
		y.riseK += (d.SubsurfaceK - y.Request.PlateTemperatureK) / judgedVectors
	}
	areasMM2, err := y.resolve(ctx, decisions)
	if err != nil {
		return trial{}, err
	}
	y.nominalMM2 = areasMM2[0]
	return y.judge(0, areasMM2), nil
}

// run schedules the pyramid toward the area that nominal power gives at the end of its first step.
func (y *pyramid) run(ctx context.Context, factor float64) (trial, error) {
	aim := y.aim
	target, err := y.tables.Pool(ctx, aim.Beam, y.layer.Marks[0].PowerW, y.Request.PlateTemperatureK+factor*y.riseK)
	if err != nil {
		return trial{}, err
	}
	aim.Target = target.AreaMM2
	curve, err := y.tables.Invert(ctx, aim)
	if err != nil {
		return trial{}, err
	}
	rule := &control.Rule{SubsurfaceK: curve.SubsurfaceK, PowerW: curve.PowerW, MinW: aim.MinW, MaxW: aim.MaxW}
	decisions, err := y.scan(ctx, y.layer, rule, factor, 0)
	if err != nil {
		return trial{}, err
	}
	areasMM2, err := y.resolve(ctx, decisions)
	t := y.judge(factor, areasMM2)
	t.swings = y.Request.Surface && swings(decisions, y.layer.Marks[0].PowerW)
	return t, err
}

// swings reports whether the swing that each step sets off has not died down by its end.
func swings(decisions []control.Decision, nominalW float64) bool {
	const mostShare = 0.01
	for end := stepVectors; end <= len(decisions); end += stepVectors {
		last := decisions[end-3 : end]
		if math.Abs(last[1].PowerW-(last[0].PowerW+last[2].PowerW)/2) > mostShare*nominalW {
			return true
		}
	}
	return false
}

func (y *pyramid) judge(factor float64, areasMM2 []float64) trial {
	t := trial{factor: factor}
	for _, areaMM2 := range areasMM2 {
		t.misses = append(t.misses, areaMM2/y.nominalMM2-1)
	}
	return t
}

// resolve returns the mean area of the resolved pool at the end of each step.
func (y *pyramid) resolve(ctx context.Context, decisions []control.Decision) ([]float64, error) {
	req := core.ResolveRequest{BaseK: y.Request.PlateTemperatureK, Threads: y.Request.Threads}
	var judged []int
	for i, m := range y.layer.Marks {
		pieces := []core.Piece{{From: m.From, To: m.To, PowerW: decisions[i].PowerW}}
		req.Tracks = append(req.Tracks, core.ScannedTrack{Pieces: pieces, StartS: m.StartS, SpeedMMS: m.Style.SpeedMMS, SpotUM: m.Style.SpotUM})
		if i%stepVectors >= stepVectors-judgedVectors {
			judged = append(judged, i)
		}
	}
	means, err := resolved.Means(ctx, y.Resolver, req, judged, probesPerVector)
	areasMM2 := make([]float64, len(y.lengthsMM))
	for i, mean := range means {
		areasMM2[i/judgedVectors] += mean.AreaMM2 / judgedVectors
	}
	return areasMM2, err
}
