// Package inspect gives a second opinion on a finished run: the resolved pool along
// every vector of some layers, at nominal and at scheduled power.
package inspect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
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

// Mistake is an error in what was asked for, as against one in a file or a plugin.
type Mistake struct{ error }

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

// Run inspects a finished run, and writes pools.csv and the page.
func Run(ctx context.Context, req Request) (*Result, error) {
	run, err := record.Load(req.Run)
	if err != nil {
		return nil, err
	}
	numbers, err := chooseLayers(req.Layers, run.Build)
	if err != nil {
		return nil, Mistake{err}
	}
	out, err := newOutput(req.Run, req.Output)
	if err != nil {
		return nil, err
	}
	defer out.discard()
	r := &Result{Material: run.Material, Warnings: []string{}, Notes: []string{}}
	session, below, err := open(ctx, req, run, numbers, r)
	if err != nil {
		return nil, err
	}
	defer session.Close()
	r.Resolver = session.Source.ResolverName
	if session.Source.Doubt != "" {
		r.warnf("%s", session.Source.Doubt)
	}
	baseK, err := r.startTemperatures(req.Run, session.Pipeline, numbers)
	if err != nil {
		return nil, err
	}
	rows, err := schedule.Open(filepath.Join(req.Run, schedule.FileName))
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }() // it was only read
	source := &layerRows{reader: rows}
	for i, number := range numbers {
		l, err := newLayer(session, source, number, baseK[number], req.Box)
		if err != nil {
			return nil, err
		}
		if len(l.chosen) == 0 {
			continue
		}
		err = l.resolve(ctx, session, below, func(share float64) {
			share = (float64(i) + share) / float64(len(numbers))
			session.Progress(engine.Progress{Stage: "inspecting", Layer: i + 1, Layers: len(numbers), Share: share})
		})
		if err != nil {
			return nil, fmt.Errorf("layer %d: %w", number, err)
		}
		if l.tangled {
			r.notef("the vectors at or beneath layer %d cross too often to work out the part's shape, so its pools are those of a plate", number)
		}
		r.Layers = append(r.Layers, l.summary())
		if err := out.add(l); err != nil {
			return nil, err
		}
	}
	if len(r.Layers) == 0 {
		return nil, Mistake{fmt.Errorf("no vector lies in those layers, or in --box; the run has layers %d to %d, within the box %g,%g,%g,%g",
			run.Build.FirstLayer, run.Build.LastLayer, run.Build.BoxMM[0], run.Build.BoxMM[1], run.Build.BoxMM[2], run.Build.BoxMM[3])}
	}
	r.conclude()
	return r, out.finish(r, run.Controlled)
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
func open(ctx context.Context, req Request, run *record.Run, numbers []int, r *Result) (*engine.Session, *stack, error) {
	span := pipeline.Range{First: numbers[0], Last: min(slices.Max(numbers)+skipReach, run.Build.LastLayer)}
	below := &stack{knownMM: deepestMM, firstKnown: 1, plans: map[int]plan{}}
	session, err := engine.Reopen(ctx, req.Run, run, span, req.Options)
	if changed, ok := errors.AsType[engine.InputChanged](err); ok {
		r.warnf("%v, so its pauses, spot sizes and laser timing are unknown, and the pipeline's machine settings stand in; "+
			"restore it, or run the pipeline again", changed)
		if req.Options.Reader, err = readScheduledBuild(req.Run, run.Build, numbers); err != nil {
			return nil, nil, err
		}
		below.knownMM, below.firstKnown = scheduledDepthMM, run.Build.FirstLayer
		session, err = engine.Reopen(ctx, req.Run, run, span, req.Options)
	}
	if err != nil {
		return nil, nil, err
	}
	below.survey = session.Survey
	return session, below, nil
}

// startTemperatures returns the temperature of the metal as each layer starts.
func (r *Result) startTemperatures(dir string, p *pipeline.Pipeline, numbers []int) (map[int]float64, error) {
	layers, err := schedule.ReadLayers(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	baseK := map[int]float64{}
	for _, l := range layers {
		baseK[l.Number] = l.StartK
	}
	if slices.ContainsFunc(numbers, func(number int) bool { return baseK[number] == 0 && number > 1 }) {
		r.notef("the run had no part heat, so each layer is taken to start at the plate's %g K; in a part that heats up, the pools are larger",
			p.Machine.PlateTemperatureK)
	}
	for _, number := range numbers {
		baseK[number] = cmp.Or(baseK[number], p.Machine.PlateTemperatureK)
	}
	return baseK, nil
}
