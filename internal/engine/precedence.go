package engine

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// The functions here resolve a pipeline while its session opens. From the highest rank down, a value comes from
// the plugin's config, the pipeline's other keys, the calibration file, the version's defaults and the alloy.

const heatFactorKey = pipeline.HeatFactorKey

// loadCalibration returns the file that is given, or else the one that the pipeline names, or nil.
func loadCalibration(say *messages, p *pipeline.Pipeline, c *calibration.File) *calibration.File {
	if c == nil && p.Calibration != "" {
		var err error
		if c, err = calibration.Load(p.Calibration); errors.Is(err, fs.ErrNotExist) {
			p.Refuse("calibration", "%s does not exist; meltplan calibrate writes such a file", p.Calibration)
		} else if err != nil {
			p.Refuse("calibration", "%v", err)
		}
	}
	if c == nil || !p.Sound("material", "calibration") {
		return nil
	}
	builtIn, _ := material.Lookup(c.Material)
	isBase := builtIn.Name != "" && builtIn.Name == p.Material.Base
	if c.Material != "" && !strings.EqualFold(c.Material, p.Material.Name) && !isBase {
		p.Refuse("calibration", "it is for %s, and the material is %s; calibrate this alloy, or change the material", c.Material, p.Material.Name)
	} else if changed := c.Changed(p.Material.Core()); changed != "" {
		say.warn("%s", changed)
	}
	p.AdoptMeltPool(c.MeltPoolPlugin())
	return c
}

// calibrates reports whether a file has constants that were fitted for a plugin, which goes by the name that it gives itself.
func calibrates(c *calibration.File, plugin *wire.Description) bool {
	fittedFor, _ := fittedConstants(c, plugin.Kind)
	return fittedFor != "" && strings.EqualFold(fittedFor, plugin.Name)
}

// fittedConstants returns what a file has for a kind of plugin. The file may be nil.
func fittedConstants(c *calibration.File, kind wire.Kind) (plugin string, constants map[string]float64) {
	switch {
	case c == nil:
	case kind == wire.MeltPool && c.MeltPool != nil:
		return c.MeltPool.Plugin, c.MeltPool.Settings
	case kind == wire.Thermal && c.Thermal != nil:
		return c.Thermal.Plugin, map[string]float64{heatFactorKey: c.Thermal.HeatFactor}
	}
	return "", nil
}

// takesTarget reports whether the file has a target, and the pipeline none to outrank it.
func takesTarget(p *pipeline.Pipeline, c *calibration.File) bool {
	return c != nil && c.Target != nil && !p.Given("control.target_area_mm2") && p.Control.Holds(pipeline.HoldArea)
}

// adoptTarget takes the calibration file's target, which means something only with the models that it was found with.
func adoptTarget(p *pipeline.Pipeline, c *calibration.File, meltPool *wire.Description) {
	if !takesTarget(p, c) {
		return
	}
	with := &c.Target.TunedWith
	p.Control.TargetAreaMM2 = pipeline.Auto{Given: true, Value: c.Target.AreaMM2}
	if p.Control.Enabled && !p.Defaults().TakesForeignTarget && !strings.EqualFold(meltPool.Name, with.Plugin) {
		p.Refuse("calibration", "its target is an area in the melt pool model %q, and this run uses %q; "+
			"use that model, or set control.target_area_mm2 to auto", with.Plugin, meltPool.Name)
	}
	if p.AutoHeatFactor() && c.Thermal == nil {
		p.OutrankAutoHeatFactor(with.HeatFactor, "the calibration file's target")
	}
}

// MaterialStates reports whether a pipeline's material outranks a calibrated constant. A property
// does not: the absorptivity that every alloy must state is not the one that a plugin fits.
func MaterialStates(p *pipeline.Pipeline, constant string) bool {
	return (constant == "c1" || constant == "c2") && p.Given("material."+constant) || constant == heatFactorKey && p.StatesHeatFactor()
}

