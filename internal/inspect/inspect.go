// Package inspect gives a second opinion on a finished run: the resolved pool along
// every vector of some layers, at nominal and at scheduled power.
package inspect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// The files that an inspection writes.
const (
	PoolsFile = "pools.csv"
	PageFile  = "inspect.html"
)

// mostUnasked is the most vectors that a run may have to be inspected whole without --layers.
const mostUnasked = 5000

// Request says what to inspect.
type Request struct {
	// Run is the folder that meltplan run wrote.
	Run string
	// Layers is nil for all those of a small run.
	Layers pipeline.Layers
	// Box, if set, keeps to the vectors whose middle lies in it. The heat of all others still counts.
	Box *core.Box
	// Output is the folder to write. By default it lies beside the run.
	Output  string
	Options engine.Options
}

// Result sums up an inspection.
type Result struct {
	Material string `json:"material"`
	// Resolver says what gave the pools.
	Resolver string         `json:"resolver"`
	Layers   []LayerSummary `json:"layers"`
	Warnings []string       `json:"warnings"`
	Notes    []string       `json:"notes"`
	// Pools and Page are the paths of the files.
	Pools string `json:"pools"`
	Page  string `json:"page"`
}

func (r *Result) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func (r *Result) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// inspection is the work on one request.
type inspection struct {
	Result
	req Request
	run *record.Run
	// numbers are those of the layers, rising.
	numbers []int
	session *engine.Session
	below   stack
	page    page
}

// Run inspects a finished run, and writes pools.csv and the page.
func Run(ctx context.Context, req Request) (*Result, error) {
	run, err := record.Load(req.Run)
	if err != nil {
		return nil, err
	}
	in := &inspection{Result: Result{Material: run.Material, Warnings: []string{}, Notes: []string{}}, req: req, run: run}
	if in.numbers, err = chooseLayers(req.Layers, run.Build); err != nil {
		return nil, engine.Mistakef("%w", err)
	}
	whole, err := filepath.Abs(req.Run)
	if err != nil {
		return nil, err
	}
	out, err := beginOutput(cmp.Or(req.Output, filepath.Join(req.Run, "..", filepath.Base(whole)+"-inspection")))
	if err != nil {
		return nil, engine.Mistakef("%w", err)
	}
	defer out.Discard()
	if err := in.open(ctx); err != nil {
		return nil, err
	}
	defer in.session.Close()
	fill := func(pools io.Writer) error { return in.eachLayer(ctx, pools) }
	if err := outdir.WriteFile(filepath.Join(out.Dir, PoolsFile), fill); err != nil {
		return nil, err
	}
	if b := run.Build; len(in.Layers) == 0 {
		return nil, engine.Mistakef("no vector lies in those layers, or in --box; the run has layers %d to %d, within the box %g,%g,%g,%g",
			b.FirstLayer, b.LastLayer, b.BoxMM[0], b.BoxMM[1], b.BoxMM[2], b.BoxMM[3])
	}
	in.conclude()
	return &in.Result, in.publish(out, filepath.Base(whole))
}

// eachLayer resolves the layers in turn, and adds each to pools.csv, the summary and the page.
func (in *inspection) eachLayer(ctx context.Context, pools io.Writer) error {
	baseK, err := in.startTemperatures()
	if err != nil {
		return err
	}
	source := schedule.NewCursor(in.req.Run)
	defer source.Close()
	fmt.Fprint(pools, poolsHeader)
	for i, number := range in.numbers {
		l, err := newLayer(in.session, source, number, cmp.Or(baseK[number], in.session.Pipeline.Machine.PlateTemperatureK), in.req.Box)
		if err != nil {
			return err
		}
		if len(l.chosen) == 0 {
			continue
		}
		err = l.resolve(ctx, in.session, &in.below, func(share float64) {
			share = (float64(i) + share) / float64(len(in.numbers))
			in.session.Progress(engine.Progress{Stage: "inspecting", Layer: i + 1, Layers: len(in.numbers), Share: share})
		})
		if err != nil {
			return fmt.Errorf("layer %d: %w", number, err)
		}
		if l.tangled {
			in.notef("the vectors at or beneath layer %d cross too often to work out the part's shape, so its pools are those of a plate",
				number)
		}
		in.Layers = append(in.Layers, l.summary())
		l.writePools(pools)
		if err := in.page.add(l); err != nil {
			return err
		}
	}
	return nil
}

