package core

import "context"

// MeltPoolModel predicts the size of the melt pool.
//
// It must be a pure function, with an area that does not fall as power or
// subsurface temperature rises. meltplan tabulates and inverts it, so it is
// asked for few points and may be slow.
type MeltPoolModel interface {
	// Predict returns one pool for each exposure, in the same order.
	Predict(ctx context.Context, req PredictRequest) ([]Pool, error)
}

// PredictRequest is a batch of exposures.
type PredictRequest struct {
	Exposures []Exposure
}

// Exposure is a beam that moves over metal at constant power and speed. Power, speed and spot are
// above zero, and the temperature is below the melting point.
type Exposure struct {
	PowerW   float64
	SpeedMMS float64
	// SpotUM is the beam's diameter.
	SpotUM      float64
	SubsurfaceK float64
}

// Pool is the size of a melt pool. All sizes are zero where nothing melts.
type Pool struct {
	WidthUM  float64
	LengthUM float64
	// AreaMM2 is the area seen from above.
	AreaMM2 float64
	// DepthUM is zero if the model does not predict it.
	DepthUM float64
}

// BeamModel is a [MeltPoolModel] that can also say how its beam heats the metal. meltplan gives that
// heat to the thermal model and to the model of the whole part.
type BeamModel interface {
	// Beams returns one beam for each exposure, in the same order. It must be a pure function.
	Beams(ctx context.Context, req PredictRequest) ([]Beam, error)
}

// Beam is the heat source that an exposure makes in the metal.
type Beam struct {
	// AbsorbedW is the part of the laser's power that the metal takes up.
	AbsorbedW float64
	// DepthUM is how deep that heat is laid down: the standard deviation of a Gaussian that is centred on the surface.
	DepthUM float64
}
