package poolfit

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/setting"
)

type values = map[string]float64

type law func(v values, e core.Exposure) core.Pool

// modelOf refuses values out of bounds, as a plugin does, and fails the test for them.
func modelOf(t *testing.T, l law, start values, settings ...setting.Setting) Model {
	return Model{Settings: settings, Start: start, Predict: func(_ context.Context, v values, exposures []core.Exposure) (pools []core.Pool, _ error) {
		raw := map[string]string{}
		for name, x := range v {
			raw[name] = fmt.Sprint(x)
		}
		if _, err := setting.Parse(settings, raw); err != nil {
			t.Error(err)
		}
		for _, e := range exposures {
			pools = append(pools, l(v, e))
		}
		return pools, nil
	}}
}

func unbounded(name string, fits setting.Size) setting.Setting {
	return setting.Setting{Name: name, Type: setting.Number, Fits: fits}
}

func positive(name string, fits setting.Size) setting.Setting {
	s := unbounded(name, fits)
	s.Lower = &setting.Bound{Exclusive: true}
	return s
}

func rosenthalLaw(meltingPointK float64) law {
	return func(v values, e core.Exposure) core.Pool {
		u := e.PowerW / (meltingPointK - e.SubsurfaceK)
		return core.Pool{WidthUM: v["c1"] * math.Sqrt(u/(e.SpeedMMS/1000)), LengthUM: v["c2"] * u}
	}
}

func rosenthal(t *testing.T, meltingPointK float64) Model {
	return modelOf(t, rosenthalLaw(meltingPointK), values{"c1": 261, "c2": 499}, positive("c1", setting.Width), positive("c2", setting.Length))
}

// curved is not linear in its settings, and its length and depth rest on the width's.
func curved(v values, e core.Exposure) core.Pool {
	width := v["scale"] * math.Pow(e.PowerW/e.SpeedMMS, v["exponent"])
	return core.Pool{WidthUM: width, LengthUM: v["stretch"] * v["scale"] * e.PowerW / 200, DepthUM: width / v["flat"]}
}

var curvedTruth = values{"scale": 250, "exponent": 0.45, "stretch": 2, "flat": 1.7}

func curvedModel(t *testing.T, start values) Model {
	return modelOf(t, curved, start,
		positive("flat", setting.Depth), positive("stretch", setting.Length), positive("scale", setting.Width), unbounded("exponent", setting.Width))
}

// synthetic makes a sweep of 20 sets, twice each. Repeats share noise·shared of their error.
func synthetic(l law, truth values, noise, shared float64, seed uint64) []Track {
	random := rand.New(rand.NewPCG(seed, 2))
	var tracks []Track
	for set := range 20 {
		t := Track{Exposure: core.Exposure{PowerW: float64(100 + 80*(set%5)), SpeedMMS: float64(500 + 450*(set/5)), SpotUM: 80, SubsurfaceK: float64(323 + 100*(set%3))}}
		pool, common := l(truth, t.Exposure), shared*random.NormFloat64()
		noisy := func(x float64) float64 { return x * (1 + noise*(common+random.NormFloat64())) }
		for range 2 {
			t.Line, t.WidthUM, t.LengthUM, t.DepthUM = len(tracks)+2, noisy(pool.WidthUM), noisy(pool.LengthUM), noisy(pool.DepthUM)
			tracks = append(tracks, t)
		}
	}
	return tracks
}

func mustFit(t *testing.T, model Model, tracks []Track) *Result {
	t.Helper()
	result, err := Fit(t.Context(), model, tracks)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := json.Marshal(result); err != nil {
		t.Fatal(err)
	}
	return result
}
