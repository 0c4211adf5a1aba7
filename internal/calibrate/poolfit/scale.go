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

// fitScale fits the model's scale alone to the depths, as the width hardly shows it. It returns nil
// if the tracks suffice for the other settings, or the model has no scale, or no depth shows it.
func fitScale(ctx context.Context, model Model, tracks []Track) (*Result, error) {
	sets := map[core.Exposure]bool{}
	for _, t := range tracks {
		sets[t.Exposure()] = true
	}
	i := slices.IndexFunc(model.Settings, func(s setting.Setting) bool { return s.Fits == setting.Scale })
	if i < 0 || len(sets) >= LeastSets {
		return nil, nil
	}
	scale := model.Settings[i]
	scale.Fits = setting.Depth
	model.Settings = []setting.Setting{scale}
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
