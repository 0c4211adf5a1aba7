package engine

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// constantsInForce is a resolved pipeline, with all that says where its constants come from.
type constantsInForce struct {
	*pipeline.Pipeline
	// file is the calibration, or nil.
	file              *calibration.File
	thermal, meltPool *wire.Description
	values            calibration.Constants
	// ownBeam is set for a melt pool model that gives its beam. It has no use for Rosenthal's constants, unless it declares them.
	ownBeam   bool
	beamDoubt string
	sets      []survey.Set
}

func (s *Session) constantsInForce() *constantsInForce {
	return &constantsInForce{
		Pipeline: s.Pipeline, file: s.Calibration, thermal: &s.thermal.Description, meltPool: &s.meltPool.Description,
		values: s.Constants(), ownBeam: !s.Source.BeamStandsIn, beamDoubt: s.Source.Doubt, sets: s.Survey.Sets,
	}
}

// Constants returns what a target depends on, as it is in force. An automatic heat
// factor is that of the longest parameter set with a pyramid, and zero before Tune.
func (s *Session) Constants() calibration.Constants {
	return constantsOf(s.Pipeline, s.meltPool.Name, s.sets)
}

func constantsOf(p *pipeline.Pipeline, meltPool string, tuned []record.Set) calibration.Constants {
	c := calibration.Constants{
		Plugin: meltPool, Settings: map[string]float64{}, HeatFactor: p.Material.HeatFactor,
		Beam: string(p.MeltPool.Config[pipeline.BeamKey]), Reading: p.Control.Reading,
	}
	for key, text := range p.MeltPool.Config {
		if x, err := strconv.ParseFloat(string(text), 64); err == nil {
			c.Settings[key] = x
		}
	}
	if f, err := strconv.ParseFloat(string(p.Thermal.Config[heatFactorKey]), 64); err == nil {
		c.HeatFactor = f
	}
	if i := slices.IndexFunc(tuned, func(set record.Set) bool { return set.Pyramid != nil && set.HeatFactor > 0 }); i >= 0 {
		c.HeatFactor = tuned[i].HeatFactor
	}
	return c
}

// adviseOnConstants looks for constants that are unmeasured, passed over, or at odds with each other.
func adviseOnConstants(say *messages, k *constantsInForce) {
	adviseOnCalibration(say, k)
	if unmeasured := k.unmeasured(); len(unmeasured) > 0 {
		say.warn("for %s, these constants are from theory or assumed, not from measurement: %s; meltplan calibrate finds them for your machine",
			k.Material.Name, strings.Join(unmeasured, ", "))
	}
	if k.ownBeam && k.beamDoubt != "" && !calibrates(k.file, k.meltPool) {
		say.warn("%s", k.beamDoubt)
	}
	m := &k.Material
	base, builtIn := material.Lookup(m.Base)
	if builtIn && k.ignores("c1") && (m.C1 != base.C1 || m.C2 != base.C2) {
		say.warn("material.c1 and c2 have no effect, as they belong to the melt pool plugin rosenthal, and %s is used; "+
			"remove them, or take the paper's models with method: paper", k.meltPool.Name)
	}
	if !k.AutoHeatFactor() {
		adviseOnTarget(say, k)
	}
	if k.hasPapersTargetAlone() && k.ignores("c1") {
		say.warn("the target of %g mm² is the paper's, for its melt pool model rosenthal, and would cut the power far too much with %s; "+
			"set control.target_area_mm2 to auto, or take the paper's models with method: paper", paperTargetMM2, k.meltPool.Name)
	}
}

// ignores reports whether the melt pool model is known to have no use for one of the material's constants.
func (k *constantsInForce) ignores(key string) bool { return k.ownBeam && !declares(k.meltPool, key) }

// unmeasured returns the keys of the constants in use that nobody has measured or stated.
func (k *constantsInForce) unmeasured() []string {
	fitted := calibrates(k.file, k.meltPool)
	return slices.DeleteFunc(slices.Clone(k.Material.FromTheory), func(key string) bool {
		switch {
		case key == heatFactorKey:
			return calibrates(k.file, k.thermal) || k.Given("thermal.config."+key)
		case key != "c1" && key != "c2", k.ignores(key), k.Given("meltpool.config." + key):
			return true
		}
		return fitted && (!declares(k.meltPool, key) || k.file.MeltPool.Settings[key] != 0)
	})
}

// adviseOnCalibration looks for calibrated values that the run does not use as they were found.
func adviseOnCalibration(say *messages, k *constantsInForce) {
	compare := func(key string, used, calibrated float64) {
		if !calibration.Same(used, calibrated) {
			say.warn("the pipeline's %s of %.5g is used, and not the calibration file's %.5g; remove it from the pipeline to use that",
				key, used, calibrated)
		}
	}
	if calibrates(k.file, k.meltPool) {
		fitted := k.file.MeltPool.Settings
		for _, key := range slices.Sorted(maps.Keys(fitted)) {
			if used, found := k.values.Settings[key]; found {
				compare(key, used, fitted[key])
			}
		}
	}
	if calibrates(k.file, k.thermal) {
		compare(heatFactorKey, k.values.HeatFactor, k.file.Thermal.HeatFactor)
		if with := k.file.Thermal.MeltPool; with != "" && !strings.EqualFold(with, k.meltPool.Name) {
			say.warn("the calibration file's heat factor was found with the melt pool plugin %q, and this run uses %q; "+
				"run meltplan calibrate thermal again with that one", with, k.meltPool.Name)
		}
	}
}

