package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/calibrate/poolfit"
	"github.com/meltplan/meltplan/internal/calibration"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/host"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/setting"
	"github.com/meltplan/meltplan/internal/sheet"
	"github.com/meltplan/meltplan/internal/wire"
)

// PipelinePlugin stands for the pipeline's own melt pool plugin, which may have no name but a command.
const PipelinePlugin = "pipeline"

// MeltPoolRequest asks for melt pool plugins to be fitted to measured tracks.
type MeltPoolRequest struct {
	File string
	// Plugins are names. With none, the pipeline's is fitted.
	Plugins []string
	// Columns are the values of --column.
	Columns []string
	Saving
}

// MeltPoolResult has the fits, the best first. That is the one to be saved.
type MeltPoolResult struct {
	Material string       `json:"material"`
	Sheet    sheet.Report `json:"sheet"`
	// RankedBy is the size whose cross-validated error gave the order, if there are several fits.
	RankedBy setting.Size `json:"ranked_by,omitempty"`
	Fits     []PoolFit    `json:"fits"`
	Outcome
}

// PoolFit is one plugin's fit.
type PoolFit struct {
	Plugin string `json:"plugin"`
	*poolfit.Result

	// fixed has the numbers that the user set and the fit rests on.
	fixed map[string]float64
}

// candidate is a running plugin, with the settings that it starts from.
type candidate struct {
	*host.Plugin
	given map[string]string
	start setting.Values
}

// MeltPool fits plugins to a file of tracks, and saves the best.
func (b *Bench) MeltPool(ctx context.Context, req MeltPoolRequest) (*MeltPoolResult, error) {
	columns, err := sheet.ParseColumns(req.Columns)
	if err := cmp.Or(err, req.check()); err != nil {
		return nil, Mistake{err}
	}
	p, err := b.loadChecked()
	if err != nil {
		return nil, err
	}
	if !req.Skip && !sameAlloy(b.saved.Material, p.Material.Name) {
		return nil, mistakef("%s calibrates %s, not %s; name another file with --calibration", b.path, b.saved.Material, p.Material.Name)
	}
	candidates, err := b.startCandidates(ctx, p, req.Plugins)
	var settings []setting.Setting
	for _, c := range candidates {
		defer func() { _ = c.Close() }() // how it ends does not change the fit
		settings = append(settings, c.Settings...)
	}
	if err != nil {
		return nil, err
	}
	tracks, read, err := poolfit.ReadTracks(req.File, poolfit.ReadOptions{
		MeltingPointK: p.Material.MeltingPointK, SubsurfaceK: p.Machine.PlateTemperatureK, SpotUM: p.Machine.SpotUM,
		Sizes: poolfit.SizesFitted(settings), Columns: columns,
	})
	if err != nil {
		return nil, err
	}
	r := &MeltPoolResult{Material: p.Material.Name, Sheet: read, Outcome: Outcome{Warnings: []string{}}}
	var failures []error
	for _, c := range candidates {
		if fit, err := c.fit(ctx, p.Material.Core(), tracks); err == nil {
			r.Fits = append(r.Fits, fit)
		} else {
			failures = append(failures, fmt.Errorf("fitting %s to %s: %w", c.Name, req.File, err))
			r.warnf("%s is left out: %v", c.Name, err)
		}
	}
	if len(r.Fits) == 0 || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), errors.Join(failures...))
	}
	r.rank()
	r.judge()
	return r, b.keepMeltPool(r, p, req)
}

func (b *Bench) startCandidates(ctx context.Context, p *pipeline.Pipeline, names []string) ([]*candidate, error) {
	var candidates []*candidate
	if len(names) == 0 {
		names = []string{PipelinePlugin}
	}
	for _, name := range names {
		entry := &p.MeltPool
		if name = strings.TrimSpace(name); name != PipelinePlugin && !strings.EqualFold(name, entry.Name) {
			entry = &pipeline.Plugin{Name: name, TimeoutS: entry.TimeoutS}
		}
		plugin, err := b.setup.Options.Catalog.Start(ctx, engine.SpecOf(wire.MeltPool, entry, b.setup.Options))
		if err == nil {
			c := &candidate{Plugin: plugin, given: b.startingSettings(p, plugin.Name, entry)}
			candidates = append(candidates, c)
			c.start, err = plugin.Configure(ctx, p.Material.Core(), c.given)
		}
		_, wrongSpec := errors.AsType[*host.SpecError](err)
		switch problems, wrongSettings := errors.AsType[setting.Problems](err); {
		case wrongSettings:
			return candidates, mistakef("the settings of %s: %w", plugin.Name, problems)
		case wrongSpec:
			return candidates, Mistake{err}
		case err != nil:
			return candidates, err
		case len(poolfit.SizesFitted(plugin.Settings)) == 0:
			return candidates, mistakef("the plugin %q declares no setting that can be fitted; its author marks one with the tag fits", plugin.Name)
		}
	}
	return candidates, nil
}

