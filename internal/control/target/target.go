// Package target finds the area that a parameter set's nominal power gives in
// bulk: on a steady snake of typical lines, on a solid plate.
package target

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/output/record"
)

const (
	// shortestReferenceMM is the side of the usual test cube.
	shortestReferenceMM = 10
	// HottestShare is how far from the plate's temperature to melting an uncalibrated snake may get.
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
	Request  core.ThermalRequest
	MeltingK float64
	// ReferenceLengthMM is zero to take each set's median line.
	ReferenceLengthMM float64
	// Calibrated says that the model's heat is right, however hot it runs.
	Calibrated bool

	known map[snake]*response
}

// response is what is known of how a snake's steady rise depends on power.
type response struct {
	asked       int
	linear      bool
	baseK, perW float64
}

// Tune returns a set's steady temperature and heat scale. The area is left to the caller.
func (t *Tuner) Tune(ctx context.Context, set survey.Set) (record.Set, error) {
	s := snake{speedMMS: set.SpeedMMS, spotUM: set.SpotUM, hatchMM: set.HatchMM, turnS: set.TurnS, lengthMM: t.ReferenceLengthMM}
	if s.lengthMM == 0 {
		s.lengthMM = max(set.MedianMM, shortestReferenceMM)
	}
	plateK, scale := t.Request.PlateTemperatureK, 1.0
	mostK := HottestShare * (t.MeltingK - plateK)
	riseK, err := t.rise(ctx, s, set.PowerW)
	if !t.Calibrated && riseK > mostK {
		// One round does for a linear model.
		for round := 0; err == nil && round < 8 && riseK > 0 && math.Abs(riseK/mostK-1) > 0.002; round++ {
			scale *= mostK / riseK
			riseK, err = t.rise(ctx, s, scale*set.PowerW)
		}
	}
	return record.Set{
		PowerW: set.PowerW, SpeedMMS: set.SpeedMMS, HatchMM: set.HatchMM, SpotUM: set.SpotUM,
		ReferenceLengthMM: s.lengthMM, SubsurfaceK: plateK + riseK, HeatScale: scale,
	}, err
}

// rise simulates a snake. A build that has been scheduled once has hundreds of
// powers, so at the third the model is probed, and if it is linear, not run again.
func (t *Tuner) rise(ctx context.Context, s snake, powerW float64) (float64, error) {
	if t.known == nil {
		t.known = map[snake]*response{}
	}
	if t.known[s] == nil {
		t.known[s] = &response{}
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
