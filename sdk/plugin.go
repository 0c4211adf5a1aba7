package sdk

import (
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/server"
)

// Plugin is a model that is ready to be served. It is opaque: make one with
// [Thermal], [MeltPool] or [Exporter]. They panic if the definition is wrong.
type Plugin = server.Plugin

// Definition says what a plugin is, and how its model is made. It may gain
// fields, so write its literals with field names.
type Definition[Config, Model any] struct {
	// Name is what a pipeline gives as "plugin": lower-case letters and digits, with
	// hyphens or underscores between them.
	Name string
	// Version is recorded with each run. Change it when the answers change.
	Version string
	// Summary is one line on what the plugin does.
	Summary string
	// Defaults gives the settings that a pipeline leaves out. If it is nil, they are
	// zero. It is also tried on made-up materials, to describe the plugin.
	Defaults func(core.Material) Config
	// New makes a model. It may be called many times in one process, as when
	// calibration tries settings; each model replaces the one before. A model's
	// methods are called one at a time, but the layers of a [core.LayerwiseModel] run side by side.
	New func(core.Material, Config) (Model, error)
}

// Thermal defines a thermal model. The model may also be a [core.FieldReader],
// a [core.LayerwiseModel], a [core.MultiLaserModel], a [core.SurfaceModel] and a [core.PoolResolver].
func Thermal[Config any](d Definition[Config, core.ThermalModel]) Plugin {
	return define(wire.Thermal, d, func(m core.ThermalModel) server.Model { return server.Model{Thermal: m} })
}

// MeltPool defines a melt pool model. It may also be a [core.BeamModel] and a [core.PoolResolver].
func MeltPool[Config any](d Definition[Config, core.MeltPoolModel]) Plugin {
	return define(wire.MeltPool, d, func(m core.MeltPoolModel) server.Model { return server.Model{MeltPool: m} })
}

// Exporter defines an exporter. It may also be a [core.WaitWriter], a [core.PauseWriter] and a [core.MeshWriter].
func Exporter[Config any](d Definition[Config, core.Exporter]) Plugin {
	return define(wire.Exporter, d, func(m core.Exporter) server.Model { return server.Model{Exporter: m} })
}

func define[Config, Model any](kind wire.Kind, d Definition[Config, Model], hold func(Model) server.Model) Plugin {
	if err := wire.CheckName(d.Name); err != nil {
		panic("sdk: " + err.Error())
	}
	if d.New == nil {
		panic(fmt.Sprintf("sdk: %s plugin %q has no New function", kind, d.Name))
	}
	about := wire.Description{Kind: kind, Name: d.Name, Version: d.Version, Summary: d.Summary}
	return server.Define(about, d.Defaults, func(material core.Material, config Config) (server.Model, error) {
		model, err := d.New(material, config)
		return hold(model), err
	})
}
