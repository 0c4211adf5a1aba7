package calibrate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/calibrate/heatfit"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

// The heat factors that are searched. The paper calls 0.5 to 5 reasonable.
const lowestHeatFactor, highestHeatFactor = 0.1, 20

// replay predicts a print's areas at any heat factor. It takes each vector's temperature
// to be linear in the factor, through the last two simulations.
type replay struct {
	*measured
	session *engine.Session
	// factor and subsurfaceK are of the last simulation, and slopeK is the change with the factor.
	factor              float64
	subsurfaceK, slopeK []float64
}

// fitLines fits the prints vector by vector. It simulates at its estimate until that
// stands still, which a linear model shows in the second round.
func (b *Bench) fitLines(ctx context.Context, prints []*measured) (*LinesResult, error) {
	replays, fitted := make([]*replay, len(prints)), make([]heatfit.Print, len(prints))
	for i, m := range prints {
		r := &replay{measured: m, subsurfaceK: slices.Repeat([]float64{m.Pyramid.PlateK}, len(m.lines)), slopeK: make([]float64, len(m.lines))}
		defer r.close()
		replays[i], fitted[i] = r, heatfit.Print{MeasuredMM2: m.areasMM2, Predict: func(f float64) ([]float64, error) { return r.predict(ctx, f) }}
	}
	const mostRounds, settled = 8, 0.003
	result := &LinesResult{}
	for round, f := 0, 1.0; round < mostRounds && !result.Settled; round++ {
		searched := calibration.Range{Min: lowestHeatFactor, Max: highestHeatFactor}
		for _, r := range replays {
			if err := r.simulate(ctx, b, f); err != nil {
				return nil, err
			}
			searched.Max = min(searched.Max, r.meltingFactor())
		}
		if searched.Max <= searched.Min {
			return nil, fmt.Errorf("even with a heat factor of %g, the thermal model puts measured vectors on molten metal; "+
				"print a pyramid with longer vectors", searched.Min)
		}
		var err error
		if result.LineFit, err = heatfit.FitLines(fitted, searched); err != nil {
			return nil, err
		}
		result.Settled, f = math.Abs(result.HeatFactor/f-1) < settled, result.HeatFactor
	}
	for i, r := range replays {
		areasMM2, err := r.predict(ctx, result.HeatFactor)
		if err != nil {
			return nil, err
		}
		result.predictedMM2 = append(result.predictedMM2, areasMM2)
		if i == 0 {
			result.thermalPlugin, result.foundWith = r.session.Plugins()[0].Name, r.session.Constants()
		}
	}
	return result, nil
}

func (r *replay) simulate(ctx context.Context, b *Bench, heatFactor float64) (err error) {
	r.close()
	p := b.load()
	y := &r.Pyramid
	p.Machine.PlateTemperatureK, p.Machine.TurnaroundMS = y.PlateK, pipeline.Auto{}
	if y.TurnaroundMS != nil {
		p.Machine.TurnaroundMS = pipeline.Auto{Given: true, Value: *y.TurnaroundMS}
	}
	// No power is chosen, and any number spares the search for a target.
	p.Control.Enabled, p.Control.TargetAreaMM2 = false, pipeline.Auto{Given: true, Value: 1}
	if r.session, err = b.simulation(ctx, p, y.layer(core.Point{}, r.PowersW), heatFactor); err != nil {
		return err
	}
	rows, err := r.Print.simulate(ctx, r.session, true)
	if err != nil {
		return err
	}
	for i, line := range r.lines {
		nowK := rows[line].SubsurfaceK
		r.slopeK[i], r.subsurfaceK[i] = (nowK-r.subsurfaceK[i])/(heatFactor-r.factor), nowK
	}
	r.factor = heatFactor
	return nil
}

// meltingFactor is the factor just short of that at which a measured vector lies on molten metal.
func (r *replay) meltingFactor() float64 {
	const marginK = 10
	limitK, highest := r.session.Pipeline.Material.MeltingPointK-marginK, math.Inf(1)
	for i, slopeK := range r.slopeK {
		if slopeK > 0 {
			highest = min(highest, r.factor+(limitK-r.subsurfaceK[i])/slopeK)
		}
	}
	return highest
}

func (r *replay) predict(ctx context.Context, heatFactor float64) ([]float64, error) {
	areasMM2 := make([]float64, len(r.lines))
	for i, line := range r.lines {
		subsurfaceK := max(r.Pyramid.PlateK, r.subsurfaceK[i]+r.slopeK[i]*(heatFactor-r.factor))
		if subsurfaceK >= r.session.Pipeline.Material.MeltingPointK {
			continue
		}
		exposure := core.Exposure{PowerW: r.PowersW[line], SpeedMMS: r.Pyramid.SpeedMMS, SpotUM: r.Pyramid.SpotUM, SubsurfaceK: subsurfaceK}
		pool, err := r.session.Pool(ctx, exposure)
		if err != nil {
			return nil, err
		}
		areasMM2[i] = pool.AreaMM2
	}
	return areasMM2, nil
}

func (r *replay) close() {
	if r.session != nil {
		r.session.Close()
	}
	r.session = nil
}
