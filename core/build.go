package core

// Build describes the whole build to a plugin, before the first layer.
type Build struct {
	// Layers counts all layers of the input.
	Layers int
	// FirstLayer and LastLayer bound the layers that are scheduled and exported.
	FirstLayer, LastLayer int
	// Bounds holds every vector up to LastLayer.
	Bounds Box
	// HeightMM is the height of LastLayer's top.
	HeightMM float64
	// ThicknessMM is the commonest layer thickness.
	ThicknessMM float64
	// HatchMM is the hatch spacing with the greatest length of vectors, or zero if there is none.
	HatchMM float64
	// FootprintMM2 is the area of the plate that has a vector near it in any
	// layer, counted in squares of 2 mm. With it a model can estimate its memory.
	FootprintMM2 float64
}
