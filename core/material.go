package core

// Material is an alloy, with the constants that were calibrated for it.
type Material struct {
	Name             string
	DensityKgM3      float64
	HeatCapacityJKgK float64
	ConductivityWMK  float64
	MeltingPointK    float64
	// Absorptivity is the share of the laser's power that the metal takes up.
	Absorptivity float64
	// ConvectionWM2K and AmbientK describe the gas above the part.
	ConvectionWM2K float64
	AmbientK       float64

	// HeatFactor multiplies the absorbed power in a thermal model. Where the factor is
	// automatic it is 1, and meltplan multiplies the powers that it gives the model instead.
	HeatFactor float64
	// C1 and C2 are Rosenthal's constants for width and length. With
	// u = P/(Tm-Tb), W = C1·√(u/v) and L = C2·u; W and L in µm, v in m/s.
	C1, C2 float64

	// NominalPowerW and NominalSpeedMMS serve where an input gives none.
	NominalPowerW   float64
	NominalSpeedMMS float64

	// Base is the name of the built-in alloy that this one is, or was derived from, such
	// as "IN718". It is empty for an alloy of which the user gave every property.
	Base string
}

// DiffusivityMM2S returns the thermal diffusivity k/(ρc).
func (m Material) DiffusivityMM2S() float64 {
	return m.ConductivityWMK / (m.DensityKgM3 * m.HeatCapacityJKgK) * 1e6
}