// settingsFor returns what the plugin of a pipeline's entry is to be configured with.
func settingsFor(say *messages, p *pipeline.Pipeline, c *calibration.File, entry *pipeline.Plugin, plugin *wire.Description) map[string]string {
	given := map[string]string{}
	for key, word := range p.Defaults().MeltPoolSettings {
		if plugin.Kind == wire.MeltPool && takes(plugin, key, word) {
			given[key] = word
		}
	}
	if found := c.Beam(); plugin.Kind == wire.MeltPool && takes(plugin, pipeline.BeamKey, found) {
		stated := strings.ToLower(strings.TrimSpace(string(entry.Config[pipeline.BeamKey])))
		given[pipeline.BeamKey] = followCalibration(say, c, "meltpool.config."+pipeline.BeamKey, stated, found, given[pipeline.BeamKey])
	}
	if fittedFor, fitted := fittedConstants(c, plugin.Kind); calibrates(c, plugin) {
		for key, value := range fitted {
			// A thermal model without the setting finds the heat factor in its material.
			if !MaterialStates(p, key) && (plugin.Kind != wire.Thermal || declares(plugin, key)) {
				given[key] = strconv.FormatFloat(value, 'g', -1, 64)
			}
		}
	} else if fittedFor != "" {
		say.warn("the calibration file's constants are for the %s plugin %q, so %q runs without them; use that plugin, or calibrate this one",
			plugin.Kind, fittedFor, plugin.Name)
	}
	swapped := p.Overridden(entry.Key+".plugin") || p.Overridden(entry.Key+".command")
	for _, key := range slices.Sorted(maps.Keys(entry.Config)) {
		if swapped && !declares(plugin, key) && !p.Overridden(entry.Key+".config."+key) {
			say.note("%s.config.%s is left out: %q, which a flag chose, has no such setting", entry.Key, key, plugin.Name)
		} else {
			given[key] = string(entry.Config[key])
		}
	}
	return given
}

// settleHeatFactor lets a number in the thermal plugin's config, or a calibrated one, outrank auto.
// The plugin's entry has the settings that are in force.
func settleHeatFactor(p *pipeline.Pipeline, c *calibration.File, thermal *wire.Description) {
	if calibrates(c, thermal) && !declares(thermal, heatFactorKey) && !p.StatesHeatFactor() {
		p.Material.HeatFactor = c.Thermal.HeatFactor
	}
	stated, _ := strconv.ParseFloat(string(p.Thermal.Config[heatFactorKey]), 64) // zero for none
	switch {
	case stated > 0 && p.Given("thermal.config."+heatFactorKey):
		p.OutrankAutoHeatFactor(stated, "thermal.config")
	case calibrates(c, thermal):
		p.OutrankAutoHeatFactor(c.Thermal.HeatFactor, "the calibration file")
	case p.AutoHeatFactor():
		// In the run's record, the plugin's own setting would pass for a stated factor.
		delete(p.Thermal.Config, heatFactorKey)
	}
}

// adoptReading takes the reading with which the calibration file's heat factor or target was found, if either is in force.
func adoptReading(say *messages, p *pipeline.Pipeline, c *calibration.File, thermal *wire.Description) {
	var found string
	switch {
	case calibrates(c, thermal) && calibration.Same(constantsOf(p, "", nil).HeatFactor, c.Thermal.HeatFactor):
		found = c.Thermal.Reading
	case c != nil && c.Target != nil && calibration.Same(p.Control.TargetAreaMM2.Value, c.Target.AreaMM2):
		found = c.Target.TunedWith.Reading
	}
	const key = "control.reading"
	stated := ""
	if p.Given(key) {
		stated = p.Control.Reading
	}
	if found != "" {
		p.Control.Reading = followCalibration(say, c, key, stated, found, p.Control.Reading)
	}
}

// followCalibration returns the word for a key without which a calibration file's values mean nothing: the one
// that they were found with, unless the pipeline states another.
func followCalibration(say *messages, c *calibration.File, key, stated, found, usual string) string {
	switch {
	case stated != "" && stated != found:
		say.warn("the calibration file was made with %s: %s, and its values do not hold with the pipeline's %s; "+
			"remove that key, or calibrate again with this pipeline", key, found, stated)
	case stated != "" || found == usual:
	case c.Version < calibration.Version:
		say.warn("the calibration file is of an earlier release, so the run uses %s: %s in place of the default, %s; "+
			"calibrate again into a new file, or write that key in the pipeline to keep it", key, found, usual)
	default: // the user chose it when they calibrated
		say.note("the run uses %s: %s, with which the calibration file was made, in place of the default, %s", key, found, usual)
	}
	return cmp.Or(stated, found)
}

func declares(plugin *wire.Description, key string) bool {
	return slices.ContainsFunc(plugin.Settings, func(s setting.Setting) bool { return s.Name == key })
}

// takes reports whether a plugin has a setting that lists a word.
func takes(plugin *wire.Description, key, word string) bool {
	return slices.ContainsFunc(plugin.Settings, func(s setting.Setting) bool { return s.Name == key && slices.Contains(s.Words, word) })
}
