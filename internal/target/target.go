// Package target finds the area that a parameter set's nominal power gives in
// bulk: on a steady snake of typical lines, on a solid plate.
package target

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/record"
	"github.com/meltplan/meltplan/internal/survey"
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

	known map[snake][]reading
}

// reading is a snake's steady rise at one power.
type reading struct {
	powerW, riseK float64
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

// rise simulates a snake, unless three earlier powers have shown the model to be
// linear: a build that has been scheduled once has hundreds of powers.
func (t *Tuner) rise(ctx context.Context, s snake, powerW float64) (float64, error) {
	if known := t.known[s]; len(known) >= 3 {
		if line := through(known[0], known[1]); math.Abs(line(known[2].powerW)-known[2].riseK) < 1e-3*known[2].riseK {
			return line(powerW), nil
		}
	}
	riseK, err := t.simulate(ctx, s, powerW)
	if t.known == nil {
		t.known = map[snake][]reading{}
	}
	if isNew(t.known[s], powerW) {
		t.known[s] = append(t.known[s], reading{powerW, riseK})
	}
	return riseK, err
}

func isNew(known []reading, powerW float64) bool {
	for _, r := range known {
		if math.Abs(r.powerW/powerW-1) < 0.05 {
			return false
		}
	}
	return true
}

func through(a, b reading) func(powerW float64) float64 {
	return func(powerW float64) float64 { return a.riseK + (b.riseK-a.riseK)*(powerW-a.powerW)/(b.powerW-a.powerW) }
}
