// Package poolfit fits the settings of any melt pool model to measured single tracks.
//
// The fit is least squares in µm, with equal weight for every track: first the
// settings tagged width to the widths, then length, then depth. If a later size's
// setting also moves an earlier size, all are fitted together, as stage.go describes.
// Tracks with the same power, speed, spot and temperature are one parameter set. They share
// the model's error there, so cross-validation and the intervals hold them out together.
// The same tracks and starting values give the same result.
package poolfit

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/setting"
)

// Model is a melt pool plugin to fit.
type Model struct {
	// Settings are the plugin's. Only those with Fits count.
	Settings []setting.Setting
	// Start holds a value, within its bounds, for each of those. Other keys are ignored.
	Start map[string]float64
	// Predict returns the pools that the model gives with some values for the settings that have Fits.
	// Calls never overlap, so it may configure one process again and again. Expect about 10 for each setting.
	Predict func(ctx context.Context, values map[string]float64, exposures []core.Exposure) ([]core.Pool, error)

	scaleAlone bool
}

// LeastSets is how many parameter sets show how the pool changes with the process. From fewer,
// a machine's scale alone predicts other published tracks as well as all constants do, or better.
const LeastSets = 3

// ScaleAlone returns the model with its scale as the one setting to fit, and whether it has one.
// It needs depths, as the width alone hardly shows it.
func (m Model) ScaleAlone() (Model, bool) {
	i := slices.IndexFunc(m.Settings, func(s setting.Setting) bool { return s.Fits == setting.Scale })
	if i < 0 {
		return m, false
	}
	m.Settings = []setting.Setting{m.Settings[i]}
	m.Settings[0].Fits, m.scaleAlone = setting.Depth, true
	return m, true
}

// Fit fits a model to tracks. A setting that the tracks do not determine keeps its
// starting value, and is listed in Result.Left. It is an error if that leaves
// nothing to fit, or if the model fails. With fewer than [LeastSets] parameter sets,
// only the model's scale is fitted, if it has one.
func Fit(ctx context.Context, model Model, tracks []Track) (*Result, error) {
	if scale, hasScale := model.ScaleAlone(); hasScale && len(setsOf(tracks)) < LeastSets {
		switch result, err := fitAll(ctx, scale, tracks); {
		case err == nil:
			// So few sets give no interval that is worth a warning.
			result.ScaleAlone, result.Warnings = true, nil
			return result, nil
		case !errors.Is(err, errUndetermined): // as it is where no depth shows the scale
			return nil, err
		}
	}
	return fitAll(ctx, model, tracks)
}

var errUndetermined = errors.New("the tracks determine none of the model's settings")

func fitAll(ctx context.Context, model Model, tracks []Track) (*Result, error) {
	p, err := newProblem(model, tracks)
	if err != nil {
		return nil, err
	}
	f := fitter{problem: p, result: &Result{Values: map[string]float64{}}}
	if err := f.fit(ctx); err != nil {
		return nil, err
	}
	if err := f.reportConstants(ctx); err != nil {
		return nil, err
	}
	heldOut, err := f.crossValidate(ctx)
	if err != nil {
		return nil, err
	}
	f.reportSizes(heldOut)
	f.result.Evaluations = p.evaluations
	return f.result, nil
}

// fitter holds one fit.
type fitter struct {
	*problem
	result *Result
	// free holds, for each size, the parameters that are fitted to it.
	free [3][]int
	best *state
}

func (f *fitter) warn(format string, args ...any) {
	f.result.Warnings = append(f.result.Warnings, fmt.Sprintf(format, args...))
}

func (f *fitter) fit(ctx context.Context) error {
	start := make([]float64, len(f.parameters))
	for j, p := range f.parameters {
		start[j] = p.start
	}
	var err error
	if f.best, err = f.evaluate(ctx, start); err != nil {
		return err
	}
	if f.together, err = f.coupled(ctx, f.best); err != nil {
		return err
	}
	f.result.Together = f.together
	settled := true
	for _, group := range f.groups() {
		if err := f.chooseFree(ctx, group); err != nil {
			return err
		}
		var converged bool
		if f.best, converged, err = f.minimize(ctx, f.best, f.stage(group, f.free, f.observations), fullEffort); err != nil {
			return err
		}
		settled = settled && converged
	}
	if len(f.result.Left) == len(f.parameters) {
		left := f.result.Left[0]
		return fmt.Errorf("%w; %s is left because %s", errUndetermined, left.Name, left.Reason)
	}
	if !settled {
		f.warn("the fit did not settle, so better values may exist; try other starting values")
	}
	return nil
}

// chooseFree decides which parameters of a group of sizes the tracks determine: each one
// whose effect on the predictions the earlier ones cannot mimic.
func (f *fitter) chooseFree(ctx context.Context, group []int) error {
	var all [3][]int
	for j, p := range f.parameters {
		all[p.size] = append(all[p.size], j)
	}
	var basis orthonormal
	candidates := f.stage(group, all, f.observations)
	for _, j := range candidates.free {
		p := f.parameters[j]
		reason := fmt.Sprintf("no %s was measured", p.Fits)
		if len(f.observations[p.size]) > 0 {
			slopes, err := f.slopes(ctx, f.best, j, 0)
			if err != nil {
				return err
			}
			switch column := candidates.column(f.best, j, slopes); {
			case !slices.ContainsFunc(column, func(x float64) bool { return x != 0 }):
				reason = fmt.Sprintf("near its starting value it does not change the %s of any track", p.Fits)
			case !basis.extend(column):
				reason = fmt.Sprintf("these tracks cannot tell its effect on %s from that of the settings before it", p.Fits)
			default:
				f.free[p.size] = append(f.free[p.size], j)
				continue
			}
		}
		f.result.Left = append(f.result.Left, Left{Name: p.Name, Unit: p.Unit, Fits: p.Fits, Value: p.start, Reason: reason})
	}
	return nil
}
