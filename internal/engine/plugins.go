package engine

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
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
		// An entry with a mistake in it may have lost its sha256, so it is not run.
		if needed && (p.Sound(entry.Key) || len(entry.Command) == 0 && entry.Name != "" && p.Sound(entry.Key+".plugin", entry.Key+".command")) {
			starting.Go(func() { plugins[i], errs[i] = s.Catalog.Start(ctx, SpecOf(kind, entry, s.Options)) })
		}
	}
	starting.Wait()
	s.thermal, s.meltPool, s.exporters = plugins[0], plugins[1], plugins[2:]
	for i, entry := range entries {
		if plugins[i] != nil {
			errs[i] = s.configure(ctx, plugins[i], entry)
		}
		errs[i] = s.placeMistakes(entry, errs[i])
	}
	if p.Fields.Layers != nil && s.thermal != nil && errs[0] == nil && p.Sound("thermal") && !s.thermal.Thermal().ReadsField() {
		p.Refuse("fields.layers", "the thermal plugin %q cannot show its field; remove fields, or use fdm", s.thermal.Name)
	}
	if s.meltPool != nil && errs[1] == nil && p.Sound("meltpool", "material", "machine") {
		// A model may know nothing of this beam, so a failure counts only when Tune asks again, with the build's own.
		const usualW, usualMMS = 250, 1000
		_ = s.checkDepth(ctx, core.Exposure{PowerW: usualW, SpeedMMS: usualMMS, SpotUM: p.Machine.SpotUM})
	}
	p.ResolveAids(s.thermal != nil && s.heatIsCalibrated())
	if s.Unscaled {
		p.Control.HeatScaling = new(false)
	}
	return cmp.Or(errs...)
}

// fastRevisionKey is the setting of fdm that chooses between today's fast solver and that of release 0.1.0.
const fastRevisionKey = "fast_revision"

func (s *Session) configure(ctx context.Context, plugin *host.Plugin, entry *pipeline.Plugin) error {
	p, given := s.Pipeline, s.calibratedSettings(plugin)
	if plugin == s.thermal && plugin.Name == "fdm" && declares(plugin, fastRevisionKey) && p.KeepsFirstSolver() {
		given[fastRevisionKey] = "1"
	}
	for key, value := range p.Defaults().MeltPoolSettings {
		if plugin == s.meltPool && takes(plugin, key, value) {
			given[key] = value
		}
	}
	swapped := p.Overridden(entry.Key+".plugin") || p.Overridden(entry.Key+".command")
	for _, key := range slices.Sorted(maps.Keys(entry.Config)) {
		if swapped && !declares(plugin, key) && !p.Overridden(entry.Key+".config."+key) {
			s.warn("%s.config.%s is left out: %q, which a flag chose, has no such setting", entry.Key, key, plugin.Name)
		} else {
			given[key] = string(entry.Config[key])
		}
	}
	s.warnOfPinnedSettings(plugin, entry)
	alloy := p.Material.Core()
	if !p.Sound("material") {
		alloy = material.All()[0].Material // only to have the settings checked
	}
	if plugin == s.thermal && s.heatIsCalibrated() && !p.StatesHeatFactor() {
		alloy.HeatFactor = s.Calibration.Thermal.HeatFactor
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
		s.settleHeatFactor(given[heatFactorKey] != "" && p.Given("thermal.config."+heatFactorKey))
	}
	return nil
}

// settleHeatFactor lets a number in the thermal plugin's config, or a calibrated one, outrank auto.
func (s *Session) settleHeatFactor(inConfig bool) {
	p := s.Pipeline
	switch stated, err := strconv.ParseFloat(string(p.Thermal.Config[heatFactorKey]), 64); {
	case inConfig && err == nil && stated > 0:
		p.OutrankAutoHeatFactor(stated, "thermal.config")
	case s.heatIsCalibrated():
		p.OutrankAutoHeatFactor(s.Calibration.Thermal.HeatFactor, "the calibration file")
	case p.AutoHeatFactor():
		// In the run's record, the plugin's own setting would pass for a stated factor.
		delete(p.Thermal.Config, heatFactorKey)
	}
}

// warnOfPinnedSettings looks for plugin settings in the file that override a flag's material,
// as all those in a run's record do.
func (s *Session) warnOfPinnedSettings(plugin *host.Plugin, entry *pipeline.Plugin) {
	p := s.Pipeline
	_, constants := pipeline.Constants(p.Material.Core())
	var pinned []string
	for _, declared := range plugin.Settings {
		name := declared.Name
		written, given := entry.Config[name]
		value, _ := strconv.ParseFloat(string(written), 64) // what is no number is no constant
		constant, isConstant := constants[name]
		byMaterial := declared.Default.Type == ""
		changed := p.Overridden("material") || p.Overridden("material.base") || p.Overridden("material."+name)
		if given && byMaterial && changed && !p.Overridden(entry.Key+".config."+name) && (!isConstant || value != constant) {
			pinned = append(pinned, name+": "+string(written))
		}
	}
	if len(pinned) > 0 {
		s.warn("%s.config has %s, and plugin settings override the material that a flag gives; remove them from the pipeline, or change them with --set too", entry.Key, strings.Join(pinned, ", "))
	}
}

func declares(plugin *host.Plugin, key string) bool {
	return slices.ContainsFunc(plugin.Settings, func(s setting.Setting) bool { return s.Name == key })
}

// takes reports whether a plugin has a setting that lists a word.
func takes(plugin *host.Plugin, key, word string) bool {
	return slices.ContainsFunc(plugin.Settings, func(s setting.Setting) bool { return s.Name == key && slices.Contains(s.Words, word) })
}

// placeMistakes moves an error into the pipeline if it is the user's, and otherwise returns it.
func (s *Session) placeMistakes(entry *pipeline.Plugin, err error) error {
	if problems, ok := errors.AsType[setting.Problems](err); ok {
		for _, problem := range problems {
			s.Pipeline.Refuse(entry.Key+".config."+problem.Key, "%s", problem.Message)
		}
		return nil
	}
	if mistake, ok := errors.AsType[*host.SpecError](err); ok {
		s.Pipeline.Refuse(entry.Key+"."+mistake.Key, "%v", mistake.Err)
		return nil
	}
	return err
}

// plugins returns those that run.
func (s *Session) plugins() []*host.Plugin {
	return slices.DeleteFunc(append([]*host.Plugin{s.thermal, s.meltPool}, s.exporters...), func(p *host.Plugin) bool { return p == nil })
}

// Plugins lists the plugins that run.
func (s *Session) Plugins() []record.Plugin {
	var list []record.Plugin
	for _, p := range s.plugins() {
		list = append(list, record.Plugin{Kind: string(p.Kind), Name: p.Name, Version: p.Version, Program: p.Program})
	}
	return list
}
