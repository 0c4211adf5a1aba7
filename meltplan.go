// Package meltplan runs a pipeline from a Go program, as the command "meltplan run" does.
//
// Plugins run in processes of their own, and for those that are built in, your
// program is started again. Importing this package is all that takes: in such a
// process it serves the plugin, and your main function never runs.
//
// To write a plugin, see package sdk.
package meltplan

import (
	"context"
	"errors"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/plugins"
)

var catalog = host.Offer(plugins.Builtin())

// Options change a run. They may gain fields, so write their literals with field names.
type Options struct {
	// Set overrides keys of the pipeline, each written KEY=VALUE as for the flag --set.
	Set []string
	// Output is the folder for the results, in place of the pipeline's.
	Output string
	// Threads is how many cores to use. Zero is all.
	Threads int
	// Baseline simulates the nominal powers too.
	Baseline bool
}

// Result sums up a finished run. The file run.json in its folder has the rest.
type Result struct {
	// Dir is the output folder.
	Dir string
	// Lines counts the vectors that were scheduled.
	Lines int
	// MinPowerW and MaxPowerW bound the powers that were written.
	MinPowerW, MaxPowerW float64
	// Warnings should be shown to whoever sends the files to a machine.
	Warnings []string
	// Notes tell of what a format can never hold, and of effects too small to matter.
	Notes []string
}

// ErrPipeline matches, by [errors.Is], the error of a pipeline with mistakes in it.
var ErrPipeline = errors.New("the pipeline has mistakes")

type pipelineError struct{ error }

func (pipelineError) Is(target error) bool { return target == ErrPipeline }

// Run runs the pipeline at path. The path may also be a build, if Set gives a
// material. The output folder appears whole, or if Run fails or ctx ends, not at all.
func Run(ctx context.Context, path string, options Options) (*Result, error) {
	result, err := run(ctx, path, options)
	if _, mistakes := errors.AsType[pipeline.Problems](err); mistakes {
		return nil, pipelineError{err}
	}
	return result, err
}

func run(ctx context.Context, path string, options Options) (*Result, error) {
	var overrides []pipeline.Override
	for _, assignment := range options.Set {
		o, err := pipeline.ParseOverride("Options.Set", assignment)
		if err != nil {
			return nil, err
		}
		overrides = append(overrides, o)
	}
	if options.Output != "" {
		overrides = append(overrides, pipeline.Override{Key: "output", Value: options.Output, Literal: true, Flag: "Options.Output"})
	}
	p, err := pipeline.For(path, overrides...)
	if err != nil {
		return nil, err
	}
	session, err := engine.Open(ctx, p, engine.Options{Catalog: catalog, Threads: max(0, options.Threads), Baseline: options.Baseline})
	if err != nil {
		return nil, err
	}
	defer session.Close()
	record, err := session.Run(ctx)
	if err != nil {
		return nil, err
	}
	t := &record.Totals
	return &Result{
		Dir: p.Output, Lines: t.Lines, MinPowerW: t.MinPowerW, MaxPowerW: t.MaxPowerW, Warnings: record.Warnings, Notes: record.Notes,
	}, nil
}
