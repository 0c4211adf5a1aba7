package plugintest_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/sdk"
	"github.com/meltplan/meltplan/sdk/plugintest"
)

// area is a melt pool model that is one formula.
type area func(core.Exposure) float64

func (a area) Predict(_ context.Context, req core.PredictRequest) (pools []core.Pool, _ error) {
	for _, e := range req.Exposures {
		pools = append(pools, core.Pool{WidthUM: 100, LengthUM: 200, AreaMM2: a(e)})
	}
	return pools, nil
}

func (a area) plugin() sdk.Plugin {
	return sdk.MeltPool(sdk.Definition[struct{}, core.MeltPoolModel]{
		Name: "formula", New: func(core.Material, struct{}) (core.MeltPoolModel, error) { return a, nil },
	})
}

// recorder keeps the errors that would fail a test.
type recorder struct {
	testing.TB
	errors []string
}

func (r *recorder) Errorf(format string, args ...any) {
	r.errors = append(r.errors, fmt.Sprintf(format, args...))
}

func (r *recorder) wantOne(text string) {
	r.Helper()
	if len(r.errors) != 1 || !strings.Contains(r.errors[0], text) {
		r.Fatalf("the errors are %q, want one with %q", r.errors, text)
	}
}

func TestSoundPluginPasses(t *testing.T) {
	plugintest.Check(t, area(func(e core.Exposure) float64 { return 1e-7 * e.PowerW * e.SubsurfaceK }).plugin())
}

func TestBrokenPluginFailsTheTest(t *testing.T) {
	r := &recorder{TB: t}
	plugintest.Check(r, area(func(e core.Exposure) float64 { return 0.01 * e.SubsurfaceK / (100 + e.PowerW) }).plugin())
	r.wantOne(`check "power" failed (the area rises with power): the area falls from`)
}

func TestMissingProgramFailsTheTest(t *testing.T) {
	r := &recorder{TB: t}
	plugintest.CheckCommand(r, "./not-there")
	r.wantOne(`"./not-there" cannot be run`)
}
