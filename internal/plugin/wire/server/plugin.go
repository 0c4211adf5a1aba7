// Package server is the plugin's side of the protocol. Package sdk is its public face.
package server

import (
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// Plugin is ready to be served. It is public as sdk.Plugin, so it must export no field or method.
type Plugin struct {
	kind     wire.Kind
	name     string
	describe func() wire.Description
	// configure returns a new model, and every setting that it was made with.
	configure func(core.Material, setting.Values) (Model, setting.Values, error)
}

// Model holds a model in the field of its kind.
type Model struct {
	Thermal  core.ThermalModel
	MeltPool core.MeltPoolModel
	Exporter core.Exporter
}

// presets is a Config in which one setting chooses the defaults of the others.
type presets[Config any] interface {
	Preset(core.Material) Config
}

// Define makes a Plugin. Its settings come from Config's tags, and defaults may
// be nil. It panics if the tags are wrong.
func Define[Config any](
	about wire.Description, defaults func(core.Material) Config, newModel func(core.Material, Config) (Model, error),
) Plugin {
	schema, err := setting.NewSchema[Config]()
	if err != nil {
		panic(fmt.Sprintf("sdk: %s plugin %q: %v", about.Kind, about.Name, err))
	}
	if defaults == nil {
		defaults = func(core.Material) (zero Config) { return zero }
	}
	if about.Kind == wire.Thermal {
		about.WholeLayerRevision = control.Revision
	}
	describe := func() wire.Description {
		description := about
		first, second := schema.Read(defaults(probes[0])), schema.Read(defaults(probes[1]))
		for _, s := range schema.Settings {
			if first[s.Name] == second[s.Name] {
				s.Default = first[s.Name]
			}
			description.Settings = append(description.Settings, s)
		}
		return description
	}
	configure := func(material core.Material, given setting.Values) (Model, setting.Values, error) {
		config := defaults(material)
		if err := schema.Write(&config, given); err != nil {
			return Model{}, nil, err
		}
		if chosen, ok := any(config).(presets[Config]); ok {
			config = chosen.Preset(material)
			_ = schema.Write(&config, given) // they were taken above
		}
		model, err := newModel(material, config)
		return model, schema.Read(config), err
	}
	return Plugin{kind: about.Kind, name: about.Name, describe: describe, configure: configure}
}

// Identify returns a plugin's kind and name.
func Identify(p Plugin) (wire.Kind, string) { return p.kind, p.name }

// probes are two likely materials that differ in everything. They show which defaults depend on the material.
var probes = [2]core.Material{
	{
		Name: "IN718", DensityKgM3: 8200, HeatCapacityJKgK: 540, ConductivityWMK: 15, MeltingPointK: 1600, Absorptivity: 0.3,
		ConvectionWM2K: 20, AmbientK: 293, HeatFactor: 4, C1: 260, C2: 500, NominalPowerW: 220, NominalSpeedMMS: 1000,
	},
	{
		Name: "316L", DensityKgM3: 7900, HeatCapacityJKgK: 430, ConductivityWMK: 14, MeltingPointK: 1700, Absorptivity: 0.4,
		ConvectionWM2K: 25, AmbientK: 300, HeatFactor: 2.5, C1: 250, C2: 530, NominalPowerW: 290, NominalSpeedMMS: 1200,
	},
}

// abilities names the optional interfaces that the model has.
func (m Model) abilities() (names []string) {
	add := func(ability wire.Ability, has bool) {
		if has {
			names = append(names, string(ability))
		}
	}
	_, layerwise := m.Thermal.(core.LayerwiseModel)
	add(wire.Layerwise, layerwise)
	lasers, ok := m.Thermal.(core.MultiLaserModel)
	add(wire.OneClock, ok && lasers.TakesOneClock())
	surface, ok := m.Thermal.(core.SurfaceModel)
	add(wire.Surface, ok && surface.ReadsSurface())
	_, resolves := m.resolver()
	add(wire.ResolvedPool, resolves)
	_, beams := m.MeltPool.(core.BeamModel)
	add(wire.Beams, beams)
	waits, ok := m.Exporter.(core.WaitWriter)
	add(wire.Waits, ok && waits.WritesWaits())
	pauses, ok := m.Exporter.(core.PauseWriter)
	add(wire.Pauses, ok && pauses.WritesPauses())
	meshes, ok := m.Exporter.(core.MeshWriter)
	add(wire.Meshes, ok && meshes.WritesMeshes())
	return names
}

// resolver returns the model as a resolver, which a thermal and a melt pool model may be.
func (m Model) resolver() (core.PoolResolver, bool) {
	if resolver, ok := m.Thermal.(core.PoolResolver); ok {
		return resolver, true
	}
	resolver, ok := m.MeltPool.(core.PoolResolver)
	return resolver, ok
}

func (m Model) isNone() bool { return m.Thermal == nil && m.MeltPool == nil && m.Exporter == nil }
