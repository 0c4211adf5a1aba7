package core

import "context"

// LayerwiseModel is a [ThermalModel] that can give each layer's own heat apart from that
// of the layers below. meltplan then adds the heat of the whole part itself, and
// simulates several layers at once, each on a core of its own.
//
// If ThermalRequest.Layerwise is set, calls come in this order, and BeginLayer,
// Subsurface, Advance and Dwell of the ThermalModel itself are not called:
//
//	Begin
//	for each layer, from layer 1:
//		OpenLayer
//		unless the layer is Prebuilt, on any goroutine, while later layers are opened:
//			for each vector: Subsurface, then Advance
//			Close
type LayerwiseModel interface {
	// OpenLayer lays the next layer on a part that is at the plate's temperature throughout.
	// No other layer can be opened until it returns, so leave slow work to the LayerModel.
	// For a Prebuilt layer it returns nil.
	OpenLayer(ctx context.Context, req LayerRequest) (LayerModel, error)
}

// LayerModel simulates one layer of a [LayerwiseModel]. Its calls come one at a time, but
// those of other layers come at the same time. It may also be a [FieldReader].
type LayerModel interface {
	Subsurface(ctx context.Context, req SubsurfaceRequest) ([]Sample, error)
	Advance(ctx context.Context, req AdvanceRequest) error
	// Close is the last call, and also comes after an error.
	Close()
}

// MultiLaserModel is a [ThermalModel] that can simulate lasers that scan at the same time.
// Only such a model is given a layer whose OneClock is set.
type MultiLaserModel interface {
	// TakesOneClock reports whether the model can, with the settings that it was made with.
	TakesOneClock() bool
}
