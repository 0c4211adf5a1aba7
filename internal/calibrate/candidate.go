package calibrate

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/calibrate/poolfit"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// candidate is a running plugin, with the settings that it starts from.
type candidate struct {
	*host.Plugin
	given map[string]string
	start setting.Values
}

func (b *Bench) startCandidates(ctx context.Context, p *pipeline.Pipeline, names []string) ([]*candidate, error) {
	var candidates []*candidate
	if len(names) == 0 {
		names = []string{PipelinePlugin}
	}
	for _, name := range names {
		entry := &p.MeltPool
		name = strings.TrimSpace(name)
		if name != PipelinePlugin && !strings.EqualFold(name, entry.Name) {
			entry = &pipeline.Plugin{Name: name, TimeoutS: entry.TimeoutS}
		}
		plugin, err := b.setup.Options.Catalog.Start(ctx, engine.SpecOf(wire.MeltPool, entry, b.setup.Options))
		if err == nil {
			c := &candidate{Plugin: plugin, given: b.startingSettings(p, plugin, entry)}
			candidates = append(candidates, c)
			c.start, err = plugin.Configure(ctx, p.Material.Core(), c.given)
		}
		switch problems, wrongSettings := errors.AsType[setting.Problems](err); {
		case wrongSettings:
			return candidates, engine.Mistakef("the settings of %s: %w", plugin.Name, problems)
		case host.IsMistake(err):
			return candidates, engine.Mistakef("%w", err)
		case err != nil:
			return candidates, err
		case len(poolfit.SizesFitted(plugin.Settings)) == 0:
			return candidates, engine.Mistakef("the plugin %q declares no setting that can be fitted; its author marks one with the tag fits",
				plugin.Name)
		}
	}
	return candidates, nil
}

// startingSettings returns those that a run would use, so that a constant which
// these tracks do not determine keeps what an earlier fit found.
func (b *Bench) startingSettings(p *pipeline.Pipeline, plugin *host.Plugin, entry *pipeline.Plugin) map[string]string {
	given := map[string]string{}
	for _, s := range plugin.Settings {
		if word := p.Defaults().MeltPoolSettings[s.Name]; slices.Contains(s.Words, word) {
			given[s.Name] = word
		}
	}
	beam := cmp.Or(string(entry.Config[pipeline.BeamKey]), given[pipeline.BeamKey])
	if old := b.saved.MeltPool; old.IsFor(plugin.Name, beam) && material.Suits(b.saved.Material, p.Material.Name) {
		for key, value := range old.Settings {
			if !engine.MaterialStates(p, key) {
				given[key] = plain(value)
			}
		}
	}
	for key, value := range entry.Config {
		given[key] = string(value)
	}
	return given
}

func (c *candidate) fit(ctx context.Context, alloy core.Material, tracks []poolfit.Track) (PoolFit, error) {
	fit := PoolFit{Plugin: c.Name, fixed: map[string]float64{}, beam: c.start[pipeline.BeamKey].Text}
	fit.resolves = c.Can(wire.Beams) || c.Can(wire.ResolvedPool)
	start := map[string]float64{}
	for key, value := range c.start {
		start[key] = value.Number
		if _, given := c.given[key]; given && value.Type == setting.Number {
			fit.fixed[key] = value.Number
		}
	}
	predict := func(ctx context.Context, values map[string]float64, exposures []core.Exposure) ([]core.Pool, error) {
		given := maps.Clone(c.given)
		for key, value := range values {
			given[key] = plain(value)
		}
		if _, err := c.Configure(ctx, alloy, given); err != nil {
			return nil, err
		}
		return c.MeltPool().Predict(ctx, core.PredictRequest{Exposures: exposures})
	}
	model := poolfit.Model{Settings: c.Settings, Start: start, Predict: predict}
	_, fit.hasScale = model.ScaleAlone()
	var err error
	fit.Result, err = poolfit.Fit(ctx, model, tracks)
	return fit, err
}
