// Package target finds what a run leaves to "auto" for each parameter set: the temperature beneath a long
// back-and-forth hatch of typical vectors (a snake), which gives the target, and the heat factor.
package target

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/output/record"
)

const (
	// shortestReferenceMM is the side of the usual test cube.
	shortestReferenceMM = 10
	// HottestShare is how far from the plate's temperature to melting heat scaling lets a snake get.
	HottestShare = 0.8
)

// Thermal is what a Tuner needs of a thermal model.
type Thermal interface {
	Begin(context.Context, core.ThermalRequest) error
	BeginLayer(context.Context, core.LayerRequest) error
	Scan(context.Context, *control.Plan) ([]control.Decision, error)
}

// Tuner tunes the sets of one build.
type Tuner struct {
	Thermal Thermal
	// Request is the build's own, so that the model makes the same grid for the snake.
	Request core.ThermalRequest
	// Beams is needed if Request.Surface is set.
	Beams    *pooltable.Beams
	MeltingK float64
	// ReferenceLengthMM is zero to take each set's median vector.
	ReferenceLengthMM float64
	// MaxPieceMM is zero, or the length of the pieces in which Tune takes typical vectors.
	MaxPieceMM float64
	// HeatScaling gives the model less of the power where a snake would pass HottestShare.
	HeatScaling bool
	// The rest is needed by HeatFactor only. LeastFactor is the lowest factor that it tries.
	LeastFactor float64
	// StatedFactor says that the model has a heat factor already. The pyramid then only shows how well that does.
	StatedFactor bool
	Resolver     core.PoolResolver
	MeltPool     core.MeltPoolModel

	known map[snake]*response
	// order has the keys of known, as they came.
	order []snake
}

// response is what is known of how a snake's steady rise depends on power.
type response struct {
	asked       int
	linear      bool
	baseK, perW float64
}

func (t *Tuner) snakeOf(set survey.Set) snake {
	lengthMM := cmp.Or(t.ReferenceLengthMM, max(set.MedianMM, shortestReferenceMM))
	layerMM := cmp.Or(set.LayerMM, t.Request.Build.ThicknessMM)
	s := snake{
		speedMMS: set.SpeedMMS, spotUM: set.SpotUM, hatchMM: set.HatchMM, turnS: set.TurnS, lengthMM: lengthMM,
		thicknessMM: cmp.Or(set.ThicknessMM, layerMM), layerMM: layerMM,
	}
	if t.Request.Surface {
		s.laserW = set.PowerW
	}
	return s
}

// Tune returns a set's steady temperature and heat scale, which starts from a given one. The pool is left to the caller.
func (t *Tuner) Tune(ctx context.Context, set survey.Set, scale float64) (record.Set, error) {
	s, plateK := t.snakeOf(set), t.Request.PlateTemperatureK
	mostK := HottestShare * (t.MeltingK - plateK)
	riseK, err := t.rise(ctx, s, scale*set.PowerW)
	if t.HeatScaling && riseK > mostK {
		// One round does for a linear model.
		for round := 0; err == nil && round < 8 && riseK > 0 && math.Abs(riseK/mostK-1) > 0.002; round++ {
			scale *= mostK / riseK
			riseK, err = t.rise(ctx, s, scale*set.PowerW)
		}
	}
	tuned := set.Record()
	tuned.ReferenceLengthMM, tuned.SubsurfaceK, tuned.HeatScale = s.lengthMM, plateK+riseK, scale
	return tuned, err
}

// rise simulates a snake. A build that has been scheduled once has hundreds of
// powers, so at the third the model is probed, and if it is linear, not run again.
func (t *Tuner) rise(ctx context.Context, s snake, powerW float64) (float64, error) {
	if t.known == nil {
		t.known = map[snake]*response{}
	}
	if t.known[s] == nil {
		s = t.standIn(s)
	}
	r := t.known[s]
	if r.asked++; r.linear {
		return r.baseK + r.perW*powerW, nil
	}
	riseK, err := t.simulate(ctx, s, powerW)
	if err != nil || r.asked != 3 {
		return riseK, err
	}
	var lowerK [2]float64
	for i := range lowerK {
		if lowerK[i], err = t.simulate(ctx, s, powerW*float64(i+1)/3); err != nil {
			return 0, err
		}
	}
	r.perW = (riseK - lowerK[0]) / (powerW * 2 / 3)
	r.baseK, r.linear = riseK-r.perW*powerW, math.Abs((riseK+lowerK[0])/2-lowerK[1]) < 5e-4*riseK
	return riseK, nil
}

// standIn returns the snake to simulate for one that is new. A build that ramps its speed has hundreds,
// so after many, one that is alike will do. A hundredth in the rise moves the power by less than that,
// unless the snake is nearly molten, as under heat scaling.
func (t *Tuner) standIn(s snake) snake {
	const many, alike = 24, 0.02
	if len(t.order) >= many && !t.HeatScaling {
		nearest := slices.MinFunc(t.order, func(a, b snake) int { return cmp.Compare(a.unlike(s), b.unlike(s)) })
		if nearest.unlike(s) < alike {
			return nearest
		}
	}
	t.known[s], t.order = &response{}, append(t.order, s)
	return s
}

// unlike returns the greatest relative difference between two snakes.
func (s snake) unlike(other snake) float64 {
	periodS := func(s snake) float64 { return s.turnS + s.lengthMM/s.speedMMS }
	return max(apart(s.speedMMS, other.speedMMS), apart(s.spotUM, other.spotUM), apart(s.hatchMM, other.hatchMM),
		apart(s.lengthMM, other.lengthMM), apart(periodS(s), periodS(other)), apart(s.thicknessMM, other.thicknessMM), apart(s.laserW+1, other.laserW+1))
}

func apart(a, b float64) float64 { return math.Abs(math.Log(a / b)) }
