// Package calibrate holds the steps that lead from a bare plate to a machine's own
// constants: it writes the experiments, and fits the models to what was measured.
package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/pipeline/material"
)

// DefaultFile is the calibration file, where neither a flag nor the pipeline names one.
const DefaultFile = "calibration.yaml"

const (
	heatFactorKey = pipeline.HeatFactorKey
	// simulating begins the name of each stage whose progress is shown.
	simulating = "simulating "
)

// PaperFlag is the flag that stands for the pipeline's "method: paper".
const PaperFlag = "--paper"

// Setup is what every step starts from. Only Options.Catalog is needed.
type Setup struct {
	// Pipeline gives the machine, the plugins and the alloy. Its input and output are not used.
	Pipeline  string
	Overrides []pipeline.Override
	// Calibration is the file to read and update.
	Calibration string
	Options     engine.Options
}

// Bench is a Setup with the calibration so far.
type Bench struct {
	setup Setup
	// text is the pipeline's, and path the calibration file's.
	text  []byte
	path  string
	saved calibration.File
}

// Open reads the calibration file, if there is one yet. It gives the alloy
// and the plugins where the pipeline does not.
func Open(setup Setup) (*Bench, error) {
	text, err := pipeline.Read(setup.Pipeline)
	if err != nil {
		return nil, err
	}
	p, err := pipeline.Parse(setup.Pipeline, text, setup.Overrides...)
	if err != nil {
		return nil, err
	}
	if show := setup.Options.Progress; show != nil {
		setup.Options.Progress = func(progress engine.Progress) {
			// The other stages of one layer are over at once.
			if strings.HasPrefix(progress.Stage, simulating) {
				show(progress)
			}
		}
	}
	b := &Bench{setup: setup, text: text, path: cmp.Or(setup.Calibration, p.Calibration, DefaultFile)}
	saved, err := calibration.Load(b.path)
	if errors.Is(err, fs.ErrNotExist) {
		return b, nil
	} else if err != nil {
		return nil, err
	}
	if _, builtIn := material.Lookup(saved.Material); saved.Material != "" && !builtIn && !p.Given("material") {
		return nil, engine.Mistakef("%s calibrates %s, which is not a built-in alloy; give the --pipeline that describes it",
			b.path, saved.Material)
	}
	b.saved = *saved
	b.followSaved(p)
	return b, nil
}

// followSaved takes the alloy, the method and the plugins from the calibration file, where the pipeline gives none.
func (b *Bench) followSaved(p *pipeline.Pipeline) {
	saved := &b.saved
	fallBack := func(key, value string) {
		if value != "" && !p.Given(key) {
			b.setup.Overrides = append([]pipeline.Override{{Key: key, Value: value, Literal: true, Flag: b.path}}, b.setup.Overrides...)
		}
	}
	fallBack("material", saved.Material)
	fallBackPlugin := func(key, name, usual string) {
		if name != usual && !p.Chooses(key) {
			fallBack(key, name)
		}
	}
	usualPool := p.MeltPool.Name
	// A calibration that was begun by the paper's method, as all of version 1 were, is finished by it.
	byPaper := saved.Version == 1 || saved.MeltPoolPlugin() == pipeline.PaperMeltPool
	if byPaper && b.leavesMethodOpen(p) {
		fallBack("method", pipeline.Paper)
		usualPool = pipeline.PaperMeltPool
	}
	if !p.Overridden("method") {
		fallBackPlugin("meltpool", saved.MeltPoolPlugin(), usualPool)
	}
	if saved.Thermal != nil {
		fallBackPlugin("thermal", saved.Thermal.Plugin, p.Thermal.Name)
	}
}

// leavesMethodOpen reports whether nothing but a default has chosen the method.
func (b *Bench) leavesMethodOpen(p *pipeline.Pipeline) bool {
	return b.setup.Pipeline == "" && !p.Given("method") && !p.Given("version")
}

// adopt sets a key of the pipeline from now on, as a file shows it to be.
func (b *Bench) adopt(key, value, file string) {
	b.setup.Overrides = append(b.setup.Overrides, pipeline.Override{Key: key, Value: value, Literal: true, Flag: file})
}

// load returns a new pipeline for one layer on a bare plate, with one power to a vector.
// It is not checked, so that a session can report its mistakes with the plugins'.
func (b *Bench) load() *pipeline.Pipeline {
	p, _ := pipeline.Parse(b.setup.Pipeline, b.text, b.setup.Overrides...) // Open has parsed this text, at this version
	p.Input, p.Fields.Layers, p.Calibration = pipeline.Input{BarePlate: true}, nil, ""
	c := &p.Control
	c.Enabled, c.TargetAreaMM2, c.MaxPieceMM, c.Regions, c.ApplyTo = true, pipeline.Auto{}, 0, nil, []string{string(core.Hatch)}
	c.Hold, c.TargetDepthUM, c.TargetWidthUM = pipeline.HoldArea, pipeline.Auto{}, pipeline.Auto{}
	// The prints stand for runs with the numeric target that they lead to, which are not damped by default.
	// A bare plate has nothing to fuse, and the guard would hide what too large a factor does.
	c.Damping.Given, c.FusionGuard, p.PartHeat.MaxStartK = true, false, 0
	return p
}

// simulation opens the two models on a layer. A heat factor of zero is the one in force.
func (b *Bench) simulation(ctx context.Context, p *pipeline.Pipeline, layer *core.Layer, heatFactor float64) (*engine.Session, error) {
	known := b.saved
	known.Target = nil
	if heatFactor > 0 {
		known.Thermal, p.Material.HeatFactor = nil, heatFactor
		delete(p.Thermal.Config, heatFactorKey)
		p.Material.FromTheory = slices.DeleteFunc(p.Material.FromTheory, func(key string) bool { return key == heatFactorKey })
	}
	options := b.setup.Options
	options.Reader, options.Calibration, options.Unscaled, options.Purpose = oneLayer{layer}, &known, true, engine.ToSimulate
	return engine.Open(ctx, p, options)
}

// simulate returns a row for each vector of a print, from a session on its layer.
func (p *Print) simulate(ctx context.Context, session *engine.Session, asPrinted bool) (rows []schedule.Row, err error) {
	how := engine.Simulation{Nominal: asPrinted, Stage: simulating + p.name()}
	err = session.Simulate(ctx, how, func(_ context.Context, l *engine.Simulated) error {
		rows = slices.Clone(l.Rows)
		return nil
	})
	if lines := p.Pyramid.lines(); err == nil && len(rows) != lines {
		err = fmt.Errorf("the thermal plugin cut the pyramid's %d vectors into %d pieces, though a bare plate has no overhang", lines, len(rows))
	}
	return rows, err
}

// oneLayer is a build made in memory.
type oneLayer struct{ layer *core.Layer }

func (oneLayer) Format() string     { return "calibration" }
func (oneLayer) Layers() int        { return 1 }
func (oneLayer) Files() []string    { return nil }
func (oneLayer) Warnings() []string { return nil }
func (oneLayer) Close() error       { return nil }

func (o oneLayer) Layer(int) (*core.Layer, error) {
	layer, copies := *o.layer, map[*core.Style]*core.Style{}
	layer.Marks = slices.Clone(layer.Marks)
	for i, mark := range layer.Marks {
		if copies[mark.Style] == nil {
			copies[mark.Style] = new(*mark.Style)
		}
		layer.Marks[i].Style = copies[mark.Style]
	}
	return &layer, nil
}
