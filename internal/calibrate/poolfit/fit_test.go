package poolfit

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/testenv"
)

var rosenthalTruth = values{"c1": 280, "c2": 3000}

func TestExactTracksGiveTheTruthFromAfar(t *testing.T) {
	for _, start := range []values{
		{"scale": 300, "exponent": 0.5, "stretch": 1, "flat": 2},
		{"scale": 20, "exponent": 0, "stretch": 50, "flat": 30},
		{"scale": 3000, "exponent": 2, "stretch": 0.01, "flat": 0.05},
	} {
		result := mustFit(t, curvedModel(t, start), synthetic(curved, curvedTruth, 0, 0, 1))
		for name, want := range curvedTruth {
			if got := result.Values[name]; math.Abs(got/want-1) > 1e-5 {
				t.Errorf("from %v, %s is %g; want %g", start, name, got, want)
			}
		}
		if len(result.Warnings) > 0 || len(result.Size(setting.Depth).Outliers) > 0 {
			t.Errorf("from %v: %+v", start, result)
		}
	}
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	testenv.Long(t)
	const trials = 400
	for name, c := range map[string]struct {
		model  Model
		law    law
		truth  values
		shared float64
		// Satterthwaite's rule errs wide where one set carries most of the weight, as
		// the hottest does for the exponent. There only the width is bounded.
		most float64
	}{
		"Rosenthal":              {rosenthal(t, 1610), rosenthalLaw(1610), rosenthalTruth, 0, 0.98},
		"repeats share an error": {rosenthal(t, 1610), rosenthalLaw(1610), rosenthalTruth, 2, 0.98},
		"curved":                 {curvedModel(t, values{"scale": 300, "exponent": 0.5, "stretch": 1, "flat": 2}), curved, curvedTruth, 0, 1},
	} {
		covered, widths, squaredErrors, evaluations := values{}, values{}, values{}, 0
		for seed := range uint64(trials) {
			result := mustFit(t, c.model, synthetic(c.law, c.truth, 0.05, c.shared, seed))
			evaluations = max(evaluations, result.Evaluations)
			for _, constant := range result.Constants {
				widths[constant.Name] += (constant.Interval.Max - constant.Interval.Min) / trials
				miss := constant.Value - c.truth[constant.Name]
				squaredErrors[constant.Name] += miss * miss / trials
				if truth := c.truth[constant.Name]; constant.Interval.Min <= truth && truth <= constant.Interval.Max {
					covered[constant.Name]++
				}
			}
		}
		t.Logf("%s: of %d, covered %v; at most %d evaluations", name, trials, covered, evaluations)
		for constant := range c.truth {
			// The share has a standard deviation of 1.1% over 400 trials.
			if share := covered[constant] / trials; share < Confidence-0.03 || share > c.most {
				t.Errorf("%s: the interval of %s covers %g", name, constant, share)
			}
			if ratio := widths[constant] / (2 * 1.96 * math.Sqrt(squaredErrors[constant])); ratio > 2 {
				t.Errorf("%s: the interval of %s is %g times as wide as a known variance would make it", name, constant, ratio)
			}
		}
		if evaluations > 15*len(c.truth) {
			t.Errorf("%s: %d evaluations", name, evaluations)
		}
	}
}

// Widths that do not depend on the exposure make the fit a mean.
func TestIntervalOfAMeanIsStudents(t *testing.T) {
	var tracks []Track
	for i, widthUM := range []float64{98, 99, 100, 101, 102} {
		tracks = append(tracks, Track{Exposure: core.Exposure{PowerW: float64(100 + i), SpeedMMS: 1000, SpotUM: 80, SubsurfaceK: 300}, WidthUM: widthUM})
	}
	l := func(v values, _ core.Exposure) core.Pool { return core.Pool{WidthUM: v["mean"]} }
	got := mustFit(t, modelOf(t, l, values{"mean": 50}, positive("mean", setting.Width)), tracks).Constants[0].Interval
	if half := 2.776445 * math.Sqrt(2.5/5); math.Abs(got.Min-(100-half)) > 1e-5 || math.Abs(got.Max-(100+half)) > 1e-5 {
		t.Errorf("got %v; want 100 ± %g", got, half)
	}
}

