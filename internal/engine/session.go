// Package engine runs a pipeline: it joins the reader, the plugins, the control
// loop and the output folder. Data passes through it a layer at a time.
package engine

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control/planner"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// Options are what a pipeline does not say. Only Catalog is needed.
type Options struct {
	Catalog *host.Catalog
	// Threads is how many cores to use. Zero is all.
	Threads int
	// Logger gets the plugins' logs.
	Logger hclog.Logger
	// Progress is called often, by one goroutine at a time.
	Progress func(Progress)
	// Baseline has Run simulate the nominal powers too.
	Baseline bool

	// Reader stands in for input.path. The session closes it.
	Reader scanpath.Reader
	// Calibration stands in for the file that the pipeline names.
	Calibration *calibration.File
	// Unscaled gives the thermal model all of the power, however hot an automatic target's snake gets.
	Unscaled bool
	// OneLayerAtATime keeps layers from overlapping, so that Spent is not disturbed by them.
	OneLayerAtATime bool
	// Purpose says which plugins are needed.
	Purpose Purpose
}

// Purpose is what a session is opened for.
type Purpose int

// The purposes.
const (
	// ToRun starts every plugin, and checks the output folder.
	ToRun Purpose = iota
	// ToSimulate starts the two models.
	ToSimulate
	// ToExport starts the exporters.
	ToExport
)

// Progress says how far a stage has got.
type Progress struct {
	// Stage is a word such as "reading" or "scheduling".
	Stage         string
	Layer, Layers int
	// Share is of the stage's work, from 0 to 1.
	Share float64
}

// Session is a pipeline whose plugins run and whose input has been surveyed.
type Session struct {
	// Pipeline has the settings in force filled in. Once Open has returned, it does not change.
	Pipeline *pipeline.Pipeline
	Survey   *survey.Survey
	// Source is the zero value in a session that only exports.
	Source HeatSource

	Options
	messages
	began             time.Time
	thermal, meltPool *host.Plugin
	exporters         []*host.Plugin
	// pacer is nil unless pauses may be added.
	pacer       *host.Plugin
	beams       *pooltable.Beams
	tables      *pooltable.Tables
	sets        []record.Set
	logged      logged
	spent       Spent
	inputClosed bool
	stopping    sync.Once
}

// Spent says where a session's time has gone.
type Spent struct {
	// Tuning is the time of finding heat factors and targets, and Layers that of the passes over the build.
	Tuning, Layers time.Duration
	// PartHeat and Writing are the parts of Layers that must be done in order.
	PartHeat, Writing time.Duration
}

// Spent returns the times so far.
func (s *Session) Spent() Spent { return s.spent }

// Open starts a pipeline's plugins and reads through its input. If the pipeline is
// wrong, the error is a pipeline.Problems with every mistake that could be found.
func Open(ctx context.Context, p *pipeline.Pipeline, options Options) (*Session, error) {
	s := &Session{Pipeline: p, Options: options, began: time.Now()}
	s.Threads = cmp.Or(s.Threads, runtime.GOMAXPROCS(0))
	s.logged.next, s.Logger = options.Logger, s.logged.logger()
	if s.Progress == nil {
		s.Progress = func(Progress) {}
	}
	if err := s.open(ctx); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Session) open(ctx context.Context) error {
	p := s.Pipeline
	s.Calibration = loadCalibration(&s.messages, p, s.Calibration)
	awaitInput := s.beginInput()
	pluginErr := s.startPlugins(ctx)
	s.checkPartHeat()
	checkPauses(p, s.exporters)
	inputErr := awaitInput()
	if s.Reader != nil {
		settleLayers(p, s.Reader.Layers())
	}
	if s.Purpose == ToRun {
		s.checkOutput()
	}
	if err := cmp.Or(ctx.Err(), p.Err(), pluginErr, inputErr); err != nil {
		return err
	}
	first, last := p.Input.Layers[0].First, p.Input.Layers[0].Last
	var err error
	s.Survey, err = survey.Request{
		Machine: p.Machine, BarePlate: p.Input.BarePlate, First: first, Last: last, Threads: s.Threads,
		InTurn: s.thermal != nil && !s.thermal.Can(wire.OneClock), LasersStated: p.Given("machine.lasers"),
		Progress: func(layer int) {
			s.Progress(Progress{Stage: "reading", Layer: layer, Layers: s.Reader.Layers(), Share: float64(layer) / float64(s.Reader.Layers())})
		},
	}.Take(ctx, s.Reader)
	if err != nil {
		return err
	}
	if s.Survey.Summary.Marks == 0 {
		remedy := "take more layers, as a part may begin above the plate"
		if unitIsGuessed(s.Reader) && last-first+1 == s.Reader.Layers() {
			remedy = slicer.UnitAdvice(slicer.SmallPartMM)
		}
		return fmt.Errorf("%s has no vector in layers %d to %d, so there is nothing to schedule; %s", p.Input.Path, first, last, remedy)
	}
	adviseOnScale(&s.messages, p, s.Reader, &s.Survey.Summary)
	if s.Purpose == ToExport {
		return nil
	}
	return s.openModels(ctx)
}

// openModels settles the last of the pipeline, now that the build is known.
func (s *Session) openModels(ctx context.Context) error {
	p, say := s.Pipeline, &s.messages
	if sets := poweredSets(s.Survey); len(sets) > 0 {
		main := sets[0]
		if err := checkDepth(ctx, p, s.meltPool, core.Exposure{PowerW: main.PowerW, SpeedMMS: main.SpeedMMS, SpotUM: main.SpotUM}); err != nil {
			return blameMeltPool(s.meltPool, inSet(main, err))
		}
	}
	if err := p.Err(); err != nil {
		return err
	}
	s.Source = heatSourceOf(ctx, p, s.thermal, s.meltPool)
	s.beams = &pooltable.Beams{Model: s.Source.Beams, Material: p.Material.Core(), PlateK: p.Machine.PlateTemperatureK}
	if addsPauses(p) {
		var err error
		if s.pacer, err = startPacer(ctx, p, s.Options); err != nil {
			return err
		}
	}
	say.add(s.Survey.TimingWarnings(), nil)
	adviseOnConstants(say, s.constantsInForce())
	adviseOnPreheat(say, p, s.Reader)
	adviseOnScheduledInput(say, p, s.Reader)
	adviseOnLaser(say, p, s.Survey.HighestW)
	// A model that cannot take the build says so now.
	_, err := s.beginThermal(ctx)
	return err
}

// Warnings returns why the files may print badly, as far as is known yet. It is never nil, so never null in JSON.
func (s *Session) Warnings() []string {
	return append([]string{}, slices.Concat(s.Pipeline.Warnings, s.Survey.Warnings(), s.loggedWarnings(), s.warnings)...)
}

// Notes returns what else there is to say so far. It is never nil.
func (s *Session) Notes() []string {
	return append([]string{}, slices.Concat(s.Survey.Notes(), s.notes)...)
}

// CheckRegions warns of regions that meet no mark, as a run would, but simulates nothing.
func (s *Session) CheckRegions(ctx context.Context) error {
	build := s.Survey.Build
	warnings, err := planner.CheckRegions(&s.Pipeline.Control, build.FirstLayer, build.LastLayer, func(number int) (*core.Layer, error) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		return s.Survey.Layer(number)
	})
	s.add(warnings, nil)
	return err
}

// Close stops the plugins and closes the input.
func (s *Session) Close() {
	s.stopPlugins()
	s.closeInput()
}
