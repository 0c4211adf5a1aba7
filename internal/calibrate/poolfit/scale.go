package poolfit

import (
	"context"
	"errors"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/setting"
)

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

// fitScale fits the model's scale alone. It returns nil
// if the tracks suffice for the other settings, or the model has no scale, or no depth shows it.
func fitScale(ctx context.Context, model Model, tracks []Track) (*Result, error) {
	sets := map[core.Exposure]bool{}
	for _, t := range tracks {
		sets[t.Exposure()] = true
	}
	model, hasScale := model.ScaleAlone()
	if !hasScale || len(sets) >= LeastSets {
		return nil, nil
	}
	result, err := fitAll(ctx, model, tracks)
	if errors.Is(err, errUndetermined) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	// So few sets give no interval that is worth a warning.
	result.ScaleAlone, result.Warnings = true, nil
	return result, nil
}
