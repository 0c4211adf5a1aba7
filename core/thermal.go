package core

import "context"

// ThermalModel predicts the temperature beneath each vector.
//
// Calls come one at a time, in this order:
//
//	Begin
//	for each layer, from layer 1:
//		BeginLayer
//		unless the layer is Prebuilt:
//			for each vector: Subsurface, then Advance
//			Dwell, unless it is the last layer
//
// Begin may come again at any point, and starts a new build.
type ThermalModel interface {
	// Begin forgets any earlier build, and starts from a plate at its set temperature.
	Begin(ctx context.Context, req ThermalRequest) error
	// BeginLayer lays down the next layer. It sees all the vectors, so that it can plan.
	BeginLayer(ctx context.Context, req LayerRequest) error
	// Subsurface reads the temperature along a vector at the moment before the
	// laser turns on. The model chooses a number of samples, at least one, and
	// takes them at the middles of that many equal parts of the vector.
	Subsurface(ctx context.Context, req SubsurfaceRequest) ([]Sample, error)
	// Advance simulates a vector, and then the pause before the next one.
	Advance(ctx context.Context, req AdvanceRequest) error
	// Dwell lets the part cool while the next layer of powder is spread.
	Dwell(ctx context.Context, req DwellRequest) error
}

// ThermalRequest starts a build.
type ThermalRequest struct {
	Build             Build
	PlateTemperatureK float64
	// BarePlate says that layer 1 is the surface of a solid plate, not powder.
	BarePlate bool
	// DwellS is the time between layers. A Dwell is given more only where the pipeline
	// asks for waits or for a shortest layer time.
	DwellS float64
	// Threads is how many cores the model may use. Its answers must not depend on it.
	Threads int
	// Layerwise is set only for a [LayerwiseModel], and says that layers will come through OpenLayer.
	Layerwise bool
	// Surface is set only for a [SurfaceModel], and asks for its reading of Tb.
	Surface bool
}

// LayerRequest starts a layer.
type LayerRequest struct {
	Layer *Layer
	// Prebuilt is set on layers below the scheduled range. The model takes them as solid and at the
	// plate's temperature, and they are not scanned. For a [LayerwiseModel], meltplan adds their heat.
	Prebuilt bool
}

// SubsurfaceRequest names a vector of the current layer.
type SubsurfaceRequest struct {
	// Mark is an index into the layer's Marks.
	Mark int
	// LagS is for a [SurfaceModel]: how long after the beam's arrival each place is read.
	LagS float64
}

// Sample is the state of the material at a point of a vector: one layer beneath it, or as a [SurfaceModel] reads it.
type Sample struct {
	SubsurfaceK float64
	// OverPowder is the share of the point that has powder beneath it, from 0 to 1.
	OverPowder float64
}

// AdvanceRequest gives the powers at which a vector is scanned.
type AdvanceRequest struct {
	// Mark is an index into the layer's Marks.
	Mark int
	// Pieces carry all the power to simulate, that of any followers included.
	// The slice is valid only during the call.
	Pieces []Piece
	// DepthUM is for a [SurfaceModel]: the source's depth, as in [Beam].
	DepthUM float64
}

// DwellRequest gives the time between two layers.
type DwellRequest struct {
	DwellS float64
}

// FieldReader is a [ThermalModel] that can also show its temperature field.
type FieldReader interface {
	// Field is called after a layer's last Advance, before the Dwell.
	Field(ctx context.Context, req FieldRequest) (*Field, error)
}

// FieldRequest asks for the temperature field.
type FieldRequest struct {
	// MaxCells is the most cells to return. A model with more coarsens its answer.
	MaxCells int
}

// Field is temperature on a regular grid of cells.
type Field struct {
	// Cells counts the cells along x, y and z.
	Cells [3]int
	// OriginMM is the grid's lowest corner; z is zero on the plate.
	OriginMM [3]float64
	// CellMM is the size of a cell.
	CellMM [3]float64
	// TemperatureK has a value for each cell, x varying fastest and z slowest.
	TemperatureK []float32
	// Solid is false for the cells that hold powder, whose temperature means nothing.
	Solid []bool
}
