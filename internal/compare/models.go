package compare

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// models is all that decides what a replay predicts for given powers.
type models struct {
	settings pipeline.Pipeline
	hashes   []string
	versions []string
	scaled   [][5]float64
}

// models is for a replay from a layer on. It returns nil if the record's pipeline cannot be read.
func (v *Variant) models(firstLayer int) *models {
	if v.unreadable != nil {
		return nil
	}
	p := v.pipeline
	m := &models{settings: pipeline.Pipeline{
		Input: pipeline.Input{BarePlate: p.Input.BarePlate}, Material: p.Material, Slicing: p.Slicing, Machine: p.Machine,
		PartHeat: p.PartHeat, Thermal: p.Thermal, MeltPool: p.MeltPool, Control: pipeline.Control{Reading: p.Control.Reading},
	}}
	// Waits belong to a schedule, and are replayed with it. The limit still decides those of the layers below.
	m.settings.PartHeat.WaitsByHand = false
	if firstLayer == 1 {
		m.settings.PartHeat.MaxStartK, m.settings.PartHeat.MaxWaitS = 0, 0
	}
	m.settings.Thermal.TimeoutS, m.settings.MeltPool.TimeoutS, m.settings.Machine.LaserMaxW = 0, 0, 0
	for _, file := range v.record.Inputs {
		if file.Path != p.Calibration { // what it gave is in the settings
			m.hashes = append(m.hashes, file.SHA256)
		}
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
	first, _ := commonLayers(variants...)
	for _, v := range variants {
		m := v.models(first)
		if i := slices.IndexFunc(known, func(k *models) bool { return m != nil && reflect.DeepEqual(k, m) }); i >= 0 {
			groups[i] = append(groups[i], v)
		} else {
			groups, known = append(groups, []*Variant{v}), append(known, m)
		}
	}
	return groups
}

func (v *Variant) changedPlugins(session *engine.Session) (notes []string) {
	for _, now := range session.Plugins() {
		if then := v.plugin(wire.Kind(now.Kind)); then.Version != now.Version {
			notes = append(notes, fmt.Sprintf("%s was run with version %s of %s, and the replays use version %s",
				v.Name, then.Version, now.Name, now.Version))
		}
	}
	return notes
}