// chooseLayers returns the numbers of the wanted layers, rising.
func chooseLayers(wanted pipeline.Layers, build record.Build) (numbers []int, err error) {
	if wanted == nil && build.Marks > mostUnasked && build.FirstLayer < build.LastLayer {
		return nil, fmt.Errorf("the run has %d vectors in layers %d to %d, and each thousand takes some seconds; "+
			"choose some layers, as with --layers %d, or give --layers all", build.Marks, build.FirstLayer, build.LastLayer, build.LastLayer)
	}
	for _, r := range wanted {
		isOpen := r.Last == pipeline.ToEnd
		if r.First > build.LastLayer || !isOpen && (r.First < build.FirstLayer || r.Last > build.LastLayer) {
			return nil, fmt.Errorf("--layers %s goes beyond the run, which scheduled layers %d to %d",
				pipeline.Layers{r}, build.FirstLayer, build.LastLayer)
		}
	}
	const mostLayers = 10_000_000 // against a damaged record
	for number := max(build.FirstLayer, 1); number <= min(build.LastLayer, mostLayers); number++ {
		if wanted.Contains(number) {
			numbers = append(numbers, number)
		}
	}
	if len(numbers) == 0 {
		return nil, fmt.Errorf("%s lists no scheduled layer; run the pipeline again to restore it", record.FileName)
	}
	return numbers, nil
}

// open starts the run's models on its input, which alone has the pauses and spots. Without it, the schedule stands in.
func (in *inspection) open(ctx context.Context) (err error) {
	dir, options, build := in.req.Run, in.req.Options, in.run.Build
	span := pipeline.Range{First: in.numbers[0], Last: min(slices.Max(in.numbers)+skipReach, build.LastLayer)}
	in.below = stack{knownMM: deepestMM, firstKnown: 1, plans: map[int]plan{}}
	in.session, err = engine.Reopen(ctx, dir, in.run, span, options)
	if changed, ok := errors.AsType[engine.InputChanged](err); ok {
		in.warnf("%v, so its pauses, spot sizes and laser timing are unknown, and the pipeline's machine settings stand in; "+
			"restore it, or run the pipeline again", changed)
		if options.Reader, err = readScheduledBuild(dir, build, in.numbers); err != nil {
			return err
		}
		in.below.knownMM, in.below.firstKnown = scheduledDepthMM, build.FirstLayer
		in.session, err = engine.Reopen(ctx, dir, in.run, span, options)
	}
	if err != nil {
		return err
	}
	in.below.survey, in.Resolver = in.session.Survey, in.session.Source.ResolverName
	if doubt := in.session.Source.Doubt; doubt != "" {
		in.warnf("%s", doubt)
	}
	return nil
}

// startTemperatures returns the temperature of the metal as each layer starts, where the run knows it.
func (in *inspection) startTemperatures() (map[int]float64, error) {
	layers, err := schedule.ReadLayers(in.req.Run)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	baseK := map[int]float64{}
	for _, l := range layers {
		baseK[l.Number] = l.StartK
	}
	if slices.ContainsFunc(in.numbers, func(number int) bool { return baseK[number] == 0 && number > 1 }) {
		in.notef("the run had no part heat, so each layer is taken to start at the plate's %g K; "+
			"in a part that heats up, the pools are larger", in.session.Pipeline.Machine.PlateTemperatureK)
	}
	return baseK, nil
}