// startingSettings returns those that a run would use, so that a constant which
// these tracks do not determine keeps what an earlier fit found.
func (b *Bench) startingSettings(p *pipeline.Pipeline, name string, entry *pipeline.Plugin) map[string]string {
	given := map[string]string{}
	if old := b.saved.MeltPool; old != nil && old.Plugin == name && sameAlloy(b.saved.Material, p.Material.Name) {
		for key, value := range old.Settings {
			if !p.Given("material." + key) {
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
	fit, start := PoolFit{Plugin: c.Name, fixed: map[string]float64{}}, map[string]float64{}
	for key, value := range c.start {
		start[key] = value.Number
		if _, given := c.given[key]; given && value.Type == setting.Number {
			fit.fixed[key] = value.Number
		}
	}
	var err error
	fit.Result, err = poolfit.Fit(ctx, poolfit.Model{Settings: c.Settings, Start: start, New: func(ctx context.Context, values map[string]float64) (core.MeltPoolModel, error) {
		given := maps.Clone(c.given)
		for key, value := range values {
			given[key] = plain(value)
		}
		_, err := c.Configure(ctx, alloy, given)
		return c.MeltPool(), err
	}}, tracks)
	return fit, err
}

// rank orders the fits by the first size that any of them was cross-validated on.
func (r *MeltPoolResult) rank() {
	for _, size := range []setting.Size{setting.Width, setting.Length, setting.Depth} {
		errorUM := func(fit PoolFit) float64 {
			if s := fit.Size(size); s != nil && s.CrossValidation != nil {
				return s.CrossValidation.RMSEUM
			}
			return math.MaxFloat64
		}
		slices.SortStableFunc(r.Fits, func(a, b PoolFit) int { return cmp.Compare(errorUM(a), errorUM(b)) })
		if len(r.Fits) > 1 && errorUM(r.Fits[0]) < math.MaxFloat64 {
			r.RankedBy = size
			return
		}
	}
	if len(r.Fits) > 1 {
		r.doubtf("the tracks are too few to rank the plugins; measure more, or fit one plugin")
	}
}

// judge finds the doubts about the best fit. Depth has no part in the area, so it raises none.
func (r *MeltPoolResult) judge() {
	best := r.Fits[0]
	r.warn(best.Warnings...)
	for _, c := range best.Constants {
		if c.Interval == nil && c.Fits != setting.Depth {
			r.doubtf("%s has no confidence interval: it is at a bound, or the tracks are too few", c.Name)
		}
	}
	for _, s := range best.Sizes {
		if s.Fitted && s.Size != setting.Depth && s.R2 != nil && *s.R2 < 0 {
			r.doubtf("%s predicts the %ss worse than their mean does (R² is %.2f); check the columns and their units", best.Plugin, s.Size, *s.R2)
		}
	}
}

func (b *Bench) keepMeltPool(r *MeltPoolResult, p *pipeline.Pipeline, req MeltPoolRequest) error {
	best := r.Fits[0]
	// A default that was left is not saved, lest it pass for a measurement.
	settings := maps.Clone(best.fixed)
	for _, c := range best.Constants {
		settings[c.Name] = rounded(c.Value, 6)
		r.warnOfStated(p, "material."+c.Name, "meltpool.config."+c.Name)
	}
	if err := b.plot(&r.Outcome, req.Saving, "meltpool", r.page()); err != nil {
		return err
	}
	err := b.save(&r.Outcome, req.Saving, calibration.File{Material: r.Material, MeltPool: &calibration.MeltPool{
		Plugin: best.Plugin, Settings: settings, Ranges: best.Ranges, Tracks: best.Tracks, Source: filepath.Base(req.File), SHA256: r.Sheet.SHA256,
	}})
	if r.Next = "write the prints for the heat factor: " + b.command("pyramid"); r.Saved == "" {
		r.Next = "look at the plots, then save a fit that you trust"
		return err
	}
	b.warnOfStaleTarget(&r.Outcome, func(c *calibration.Constants) {
		now := map[string]float64{}
		maps.Copy(now, c.Settings)
		maps.Copy(now, settings)
		c.Plugin, c.Settings = best.Plugin, now
	})
	if old := b.saved.MeltPool; b.saved.Thermal != nil && (old == nil || old.Plugin != best.Plugin || !maps.Equal(old.Settings, settings)) {
		r.warnf("the saved heat factor was found with other melt pool constants; run meltplan calibrate thermal again")
	}
	if !strings.EqualFold(cmp.Or(p.MeltPool.Name, best.Plugin), best.Plugin) {
		r.warnf("a run uses these constants only if its pipeline has \"meltpool: %s\"", best.Plugin)
	}
	return nil
}
