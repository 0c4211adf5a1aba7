package server

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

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