// The shortcuts of a fold must give what a whole fit to its tracks gives.
func TestCrossValidationMatchesSeparateFits(t *testing.T) {
	model, tracks := curvedModel(t, values{"scale": 300, "exponent": 0.5, "stretch": 1, "flat": 2}), synthetic(curved, curvedTruth, 0.05, 2, 3)
	p, err := newProblem(model, tracks)
	if err != nil {
		t.Fatal(err)
	}
	foldOf, squares := assignFolds(len(p.sets)), 0.0
	for fold := range maxFolds {
		held := func(track Track) bool { return foldOf[p.setOf(track)] == fold }
		fitted := mustFit(t, model, slices.DeleteFunc(slices.Clone(tracks), held)).Values
		for _, track := range tracks {
			if held(track) {
				squares += math.Pow(track.WidthUM-curved(fitted, track.Exposure).WidthUM, 2)
			}
		}
	}
	want, width := math.Sqrt(squares/float64(len(tracks))), mustFit(t, model, tracks).Size(setting.Width)
	// The tolerance is a share of what holding out adds, which is the point at issue.
	if got := width.CrossValidation.RMSEUM; math.Abs(got-want) > 0.1*(want-width.Error.RMSEUM) {
		t.Errorf("the error is %g µm, in the fit %g, and by separate fits %g", got, width.Error.RMSEUM, want)
	}
	slices.Reverse(tracks)
	if got := mustFit(t, model, tracks).Size(setting.Width).CrossValidation.RMSEUM; math.Abs(got-width.CrossValidation.RMSEUM) > 1e-6 {
		t.Errorf("in reverse order the error is %g µm, not %g", got, width.CrossValidation.RMSEUM)
	}
}

func TestWidthsOnlyWithAnOutlier(t *testing.T) {
	tracks := synthetic(rosenthalLaw(1610), rosenthalTruth, 0.02, 0, 1)
	for i := range tracks {
		tracks[i].LengthUM = 0
	}
	tracks[7].WidthUM *= 10
	result := mustFit(t, rosenthal(t, 1610), tracks)
	if want := (Left{Name: "c2", Fits: setting.Length, Value: 499, Reason: "no length was measured"}); !slices.Equal(result.Left, []Left{want}) || result.Values["c2"] != 499 {
		t.Errorf("left %+v", result.Left)
	}
	if got := result.Size(setting.Width).Outliers; len(got) != 1 || got[0].Line != 9 {
		t.Errorf("outliers %+v", got)
	}
	if result.Tracks != 40 || result.ParameterSets != 20 || result.Ranges.PowerW != (calibration.Range{Min: 100, Max: 420}) || result.Size(setting.Length) != nil {
		t.Errorf("got %+v", result)
	}
}

func TestSettingsThatTheTracksDoNotDetermine(t *testing.T) {
	l := func(v values, e core.Exposure) core.Pool {
		return rosenthalLaw(1610)(values{"c1": v["c1"] * math.Pow(e.SpotUM/40, v["spot"])}, e)
	}
	model := modelOf(t, l, values{"c1": 100, "spot": 1, "idle": 1}, positive("c1", setting.Width), positive("spot", setting.Width), positive("idle", setting.Width))
	result := mustFit(t, model, synthetic(l, values{"c1": 280}, 0, 0, 1))
	if len(result.Left) != 2 || !strings.Contains(result.Left[0].Reason, "cannot tell") || !strings.Contains(result.Left[1].Reason, "does not change") ||
		math.Abs(result.Values["c1"]-140) > 1e-6 {
		t.Errorf("got %v, left %+v", result.Values, result.Left)
	}
}

func TestBound(t *testing.T) {
	for _, exclusive := range []bool{false, true} {
		model := curvedModel(t, values{"scale": 100, "exponent": 0.1, "stretch": 1, "flat": 2})
		model.Settings[3].Upper = &setting.Bound{Value: 0.3, Exclusive: exclusive}
		tracks := synthetic(curved, curvedTruth, 0, 0, 1)
		var xy, xx float64
		for _, track := range tracks {
			x := math.Pow(track.PowerW/track.SpeedMMS, 0.3)
			xy, xx = xy+x*track.WidthUM, xx+x*x
		}
		result := mustFit(t, model, tracks)
		if scale, exponent := result.Constants[0], result.Constants[1]; math.Abs(scale.Value/(xy/xx)-1) > 1e-3 || math.Abs(exponent.Value-0.3) > 1e-3 ||
			scale.Interval == nil || exponent.Interval != nil || !strings.Contains(strings.Join(result.Warnings, ""), "exponent ended at its bound") {
			t.Errorf("exclusive %v: got %+v, %q; want a scale of %g", exclusive, result.Constants, result.Warnings, xy/xx)
		}
	}
}

