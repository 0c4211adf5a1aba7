package engine

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// absorption says how much of a beam's power stays in the part. It is asked for every vector, from
// many goroutines, so it keeps a table for each doubling of power at each speed and spot.
type absorption struct {
	// ask is nil where share is all that is known.
	ask     func([]core.Exposure) ([]core.Beam, error)
	share   float64
	plateK  float64
	tables  sync.Map // from octave to *[octaveSteps + 1]float64
	failure atomic.Pointer[error]
}

// octave is the powers from 2^(exponent−1) to 2^exponent W, at one speed and spot.
type octave struct {
	speedMMS, spotUM float64
	exponent         int
}

// octaveSteps keeps a smooth model's error near 10⁻⁵, and that at a kink under 0.3%.
const octaveSteps = 64

func newAbsorption(ctx context.Context, p *pipeline.Pipeline, source *HeatSource) *absorption {
	a := &absorption{share: p.Material.Absorptivity, plateK: p.Machine.PlateTemperatureK}
	if p.PartHeat.Absorptivity.Given {
		a.share = p.PartHeat.Absorptivity.Value
	}
	if source.heatsThePart(p) {
		a.ask = func(exposures []core.Exposure) ([]core.Beam, error) {
			return source.Beams.Beams(ctx, core.PredictRequest{Exposures: exposures})
		}
	}
	return a
}

// absorbedW returns zero if the model fails, and err then says why.
func (a *absorption) absorbedW(powerW float64, style *core.Style) float64 {
	if a.ask == nil || powerW <= 0 {
		return a.share * powerW
	}
	fraction, exponent := math.Frexp(powerW)
	table := a.tableOf(octave{style.SpeedMMS, style.SpotUM, exponent})
	step, within := math.Modf((2*fraction - 1) * octaveSteps)
	i := int(step)
	return table[i] + within*(table[i+1]-table[i])
}

func (a *absorption) tableOf(o octave) *[octaveSteps + 1]float64 {
	if known, ok := a.tables.Load(o); ok {
		return known.(*[octaveSteps + 1]float64)
	}
	table := new([octaveSteps + 1]float64)
	exposures := make([]core.Exposure, len(table))
	for i := range exposures {
		powerW := math.Ldexp(1+float64(i)/octaveSteps, o.exponent-1)
		exposures[i] = core.Exposure{PowerW: powerW, SpeedMMS: o.speedMMS, SpotUM: o.spotUM, SubsurfaceK: a.plateK}
	}
	beams, err := a.ask(exposures)
	if err != nil {
		a.failure.CompareAndSwap(nil, &err)
	}
	for i, beam := range beams {
		table[i] = beam.AbsorbedW
	}
	a.tables.Store(o, table)
	return table
}

// err returns the model's first failure.
func (a *absorption) err() error {
	if failure := a.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}
