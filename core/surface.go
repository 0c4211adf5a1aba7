package core

// SurfaceModel is a [ThermalModel] that can read Tb as the melt pool meets it. If ThermalRequest.Surface is set:
//
//   - Subsurface gives the temperature that the vectors advanced so far, and not the one that is read, will leave
//     at the surface. Each place is read SubsurfaceRequest.LagS after the beam gets there.
//     A vector may be read more than once, so a reading must change nothing.
//   - The pieces of an AdvanceRequest carry the absorbed power, so the material's absorptivity is not applied to
//     them. Their heat is laid down over AdvanceRequest.DepthUM.
//
// Any other model reads Tb the paper's way, in every version of the pipeline.
type SurfaceModel interface {
	// ReadsSurface reports whether the model can, with the settings that it was made with.
	ReadsSurface() bool
}
