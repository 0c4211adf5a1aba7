package fast

import (
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/history"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/solid"
)

// MemoryBytes estimates the most that the solver needs for a build, with so many layers in flight. Its sizes are
// twice those of the data, since Go collects garbage only when memory has doubled.
func MemoryBytes(setup *method.Setup, layers int) float64 {
	const (
		// A layer has the fine field and its weights, whatever its size.
		perLayer = 1.5e6
		// Each block of the plate has an entry in each mask, and in each table of a layer.
		perMask, perTables = 8, 180
		// A block with heat is taken to be at an edge, as among pins, with tiles and weights of its own. One in open metal takes a third.
		perBlock = 9000
		// These are for heat that is carried from layer to layer.
		perHistoryBlock, perStack = 4400, 2500
	)
	plateBlocks := setup.Plate().Count() / (solid.BlockSide * solid.BlockSide)
	// In the first layers heat also spreads into the plate around the parts.
	blocks := min(plateBlocks, 1.5*setup.Build.FootprintMM2/(setup.CellMM*setup.CellMM*solid.BlockSide*solid.BlockSide))
	bytes := plateBlocks*perMask*method.Window + float64(layers)*(perLayer+plateBlocks*(perMask+perTables)+blocks*perBlock)
	if !setup.Layerwise {
		bytes += blocks * (perHistoryBlock + perStack*float64(history.StacksPerBlock(setup)))
	}
	return bytes
}
