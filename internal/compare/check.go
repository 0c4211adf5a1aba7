package compare

import (
	"context"
	"errors"
	"slices"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// check returns the mistakes of all the variants, each once.
func (c *comparison) check(ctx context.Context) error {
	found := make([]pipeline.Problems, len(c.Variants))
	sideBySide(ctx, "checking", len(c.Variants), c.engine, func(i int, options engine.Options, _ func(float64)) {
		found[i] = c.Variants[i].mistakes(ctx, options)
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	var all pipeline.Problems
	for _, problem := range slices.Concat(found...) {
		if !slices.Contains(all, problem) {
			all = append(all, problem)
		}
	}
	for i := range all {
		var with []*Variant
		for k, v := range c.Variants {
			if slices.Contains(found[k], all[i]) {
				with = append(with, v)
			}
		}
		// In a sweep, the place of a mistake may not tell which combination it is in.
		sameFile := func(v *Variant) bool { return v.source.path == with[0].source.path && !slices.Contains(with, v) }
		byFlag := slices.ContainsFunc(with[0].source.varied, func(o pipeline.Override) bool { return o.Flag == all[i].Where })
		if slices.ContainsFunc(c.Variants, sameFile) && !byFlag {
			all[i].Message += " (in " + listOf(with) + ")"
		}
	}
	if len(all) > 0 {
		return all
	}
	return nil
}

// mistakes leaves any other error to the run, where it costs only this variant.
func (v *Variant) mistakes(ctx context.Context, options engine.Options) pipeline.Problems {
	if !v.Ran {
		var err error
		if v.record, err = record.Load(v.source.path); err != nil {
			return pipeline.Problems{{Message: err.Error()}}
		}
		return nil
	}
	if !exists(v.source.path) {
		return pipeline.Problems{{Message: v.source.path + " does not exist; name a pipeline, a build or a finished run's folder"}}
	}
	// A session has found every mistake by the time that it reads through the input, which may take long.
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	options.Progress = func(engine.Progress) { stop() }
	session, err := v.open(ctx, options)
	if err == nil {
		session.Close()
	}
	problems, _ := errors.AsType[pipeline.Problems](err)
	return problems
}
