package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/calibrate/poolfit"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// PipelinePlugin stands for the pipeline's own melt pool plugin, which may have no name but a command.
const PipelinePlugin = "pipeline"

// MeltPoolRequest asks for melt pool plugins to be fitted to measured tracks.
type MeltPoolRequest struct {
	File string
	// Plugins are names. With none, the pipeline's is fitted.
	Plugins []string
	Sheet   sheet.Flags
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
	// beam is the plugin's setting of that name, or "".
	beam string
	// resolves is set if the plugin gives the resolved pool, so that the automatic heat factor follows the fit.
	resolves bool
	hasScale bool
}

// MeltPool fits plugins to a file of tracks, and saves the best.
func (b *Bench) MeltPool(ctx context.Context, req MeltPoolRequest) (*MeltPoolResult, error) {
	choices, err := req.Sheet.Parse()
	if err := cmp.Or(err, req.check()); err != nil {
		return nil, engine.Mistakef("%w", err)
	}
	p := b.load()
	if err := p.Err(); err != nil {
		return nil, err
	}
	choices.Alloy = []string{p.Material.Name, p.Material.Base}
	reading := poolfit.ReadOptions{
		MeltingPointK: p.Material.MeltingPointK, SubsurfaceK: p.Machine.PlateTemperatureK, SpotUM: p.Machine.SpotUM, Choices: choices,
	}
	r := &MeltPoolResult{Material: p.Material.Name, Outcome: newOutcome()}
	isChosen := len(req.Plugins) > 0 || p.Given("meltpool") || b.saved.MeltPoolPlugin() != "" || !b.leavesMethodOpen(p)
	if !isChosen && seenFromAbove(req.File, reading) {
		r.warnf("%s has lengths and no depths, so the paper's method is followed, as with %s; "+
			"to fit keyhole to the widths alone, give --plugin keyhole", req.File, PaperFlag)
		b.adopt("method", pipeline.Paper, req.File)
		if p = b.load(); p.Err() != nil {
			return nil, p.Err()
		}
	}
	if !req.Skip && !material.Suits(b.saved.Material, p.Material.Name) {
		return nil, engine.Mistakef("%s calibrates %s, not %s; name another file with --calibration", b.path, b.saved.Material, p.Material.Name)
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
	reading.Sizes = poolfit.SizesFitted(settings)
	tracks, table, err := poolfit.ReadTracks(req.File, reading)
	if err != nil {
		return nil, err
	}
	r.Sheet = table.Report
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
	r.judgeGroups(table.Groupings, tracks)
	return r, b.keepMeltPool(r, p, req)
}

// seenFromAbove reports whether a file has what the paper's camera measures: lengths, which keyhole
// is not fitted to, and no depths.
func seenFromAbove(path string, options poolfit.ReadOptions) bool {
	tracks, _, _ := poolfit.ReadTracks(path, options) // the reading for the fit reports any error
	return slices.ContainsFunc(tracks, func(t poolfit.Track) bool { return t.LengthUM > 0 }) &&
		!slices.ContainsFunc(tracks, func(t poolfit.Track) bool { return t.DepthUM > 0 })
}

func (b *Bench) keepMeltPool(r *MeltPoolResult, p *pipeline.Pipeline, req MeltPoolRequest) error {
	best := r.Fits[0]
	// A default that was left is not saved, lest it pass for a measurement.
	settings := maps.Clone(best.fixed)
	for _, c := range best.Constants {
		settings[c.Name] = rounded(c.Value, 6)
		r.warnOfStated(p, "meltpool.config."+c.Name)
		if engine.MaterialStates(p, c.Name) {
			r.warnOfStated(p, "material."+c.Name)
		}
	}
	fitted := &calibration.MeltPool{
		Plugin: best.Plugin, Beam: best.beam, Settings: settings, Ranges: best.Ranges, Tracks: best.Tracks,
		Source: filepath.Base(req.File), SHA256: r.Sheet.SHA256, Alloy: calibration.PropertiesOf(p.Material.Core()),
	}
	old := b.saved.MeltPool
	sameModel := old.IsFor(best.Plugin, best.beam)
	// The ranges are those of the constants that say how the pool changes with the process.
	if best.ScaleAlone && sameModel {
		fitted.Ranges = old.Ranges
	} else if best.ScaleAlone {
		fitted.Ranges = calibration.Ranges{}
	}
	err := b.plotAndSave(&r.Outcome, req.Saving, "meltpool", r.page(), calibration.File{Material: r.Material, MeltPool: fitted})
	switch {
	case r.Saved == "":
		r.Next = "look at the plots, then save a fit that you trust"
		return err
	case p.AutoHeatFactor() && best.resolves:
		r.Next = "schedule a part, which finds its own heat factor: " + b.runCommand(p)
	default:
		r.Next = "write the prints for the heat factor: " + b.command("pyramid")
	}
	b.warnOfStaleTarget(&r.Outcome, func(c *calibration.Constants) {
		now := map[string]float64{}
		maps.Copy(now, c.Settings)
		maps.Copy(now, settings)
		c.Plugin, c.Beam, c.Settings = best.Plugin, best.beam, now
	})
	if old != nil && old.IsFor(best.Plugin, old.Beam) && !sameModel {
		r.warnf("the saved constants were for the %s beam, and are replaced by these for the %s one, with which runs get other powers",
			old.Beam, best.beam)
	}
	if b.saved.Thermal != nil && (!sameModel || !maps.Equal(old.Settings, settings)) {
		r.warnf("the saved heat factor was found with other melt pool constants; run meltplan calibrate thermal again")
	}
	p.AdoptMeltPool(best.Plugin)
	if !strings.EqualFold(cmp.Or(p.MeltPool.Name, best.Plugin), best.Plugin) {
		r.warnf("a run uses these constants only if its pipeline has \"meltpool: %s\"", best.Plugin)
	}
	return nil
}
