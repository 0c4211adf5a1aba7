package compare

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/outdir"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// pipeline returns the one in the variant's record, afresh.
func (v *Variant) pipeline() (*pipeline.Pipeline, error) {
	return pipeline.Parse(filepath.Join(v.dir, record.FileName), v.record.Pipeline)
}

// plateK is zero if the record's pipeline cannot be read.
func (v *Variant) plateK() float64 {
	p, err := v.pipeline()
	if err != nil {
		return 0
	}
	return p.Machine.PlateTemperatureK
}

// buildFiles leaves out the calibration file, as the record holds a copy.
func (v *Variant) buildFiles(p *pipeline.Pipeline) []record.File {
	return slices.DeleteFunc(slices.Clone(v.record.Inputs), func(f record.File) bool { return f.Path == p.Calibration })
}

// models is all that decides what a replay predicts for given powers.
type models struct {
	settings pipeline.Pipeline
	hashes   []string
	versions []string
	scaled   [][5]float64
}

// models returns nil if the record's pipeline cannot be read.
func (v *Variant) models() *models {
	p, err := v.pipeline()
	if err != nil {
		return nil
	}
	m := &models{settings: pipeline.Pipeline{
		Input: pipeline.Input{BarePlate: p.Input.BarePlate}, Material: p.Material, Slicing: p.Slicing, Machine: p.Machine, PartHeat: p.PartHeat,
		Thermal: p.Thermal, MeltPool: p.MeltPool,
	}}
	// Waits belong to a schedule, and are replayed with it.
	m.settings.PartHeat.MaxStartK, m.settings.PartHeat.MaxWaitS, m.settings.PartHeat.WaitsByHand = 0, 0, false
	m.settings.Thermal.TimeoutS, m.settings.MeltPool.TimeoutS = 0, 0
	for _, file := range v.buildFiles(p) {
		m.hashes = append(m.hashes, file.SHA256)
	}
	m.versions = []string{v.plugin(wire.Thermal).Version, v.plugin(wire.MeltPool).Version}
	m.scaled = v.scaledSets()
	return m
}

// scaledSets returns the parameter sets whose heat was scaled, by an automatic heat factor or target, each with its scale.
func (v *Variant) scaledSets() (scaled [][5]float64) {
	for _, set := range v.record.Sets {
		if set.HeatScale != 1 {
			scaled = append(scaled, [5]float64{set.PowerW, set.SpeedMMS, set.HatchMM, set.SpotUM, set.HeatScale})
		}
	}
	return scaled
}

func (v *Variant) plugin(kind wire.Kind) record.Plugin {
	for _, p := range v.record.Plugins {
		if p.Kind == string(kind) {
			return p
		}
	}
	return record.Plugin{}
}

// byModels groups the variants that would predict the same.
func byModels(variants []*Variant) [][]*Variant {
	var groups [][]*Variant
	var known []*models
	for _, v := range variants {
		m := v.models()
		if i := slices.IndexFunc(known, func(k *models) bool { return m != nil && reflect.DeepEqual(k, m) }); i >= 0 {
			groups[i] = append(groups[i], v)
		} else {
			groups, known = append(groups, []*Variant{v}), append(known, m)
		}
	}
	return groups
}

// unavailable says that a run's input or plugins are no longer as they were. That is no failure of the comparison.
type unavailable struct{ error }

// openModels starts the models of a finished run, for some of its layers.
func (v *Variant) openModels(ctx context.Context, options engine.Options, first, last int) (*engine.Session, error) {
	p, err := v.pipeline()
	if err != nil {
		return nil, unavailable{err}
	}
	for _, then := range v.buildFiles(p) {
		switch now, err := outdir.Hash(then.Path); {
		case errors.Is(err, fs.ErrNotExist):
			return nil, unavailable{fmt.Errorf("the input %s is gone", then.Path)}
		case err != nil:
			return nil, unavailable{err}
		case now.SHA256 != then.SHA256:
			return nil, unavailable{fmt.Errorf("the input %s has changed since the run", then.Path)}
		}
	}
	if len(v.record.Calibration) > 0 {
		if err := json.Unmarshal(v.record.Calibration, &options.Calibration); err != nil {
			return nil, unavailable{fmt.Errorf("the calibration in %s cannot be read: %w", record.FileName, err)}
		}
	}
	p.Input.Layers, p.Fields.Layers, options.Purpose = pipeline.Layers{{First: first, Last: last}}, nil, engine.ToSimulate
	session, err := engine.Open(ctx, p, options)
	if _, wrong := errors.AsType[pipeline.Problems](err); wrong && !v.Ran {
		return nil, unavailable{err}
	}
	return session, err
}

func (v *Variant) changedPlugins(session *engine.Session) (notes []string) {
	for _, now := range session.Plugins() {
		if then := v.plugin(wire.Kind(now.Kind)); then.Version != now.Version {
			notes = append(notes, fmt.Sprintf("%s was run with version %s of %s, and the replays use version %s", v.Name, then.Version, now.Name, now.Version))
		}
	}
	return notes
}
