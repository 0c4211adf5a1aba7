// Package poolfit fits the settings of any melt pool model to measured single tracks.
//
//	tracks, report, err := poolfit.ReadTracks(path, poolfit.ReadOptions{
//		MeltingPointK: material.MeltingPointK, Sizes: poolfit.SizesFitted(settings), Columns: columns,
//	})
//	fmt.Print(report)
//	result, err := poolfit.Fit(ctx, poolfit.Model{Settings: settings, Start: start, New: configure}, tracks)
//
// The fit is least squares in µm, with equal weight for every track: first the
// settings tagged width to the widths, then length, then depth. Tracks with the
// same power, speed, spot and temperature are one parameter set. They share the
// model's error there, so cross-validation and the intervals hold them out together.
// The same tracks give the same result.
package poolfit

import (
	"context"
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
	// New returns the model with the given values for the settings that have Fits.
	// Calls never overlap, and each model gets one Predict before the next call, so
	// New may configure one process again and again. Expect about 10 for each setting.
	New func(ctx context.Context, values map[string]float64) (core.MeltPoolModel, error)
}

// Fit fits a model to tracks. A setting that the tracks do not determine keeps its
// starting value, and is listed in Result.Left. It is an error if that leaves
// nothing to fit, or if the model fails.
func Fit(ctx context.Context, model Model, tracks []Track) (*Result, error) {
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
	var settled bool
	f.best, settled, err = f.sweep(ctx, f.best, f.observations, fullEffort, f.chooseFree)
	if err != nil {
		return err
	}
	if len(f.result.Left) == len(f.parameters) {
		left := f.result.Left[0]
		return fmt.Errorf("the tracks determine none of the model's settings; %s is left because %s", left.Name, left.Reason)
	}
	if !settled {
		f.warn("the fit did not settle, so better values may exist; try other starting values")
	}
	return nil
}

// sweep fits each size in turn, and again while a later size's settings move an
// earlier size. In the first round, prepare is called before each size.
func (f *fitter) sweep(ctx context.Context, s *state, observations [3][]observation, effort effort, prepare func(context.Context, *state, int) error) (_ *state, settled bool, err error) {
	const maxRounds = 8
	var fittedAt [3]*state
	settled = true
	for round := range maxRounds {
		moved := false
		for size := range sizes {
			if round == 0 && prepare != nil {
				if err := prepare(ctx, s, size); err != nil {
					return nil, false, err
				}
			}
			if len(f.free[size]) == 0 || round > 0 && !differ(fittedAt[size], s, observations[size], effort) {
				continue
			}
			var converged bool
			if s, converged, err = f.minimize(ctx, s, f.free[size], observations[size], effort); err != nil {
				return nil, false, err
			}
			fittedAt[size], moved, settled = s, true, settled && converged
		}
		if !moved {
			return s, settled, nil
		}
	}
	return s, false, nil
}

// differ reports whether two states' predictions differ enough to fit again.
func differ(a, b *state, observations []observation, effort effort) bool {
	var change float64
	for _, o := range observations {
		d := o.of(a.predicted) - o.of(b.predicted)
		change += d * d
	}
	return change > effort.negligible(b.cost(observations), observations)
}

// chooseFree decides which of a size's parameters the tracks determine: each one
// whose effect on the predictions the earlier ones cannot mimic.
func (f *fitter) chooseFree(ctx context.Context, s *state, size int) error {
	observations := f.observations[size]
	var basis orthonormal
	for j, p := range f.parameters {
		if p.Fits != sizes[size] {
			continue
		}
		reason := fmt.Sprintf("no %s was measured", p.Fits)
		if len(observations) > 0 {
			slopes, err := f.slopes(ctx, s, j, 0)
			if err != nil {
				return err
			}
			column := gather(slopes, observations)
			switch {
			case !slices.ContainsFunc(column, func(x float64) bool { return x != 0 }):
				reason = fmt.Sprintf("near its starting value it does not change the %s of any track", p.Fits)
			case !basis.extend(column):
				reason = fmt.Sprintf("these tracks cannot tell its effect on %s from that of the settings before it", p.Fits)
			default:
				f.free[size] = append(f.free[size], j)
				continue
			}
		}
		f.result.Left = append(f.result.Left, Left{Name: p.Name, Unit: p.Unit, Fits: p.Fits, Value: p.start, Reason: reason})
	}
	return nil
}
