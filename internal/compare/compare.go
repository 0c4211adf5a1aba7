// Package compare runs variants of a pipeline, finds where their schedules differ,
// and replays each schedule through the others' models.
package compare

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/version"
)

// Options say how to compare.
type Options struct {
	// Output is the folder for the results.
	Output string
	// NoReplay leaves out the replays, and so starts no plugin of a finished run.
	NoReplay bool
	// Engine is for every session. Its threads are shared between them.
	Engine engine.Options
}

type comparison struct {
	Result
	engine engine.Options
	folder *folder
}

// Run compares variants, and writes the output folder. A variant or a replay that fails is among
// the result's Failures. Mistakes in pipelines come back as one pipeline.Problems, before anything has run.
func Run(ctx context.Context, sources []Source, options Options) (*Result, error) {
	folder, err := openFolder(absolute(options.Output), sources, options.Engine.Catalog.RemoveIfKilled)
	if err != nil {
		return nil, err
	}
	defer folder.discard()
	c := &comparison{engine: options.Engine, folder: folder, Result: Result{
		FormatVersion: Version, Meltplan: version.Number, Output: folder.path,
		Differences: []Difference{}, Replays: []Replay{}, Failures: []string{}, Notes: []string{},
	}}
	for i, name := range names(sources, folder.isTaken) {
		v := &Variant{Name: name, Source: sources[i].String(), Ran: !sources[i].finished, source: sources[i], dir: sources[i].path}
		if v.Ran {
			v.dir = filepath.Join(folder.stage.Dir, name)
		}
		c.Variants = append(c.Variants, v)
	}
	steps := []func(context.Context) error{c.check, c.runVariants, c.findDifferences}
	if !options.NoReplay {
		steps = append(steps, c.replay)
	}
	for _, step := range append(steps, c.write) {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	return &c.Result, nil
}

// finished returns the variants that did not fail, the reference first.
func (r *Result) finished() []*Variant {
	return slices.DeleteFunc(slices.Clone(r.Variants), func(v *Variant) bool { return v.Outcome == nil })
}

func (c *comparison) runVariants(ctx context.Context) error {
	// The finished ones go apart, or they would be given cores that the others could use.
	for _, stage := range []string{"reading", "scheduling"} {
		variants := slices.DeleteFunc(slices.Clone(c.Variants), func(v *Variant) bool { return v.Ran != (stage == "scheduling") })
		sideBySide(ctx, stage, len(variants), c.engine, func(i int, options engine.Options, progress func(float64)) {
			v := variants[i]
			home, err := absolute(v.dir), error(nil)
			if v.Ran {
				home = filepath.Join(c.Output, v.Name)
				err = v.run(ctx, home, options, progress)
			}
			if err == nil {
				v.Outcome, err = v.sumUp(ctx, home)
			}
			if err != nil {
				v.Error = err.Error()
			}
		})
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	for _, v := range c.Variants {
		if v.Outcome == nil {
			c.Failures = append(c.Failures, v.Name+" failed: "+v.Error)
		}
	}
	if len(c.finished()) == 0 {
		return fmt.Errorf("every variant failed, so nothing was written, and any earlier output is as it was\n%s", strings.Join(c.Failures, "\n"))
	}
	return nil
}

func (c *comparison) findDifferences(ctx context.Context) error {
	variants := c.finished()
	reference := variants[0]
	if c.Reference = reference.Name; reference != c.Variants[0] {
		c.note("the reference is %s, as %s failed", reference.Name, c.Variants[0].Name)
	}
	if i := slices.IndexFunc(variants, func(v *Variant) bool { return v.Ran && len(v.source.set) > 0 }); i >= 0 {
		if done := slices.DeleteFunc(slices.Clone(variants), func(v *Variant) bool { return v.Ran }); len(done) > 0 {
			c.note("--set, --material and --layers do not apply to finished runs: %s", listOf(done))
		}
	}
	for _, v := range variants[1:] {
		d, err := differ(ctx, reference, v)
		if err != nil {
			return err
		}
		c.Differences = append(c.Differences, d)
		c.noteMismatches(reference, v, &d)
		c.noteSideEffects(reference, v, &d)
	}
	return nil
}
