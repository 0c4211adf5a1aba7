package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// SpecOf returns what the host needs to start a pipeline's plugin.
func SpecOf(kind wire.Kind, entry *pipeline.Plugin, options Options) host.Spec {
	return host.Spec{
		Kind: kind, Name: entry.Name, Command: entry.Command, Dir: entry.Dir, SHA256: entry.SHA256, Env: entry.Env, Attach: entry.Attach,
		Timeout: time.Duration(entry.TimeoutS * float64(time.Second)), Threads: options.Threads, Logger: options.Logger,
	}
}

// startPlugins gives the pipeline the mistakes that it finds, and returns a plugin's own fault.
func (s *Session) startPlugins(ctx context.Context) error {
	p := s.Pipeline
	entries := p.Plugins()
	plugins, errs := make([]*host.Plugin, len(entries)), make([]error, len(entries))
	var starting sync.WaitGroup
	for i, entry := range entries {
		kind := wire.Kinds[min(i, len(wire.Kinds)-1)]
		needed := s.Purpose == ToRun || (s.Purpose == ToExport) == (kind == wire.Exporter)
		// A command with a mistake beside it may have lost its sha256, so it is not run.
		isNamed := len(entry.Command) == 0 && entry.Name != "" && p.Sound(entry.Key+".plugin", entry.Key+".command")
		if needed && (isNamed || p.Sound(entry.Key)) {
			starting.Go(func() { plugins[i], errs[i] = s.Catalog.Start(ctx, SpecOf(kind, entry, s.Options)) })
		}
	}
	starting.Wait()
	s.thermal, s.meltPool, s.exporters = plugins[0], plugins[1], plugins[2:]
	if s.meltPool != nil {
		adoptTarget(p, s.Calibration, &s.meltPool.Description)
	}
	for i, entry := range entries {
		if plugins[i] != nil {
			errs[i] = s.configure(ctx, plugins[i], entry)
		}
		errs[i] = placeMistakes(p, entry, errs[i])
	}
	if s.thermal != nil && errs[0] == nil && p.Sound("thermal") {
		checkFields(p, s.thermal)
	}
	if s.meltPool != nil && errs[1] == nil && p.Sound("meltpool", "material", "machine") {
		// A model may know nothing of this beam, so a failure counts only when it is asked again, with the build's own.
		const usualW, usualMMS = 250, 1000
		_ = checkDepth(ctx, p, s.meltPool, core.Exposure{PowerW: usualW, SpeedMMS: usualMMS, SpotUM: p.Machine.SpotUM})
	}
	p.ResolveAids(s.thermal != nil && calibrates(s.Calibration, &s.thermal.Description))
	if s.Unscaled {
		p.Control.HeatScaling = new(false)
	}
	return cmp.Or(errs...)
}

// configure gives a plugin its settings, and its entry all those that are then in force.
func (s *Session) configure(ctx context.Context, plugin *host.Plugin, entry *pipeline.Plugin) error {
	p, c, about := s.Pipeline, s.Calibration, &plugin.Description
	given := settingsFor(&s.messages, p, c, entry, about)
	adviseOnPinnedSettings(&s.messages, p, entry, about, given[pipeline.BeamKey])
	alloy := p.Material.Core()
	if !p.Sound("material") {
		alloy = material.All()[0].Material // only to have the settings checked
	}
	if plugin == s.thermal && calibrates(c, about) && !p.StatesHeatFactor() {
		alloy.HeatFactor = c.Thermal.HeatFactor
	}
	inForce, err := plugin.Configure(ctx, alloy, given)
	if err != nil {
		return err
	}
	entry.Config = map[string]pipeline.Scalar{}
	for key, value := range inForce {
		entry.Config[key] = pipeline.Scalar(value.String())
	}
	if plugin == s.thermal {
		settleHeatFactor(p, c, about)
		adoptReading(&s.messages, p, c, about)
		settleReading(&s.messages, p, plugin)
	}
	return nil
}

func checkFields(p *pipeline.Pipeline, thermal *host.Plugin) {
	if p.Fields.Layers != nil && !thermal.Thermal().ReadsField() {
		p.Refuse("fields.layers", "the thermal plugin %q cannot show its field; remove fields, or use fdm", thermal.Name)
	}
}

// settleReading falls back on the paper's reading for a thermal plugin that has no other.
func settleReading(say *messages, p *pipeline.Pipeline, thermal *host.Plugin) {
	if p.Control.Reading != pipeline.Surface || thermal.Can(wire.Surface) {
		return
	}
	p.Control.Reading = pipeline.Subsurface
	say.note("the thermal plugin %q reads Tb one layer down before the laser turns on, and not as the pool meets it, "+
		"so the schedule is less even where turnarounds are short", thermal.Name)
}

// checkDepth has the pipeline refuse what needs depth, if the melt pool model gives none for a beam.
// That is tried on hot metal, so that a weak one melts too.
func checkDepth(ctx context.Context, p *pipeline.Pipeline, meltPool *host.Plugin, beam core.Exposure) error {
	if c := &p.Control; !c.Holds(pipeline.HoldDepth) && (!c.Enabled || !c.GuardsFusion()) {
		return nil
	}
	beam.SubsurfaceK = (p.Machine.PlateTemperatureK + p.Material.MeltingPointK) / 2
	pools, err := meltPool.MeltPool().Predict(ctx, core.PredictRequest{Exposures: []core.Exposure{beam}})
	if err == nil && pools[0].AreaMM2 > 0 && pools[0].DepthUM == 0 {
		p.RefuseWhatNeedsDepth(meltPool.Name)
	}
	return err
}

// placeMistakes moves an error into the pipeline if it is the user's, and otherwise returns it.
func placeMistakes(p *pipeline.Pipeline, entry *pipeline.Plugin, err error) error {
	if problems, ok := errors.AsType[setting.Problems](err); ok {
		for _, problem := range problems {
			p.Refuse(entry.Key+".config."+problem.Key, "%s", problem.Message)
		}
		return nil
	}
	if mistake, ok := errors.AsType[*host.SpecError](err); ok {
		p.Refuse(entry.Key+"."+mistake.Key, "%v", mistake.Err)
		return nil
	}
	return err
}

// plugins returns those that run.
func (s *Session) plugins() []*host.Plugin {
	return slices.DeleteFunc(append([]*host.Plugin{s.thermal, s.meltPool}, s.exporters...), func(p *host.Plugin) bool { return p == nil })
}

func (s *Session) stopPlugins() {
	s.stopping.Do(func() {
		var closing sync.WaitGroup
		for _, plugin := range append(s.plugins(), s.pacer) {
			if plugin != nil {
				closing.Go(func() { _ = plugin.Close() }) // its work is done or has failed; how it ends changes neither
			}
		}
		closing.Wait()
	})
}

// Plugins lists the plugins that run.
func (s *Session) Plugins() []record.Plugin {
	var list []record.Plugin
	for _, p := range s.plugins() {
		list = append(list, record.Plugin{Kind: string(p.Kind), Name: p.Name, Version: p.Version, Program: p.Program})
	}
	return list
}
