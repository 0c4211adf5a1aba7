package target

import (
	"context"
	"math"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
)

// world is a thermal model, a melt pool model and a resolver that agree exactly at one heat factor. Tb rises with
// the mean power of recent vectors over the vector's length, and the area is P/(Tm − Tb).
type world struct {
	trueFactor float64
	layer      *core.Layer
	meanW      float64
}

func worldRiseK(meanW, lengthMM float64) float64 { return 0.6 * meanW * math.Sqrt(10/lengthMM) }

func worldAreaMM2(powerW, subsurfaceK float64) float64 { return powerW / (1300 - subsurfaceK) }

func (w *world) Begin(context.Context, core.ThermalRequest) error { return nil }

func (w *world) BeginLayer(_ context.Context, req core.LayerRequest) error {
	w.layer, w.meanW = req.Layer, 0
	return nil
}

func (w *world) Scan(ctx context.Context, plan *control.Plan) ([]control.Decision, error) {
	return control.Scan(ctx, w, w.layer, plan)
}

func (w *world) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	return []core.Sample{{SubsurfaceK: 300 + worldRiseK(w.meanW, w.layer.Marks[req.Mark].LengthMM())}}, nil
}

func (w *world) Advance(_ context.Context, req core.AdvanceRequest) error {
	w.meanW = (w.meanW + req.Pieces[0].PowerW) / 2
	return nil
}

func (w *world) Predict(_ context.Context, req core.PredictRequest) (pools []core.Pool, _ error) {
	for _, e := range req.Exposures {
		pools = append(pools, core.Pool{AreaMM2: worldAreaMM2(e.PowerW, e.SubsurfaceK)})
	}
	return pools, nil
}

func (w *world) ResolvePools(_ context.Context, req core.ResolveRequest) (pools []core.ResolvedPool, _ error) {
	areasMM2, meanW := make([]float64, len(req.Tracks)), 0.0
	for i, track := range req.Tracks {
		p := track.Pieces[0]
		areasMM2[i] = worldAreaMM2(p.PowerW, 300+w.trueFactor*worldRiseK(meanW, p.From.DistanceMM(p.To)))
		meanW = (meanW + p.PowerW) / 2
	}
	for _, probe := range req.Probes {
		pools = append(pools, core.ResolvedPool{Outline: []core.Point{{}, {X: 2}, {Y: areasMM2[probe.Track]}}})
	}
	return pools, nil
}

func (w *world) tuner() *Tuner {
	return &Tuner{Thermal: w, MeltPool: w, Resolver: w, Request: core.ThermalRequest{PlateTemperatureK: 300}, MeltingK: 1300, LeastFactor: 0.05}
}

func beamSet(powerW, hatchMM float64) survey.Set {
	return survey.Set{Parameters: survey.Parameters{PowerW: powerW, SpeedMMS: 1000, SpotUM: 78, HatchMM: hatchMM}}
}

func TestThePyramidFindsAHiddenFactor(t *testing.T) {
	for _, want := range []float64{0.2, 0.9, 1.7, 3.5} {
		got, pyramid, err := (&world{trueFactor: want}).tuner().HeatFactor(t.Context(), beamSet(200, 0.1))
		// The search stops within 3%.
		if err != nil || math.Abs(got/want-1) > 0.04 || pyramid.SpreadAfterPercent > pyramid.SpreadBeforePercent/10 {
			t.Errorf("got %g with %+v (%v), want %g", got, pyramid, err, want)
		}
	}
}

func TestHundredsOfSetsShareFewPyramids(t *testing.T) {
	sets := []survey.Set{beamSet(100, 0)}
	for powerW := 100.0; powerW < 300; powerW += 0.5 {
		sets = append(sets, beamSet(powerW, 0.1))
	}
	for _, sets := range [][]survey.Set{sets, sets[:1]} {
		pyramids := 0
		factors, err := (&world{trueFactor: 1.5}).tuner().HeatFactors(t.Context(), sets, 0.1, func(int) { pyramids++ })
		if err != nil || pyramids > 25 {
			t.Fatalf("%d pyramids (%v)", pyramids, err)
		}
		for i, factor := range factors {
			if math.Abs(factor.Value/1.5-1) > 0.04 {
				t.Errorf("%+v has %g", sets[i], factor.Value)
			}
		}
	}
}
