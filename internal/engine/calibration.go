package engine

import (
	"errors"
	"io/fs"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/physics/keyhole"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/host"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

const heatFactorKey = pipeline.HeatFactorKey

// loadCalibration reads the calibration file. Its values outrank the material's,
// and give way to those that the pipeline states.
func (s *Session) loadCalibration() {
	p := s.Pipeline
	if s.Calibration == nil && p.Calibration != "" {
		var err error
		if s.Calibration, err = calibration.Load(p.Calibration); errors.Is(err, fs.ErrNotExist) {
			p.Refuse("calibration", "%s does not exist; meltplan calibrate writes such a file", p.Calibration)
		} else if err != nil {
			p.Refuse("calibration", "%v", err)
		}
	}
	c := s.Calibration
	if c == nil || !p.Sound("material", "calibration") {
		s.Calibration = nil
		return
	}
	if known, _ := material.Lookup(c.Material); c.Material != "" && !strings.EqualFold(c.Material, p.Material.Name) && (known.Name == "" || known.Name != p.Material.Base) {
		p.Refuse("calibration", "it is for %s, and the material is %s; calibrate this alloy, or change the material", c.Material, p.Material.Name)
	}
	if changed := c.Changed(p.Material.Core()); changed != "" && p.Sound("calibration") {
		s.warn("%s", changed)
	}
	p.AdoptMeltPool(c.MeltPoolPlugin())
	if c.Target != nil && !p.Given("control.target_area_mm2") && p.Control.Holds(pipeline.HoldArea) {
		s.adoptTarget(c.Target)
	}
}

// adoptTarget takes the calibration file's target, which means something only with the models that it was found with.
func (s *Session) adoptTarget(target *calibration.Target) {
	p, with := s.Pipeline, &target.TunedWith
	p.Control.TargetAreaMM2 = pipeline.Auto{Given: true, Value: target.AreaMM2}
	if name := p.MeltPool.Name; !p.Defaults().TakesForeignTarget && p.Control.Enabled && name != "" && !strings.EqualFold(name, with.Plugin) {
		p.Refuse("calibration", "its target is an area in the melt pool model %q, and this run uses %q; use that model, or set control.target_area_mm2 to auto", with.Plugin, name)
	}
	if p.AutoHeatFactor() && s.Calibration.Thermal == nil {
		p.OutrankAutoHeatFactor(with.HeatFactor, "the calibration file's target")
	}
}

// MaterialStates reports whether a pipeline's material outranks a calibrated constant. A property
// does not: the absorptivity that every alloy must state is not the one that a plugin fits.
func MaterialStates(p *pipeline.Pipeline, constant string) bool {
	return (constant == "c1" || constant == "c2") && p.Given("material."+constant) || constant == heatFactorKey && p.StatesHeatFactor()
}

// calibratedSettings returns what the calibration file has for a plugin. For a thermal
// model without the setting, it puts the heat factor into the pipeline's material.
func (s *Session) calibratedSettings(plugin *host.Plugin) map[string]string {
	given, c := map[string]string{}, s.Calibration
	var fittedFor string
	var fitted map[string]float64
	switch {
	case c == nil:
	case plugin.Kind == wire.MeltPool && c.MeltPool != nil:
		fittedFor, fitted = c.MeltPool.Plugin, c.MeltPool.Settings
	case plugin.Kind == wire.Thermal && c.Thermal != nil:
		fittedFor, fitted = c.Thermal.Plugin, map[string]float64{heatFactorKey: c.Thermal.HeatFactor}
	}
	if fittedFor != "" && !strings.EqualFold(fittedFor, plugin.Name) {
		s.warn("the calibration file's constants are for the %s plugin %q, so %q runs without them", plugin.Kind, fittedFor, plugin.Name)
		return given
	}
	for key, value := range fitted {
		switch {
		case MaterialStates(s.Pipeline, key):
		case plugin.Kind == wire.Thermal && !declares(plugin, key):
			s.Pipeline.Material.HeatFactor = value
		default:
			given[key] = strconv.FormatFloat(value, 'g', -1, 64)
		}
	}
	return given
}

func (s *Session) poolIsCalibrated() bool {
	return s.Calibration != nil && s.Calibration.MeltPool != nil && strings.EqualFold(s.Calibration.MeltPool.Plugin, s.meltPool.Name)
}

func (s *Session) heatIsCalibrated() bool {
	return s.Calibration != nil && s.Calibration.Thermal != nil && strings.EqualFold(s.Calibration.Thermal.Plugin, s.thermal.Name)
}

// Constants returns what a target depends on, as it is in force. An automatic heat
// factor is that of the longest parameter set with a pyramid, and zero before Tune.
func (s *Session) Constants() calibration.Constants {
	p := s.Pipeline
	c := calibration.Constants{Plugin: s.meltPool.Name, Settings: map[string]float64{}, HeatFactor: p.Material.HeatFactor}
	for key, text := range p.MeltPool.Config {
		if x, err := strconv.ParseFloat(string(text), 64); err == nil {
			c.Settings[key] = x
		}
	}
	if f, err := strconv.ParseFloat(string(p.Thermal.Config[heatFactorKey]), 64); err == nil {
		c.HeatFactor = f
	}
	if i := slices.IndexFunc(s.sets, func(set record.Set) bool { return set.Pyramid != nil }); i >= 0 {
		c.HeatFactor = s.sets[i].HeatFactor
	}
	return c
}

func (s *Session) warnOfConstants() {
	p, c := s.Pipeline, s.Calibration
	poolIsCalibrated := s.poolIsCalibrated()
	inForce := s.Constants()
	if poolIsCalibrated {
		for _, key := range slices.Sorted(maps.Keys(c.MeltPool.Settings)) {
			if used, found := inForce.Settings[key]; found {
				s.warnIfOutranked(key, used, c.MeltPool.Settings[key])
			}
		}
	}
	if s.heatIsCalibrated() {
		s.warnIfOutranked(heatFactorKey, inForce.HeatFactor, c.Thermal.HeatFactor)
		if with := c.Thermal.MeltPool; with != "" && !strings.EqualFold(with, s.meltPool.Name) {
			s.warn("the calibration file's heat factor was found with the melt pool plugin %q, and this run uses %q; run meltplan calibrate thermal again with that one", with, s.meltPool.Name)
		}
	}
	unmeasured := slices.DeleteFunc(slices.Clone(p.Material.FromTheory), func(key string) bool {
		if key == heatFactorKey {
			return s.heatIsCalibrated() || p.Given("thermal.config."+key)
		}
		if (poolIsCalibrated || s.meltPool.Name == keyholePlugin) && !declares(s.meltPool, key) {
			return true
		}
		return key != "c1" && key != "c2" || poolIsCalibrated && c.MeltPool.Settings[key] != 0 || p.Given("meltpool.config."+key)
	})
	if len(unmeasured) > 0 {
		s.warn("for %s, these constants are from theory or assumed, not from measurement: %s; meltplan calibrate finds them for your machine", p.Material.Name, strings.Join(unmeasured, ", "))
	}
	if s.meltPool.Name == keyholePlugin {
		s.warnOfKeyholeConstants()
	}
	if !p.AutoHeatFactor() {
		s.warnOfTarget()
	}
}

const keyholePlugin = "keyhole"

func (s *Session) warnOfKeyholeConstants() {
	const backToPaper = "take the paper's models with method: paper (or version: 1, which gives the powers of earlier releases)"
	m := &s.Pipeline.Material
	own, origin := keyhole.For(m.Core())
	if warning := origin.Warning(m.Core()); warning != "" && !s.poolIsCalibrated() && own == s.KeyholeAlloy() {
		s.warn("%s", warning)
	}
	if base, builtIn := material.Lookup(m.Base); builtIn && (m.C1 != base.C1 || m.C2 != base.C2) {
		s.warn("material.c1 and c2 have no effect, as they belong to the melt pool plugin rosenthal, and keyhole is used; remove them, or %s", backToPaper)
	}
	if s.hasPapersTargetAlone() {
		s.warn("the target of %g mm² is the paper's, for its melt pool model rosenthal, and the areas of keyhole are several times as large, so power would be cut far too much; "+
			"set control.target_area_mm2 to auto, or %s", paperTargetMM2, backToPaper)
	}
}

func (s *Session) warnIfOutranked(key string, used, calibrated float64) {
	if !calibration.Same(used, calibrated) {
		s.warn("the pipeline's %s of %.5g is used, and not the calibration file's %.5g; remove it from the pipeline to use that", key, used, calibrated)
	}
}

// warnOfOtherProcesses looks for hatches of another power or speed than the target was tuned on.
// They would be driven to that process's melt pool, and not kept at their own.
func (s *Session) warnOfOtherProcesses(tuned *calibration.Target) {
	const near, mostShare = 0.02, 0.1
	differs := func(x, from float64) bool { return from > 0 && math.Abs(x/from-1) > near }
	var others []survey.Set
	var hatchedMM, otherMM float64
	for _, set := range s.Survey.Sets {
		if set.HatchMM == 0 || set.PowerW == 0 {
			continue
		}
		if hatchedMM += set.LengthMM; differs(set.PowerW, tuned.PowerW) || differs(set.SpeedMMS, tuned.SpeedMMS) {
			others, otherMM = append(others, set), otherMM+set.LengthMM
		}
	}
	if otherMM > mostShare*hatchedMM {
		s.warn("the calibration file's target is the melt pool of %g W at %g mm/s, but %.0f%% of the hatching has other parameters, such as %g W at %g mm/s; "+
			"to keep their own melt pool, run meltplan calibrate target with their --power and --speed, or set control.target_area_mm2 to auto",
			tuned.PowerW, tuned.SpeedMMS, 100*otherMM/hatchedMM, others[0].PowerW, others[0].SpeedMMS)
	}
}

// paperTargetMM2 is the target that the paper tuned, for each of its two alloys.
const paperTargetMM2 = 0.0164

// hasPapersTargetAlone reports whether the paper's target is in force, with no calibration file to account for it.
func (s *Session) hasPapersTargetAlone() bool {
	c := &s.Pipeline.Control
	return c.Enabled && s.Calibration == nil && math.Abs(c.TargetAreaMM2.Value/paperTargetMM2-1) <= 0.01
}

// warnOfTarget looks for the constants that a numeric target was tuned with.
func (s *Session) warnOfTarget() {
	areaMM2 := s.Pipeline.Control.TargetAreaMM2.Value
	if areaMM2 == 0 || !s.Pipeline.Control.Enabled {
		return
	}
	const remedy = "a target area holds only for the constants that it was found with, so run meltplan calibrate target, or use auto"
	var tuned *calibration.Target
	base, _ := material.Lookup(s.Pipeline.Material.Base)
	switch c := s.Calibration; {
	case c != nil && c.Target != nil:
		if tuned = c.Target; math.Abs(areaMM2/tuned.AreaMM2-1) > 0.01 {
			s.warn("the pipeline's target of %g mm² is used, and not the calibration file's %g mm²; remove control.target_area_mm2 to use that", areaMM2, tuned.AreaMM2)
		} else {
			s.warnOfOtherProcesses(tuned)
		}
	case c != nil:
		s.warn("the target of %g mm² was not tuned with the calibration file's constants; %s", areaMM2, remedy)
		return
	case !s.hasPapersTargetAlone() || s.meltPool.Name == keyholePlugin:
		return
	case base.Name == "" || len(base.FromTheory) > 0:
		s.warn("the target of %g mm² is the paper's, for its own alloys; %s", areaMM2, remedy)
		return
	default:
		tuned = &calibration.Target{TunedWith: calibration.Constants{Plugin: "rosenthal", Settings: map[string]float64{"c1": base.C1, "c2": base.C2}, HeatFactor: base.HeatFactor}}
	}
	if same, differences := tuned.TunedFor(s.Constants()); !same {
		s.warn("the target of %g mm² was tuned for other constants (%s); %s", areaMM2, strings.Join(differences, "; "), remedy)
	}
}