// paperTargetMM2 is the target that the paper tuned, for each of its two alloys.
const paperTargetMM2 = 0.0164

// hasPapersTargetAlone reports whether the paper's target is in force, with no calibration file to account for it.
func (k *constantsInForce) hasPapersTargetAlone() bool {
	return k.Control.Enabled && k.file == nil && math.Abs(k.Control.TargetAreaMM2.Value/paperTargetMM2-1) <= 0.01
}

// adviseOnTarget looks for the constants that a numeric target was tuned with.
func adviseOnTarget(say *messages, k *constantsInForce) {
	areaMM2 := k.Control.TargetAreaMM2.Value
	if areaMM2 == 0 || !k.Control.Enabled {
		return
	}
	const remedy = "a target area holds only for the constants that it was found with, so run meltplan calibrate target, or use auto"
	var tuned *calibration.Target
	base, _ := material.Lookup(k.Material.Base)
	switch {
	case k.file != nil && k.file.Target != nil:
		if tuned = k.file.Target; math.Abs(areaMM2/tuned.AreaMM2-1) > 0.01 {
			say.warn("the pipeline's target of %g mm² is used, and not the calibration file's %g mm²; remove control.target_area_mm2 to use that",
				areaMM2, tuned.AreaMM2)
		} else {
			adviseOnOtherProcesses(say, tuned, k.sets)
		}
	case k.file != nil:
		say.warn("the target of %g mm² was not tuned with the calibration file's constants; %s", areaMM2, remedy)
		return
	case !k.hasPapersTargetAlone() || k.ignores("c1"):
		return
	case base.Name == "" || len(base.FromTheory) > 0:
		say.warn("the target of %g mm² is the paper's, for its own alloys; %s", areaMM2, remedy)
		return
	default:
		tuned = &calibration.Target{TunedWith: calibration.Constants{
			Plugin: "rosenthal", Settings: map[string]float64{"c1": base.C1, "c2": base.C2}, HeatFactor: base.HeatFactor,
		}}
	}
	if same, differences := tuned.TunedFor(k.values); !same {
		say.warn("the target of %g mm² was tuned for other constants (%s); %s", areaMM2, strings.Join(differences, "; "), remedy)
	}
}

// adviseOnOtherProcesses looks for hatches of another power or speed than the target was tuned on.
// They would be driven to that process's melt pool, and not kept at their own.
func adviseOnOtherProcesses(say *messages, tuned *calibration.Target, sets []survey.Set) {
	const near, mostShare = 0.02, 0.1
	differs := func(x, from float64) bool { return from > 0 && math.Abs(x/from-1) > near }
	var others []survey.Set
	var hatchedMM, otherMM float64
	for _, set := range sets {
		if set.HatchMM == 0 || set.PowerW == 0 {
			continue
		}
		hatchedMM += set.LengthMM
		if differs(set.PowerW, tuned.PowerW) || differs(set.SpeedMMS, tuned.SpeedMMS) {
			others, otherMM = append(others, set), otherMM+set.LengthMM
		}
	}
	if otherMM > mostShare*hatchedMM {
		say.warn("the calibration file's target is the melt pool of %g W at %g mm/s, but %.0f%% of the hatching has other parameters, "+
			"such as %g W at %g mm/s; to keep their own melt pool, run meltplan calibrate target with their --power and --speed, "+
			"or set control.target_area_mm2 to auto", tuned.PowerW, tuned.SpeedMMS, 100*otherMM/hatchedMM, others[0].PowerW, others[0].SpeedMMS)
	}
}

// adviseOnPinnedSettings looks for plugin settings in the file, such as all those in a run's record, that were
// written for another material or beam than the one in force. The entry is as it was written.
func adviseOnPinnedSettings(say *messages, p *pipeline.Pipeline, entry *pipeline.Plugin, plugin *wire.Description, beam string) {
	_, constants := pipeline.Constants(p.Material.Core())
	_, statesBeam := entry.Config[pipeline.BeamKey]
	otherBeam := beam != "" && !statesBeam && (p.Overridden("version") || beam != p.Defaults().MeltPoolSettings[pipeline.BeamKey])
	overridden := "the material that a flag gives"
	if otherBeam {
		overridden = "the constants of the " + beam + " beam, which a flag or the calibration file chose"
	}
	var pinned []string
	for _, declared := range plugin.Settings {
		name := declared.Name
		written, given := entry.Config[name]
		value, _ := strconv.ParseFloat(string(written), 64) // what is no number is no constant
		constant, isConstant := constants[name]
		byMaterial := declared.Default.Type == ""
		changed := otherBeam || p.Overridden("material") || p.Overridden("material.base") || p.Overridden("material."+name)
		if given && byMaterial && changed && !p.Overridden(entry.Key+".config."+name) && (!isConstant || value != constant) {
			pinned = append(pinned, name+": "+string(written))
		}
	}
	if len(pinned) > 0 {
		say.warn("%s.config has %s, and plugin settings override %s; "+
			"remove them from the pipeline, or change them with --set too", entry.Key, strings.Join(pinned, ", "), overridden)
	}
}