func TestLengthSettingThatMovesTheWidth(t *testing.T) {
	l := func(v values, e core.Exposure) core.Pool {
		return rosenthalLaw(1610)(values{"c1": v["c1"] * math.Pow(v["c2"], -0.1), "c2": v["c2"] * math.Pow(v["c1"], 0.5)}, e)
	}
	model := modelOf(t, l, values{"c1": 261, "c2": 499}, positive("c1", setting.Width), positive("c2", setting.Length))
	got := mustFit(t, model, synthetic(l, values{"c1": 400, "c2": 150}, 0, 0, 1)).Values
	if math.Abs(got["c1"]-400) > 0.01 || math.Abs(got["c2"]-150) > 0.01 {
		t.Errorf("got %v", got)
	}
}

// A model that searches for its isotherm answers in small steps.
func TestModelThatRoundsItsSizes(t *testing.T) {
	rounded := func(v values, e core.Exposure) core.Pool {
		pool := curved(v, e)
		return core.Pool{WidthUM: math.Round(pool.WidthUM*100) / 100, LengthUM: math.Round(pool.LengthUM*100) / 100, DepthUM: math.Round(pool.DepthUM*100) / 100}
	}
	smooth, tracks := curvedModel(t, values{"scale": 300, "exponent": 0.5, "stretch": 1, "flat": 2}), synthetic(curved, curvedTruth, 0.05, 0, 1)
	got := mustFit(t, modelOf(t, rounded, smooth.Start, smooth.Settings...), tracks)
	for _, want := range mustFit(t, smooth, tracks).Constants {
		if math.Abs(got.Values[want.Name]-want.Value) > 0.05*(want.Interval.Max-want.Value) || len(got.Warnings) > 0 {
			t.Errorf("got %v, %q; want %+v", got.Values, got.Warnings, want)
		}
	}
}

func TestOneParameterSet(t *testing.T) {
	result := mustFit(t, rosenthal(t, 1610), synthetic(rosenthalLaw(1610), rosenthalTruth, 0, 0, 1)[:2])
	if width := result.Sizes[0]; width.R2 != nil || width.CrossValidation != nil || result.Constants[0].Interval != nil || math.Abs(result.Values["c1"]-280) > 1e-6 {
		t.Errorf("got %+v", result)
	}
}

func TestFailures(t *testing.T) {
	tracks, crash := synthetic(rosenthalLaw(1610), rosenthalTruth, 0.05, 0, 1), errors.New("crashed")
	for lifetime := range mustFit(t, rosenthal(t, 1610), tracks).Evaluations {
		model, calls := rosenthal(t, 1610), 0
		working := model.Predict
		model.Predict = func(ctx context.Context, v values, exposures []core.Exposure) ([]core.Pool, error) {
			if calls++; calls > lifetime {
				return nil, crash
			}
			return working(ctx, v, exposures)
		}
		if _, err := Fit(t.Context(), model, tracks); !errors.Is(err, crash) {
			t.Errorf("a crash after %d calls gives %v", lifetime, err)
		}
	}
	constant := func(widthUM float64) law {
		return func(values, core.Exposure) core.Pool { return core.Pool{WidthUM: widthUM} }
	}
	for want, model := range map[string]Model{
		"with a = 1: the model gave a width of NaN": modelOf(t, constant(math.NaN()), values{"a": 1}, positive("a", setting.Width)),
		"determine none":    modelOf(t, constant(0), values{"a": 1}, positive("a", setting.Width)),
		"no starting value": modelOf(t, constant(1), values{"a": -1}, positive("a", setting.Width)),
		"declares no":       modelOf(t, constant(1), nil, positive("a", "")),
	} {
		if _, err := Fit(t.Context(), model, tracks); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Fit(ctx, rosenthal(t, 1610), tracks); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gives %v", err)
	}
}
