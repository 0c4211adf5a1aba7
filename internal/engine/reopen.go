package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// InputChanged says that a finished run's input is no longer as it was.
type InputChanged struct{ error }

// Reopen starts the models of the finished run in a folder, on some of its layers. Unless
// options.Reader stands in for the input, that must be as it was, or the error is an InputChanged.
func Reopen(ctx context.Context, dir string, run *record.Run, layers pipeline.Range, options Options) (*Session, error) {
	p, err := pipeline.Parse(filepath.Join(dir, record.FileName), run.Pipeline)
	if err != nil {
		return nil, err
	}
	for _, then := range run.Inputs {
		// The record holds a copy of the calibration file.
		if options.Reader != nil || then.Path == p.Calibration {
			continue
		}
		switch now, err := outdir.Hash(then.Path); {
		case errors.Is(err, fs.ErrNotExist):
			return nil, InputChanged{fmt.Errorf("the input %s is gone", then.Path)}
		case err != nil:
			return nil, InputChanged{err}
		case now.SHA256 != then.SHA256:
			return nil, InputChanged{fmt.Errorf("the input %s has changed since the run", then.Path)}
		}
	}
	if len(run.Calibration) > 0 {
		if err := json.Unmarshal(run.Calibration, &options.Calibration); err != nil {
			return nil, fmt.Errorf("the calibration in %s cannot be read: %w", record.FileName, err)
		}
	}
	p.Input.Layers, p.Fields.Layers, options.Purpose = pipeline.Layers{layers}, nil, ToSimulate
	return Open(ctx, p, options)
}
