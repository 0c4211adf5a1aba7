package core

import "context"

// PoolResolver is a [ThermalModel] or a [MeltPoolModel] that can also give the resolved pool: the melt pool
// itself, read from the heat of a whole scan, with no heat factor. meltplan finds the automatic heat factor
// by it, and inspects finished runs. If neither model is one, meltplan uses a resolver of its own.
type PoolResolver interface {
	// ResolvePools returns one pool for each probe, in the same order. It must be a pure function of the
	// request. It may be called before Begin, or between the calls of a build, which it must not disturb.
	ResolvePools(ctx context.Context, req ResolveRequest) ([]ResolvedPool, error)
}

// ResolveRequest is a scan, and the places at which to look at it.
type ResolveRequest struct {
	// Tracks are in the order of their StartS. Those of different lasers may overlap in time.
	Tracks []ScannedTrack
	// BaseK is the temperature of all the metal as the scan starts. It is below the melting point.
	BaseK  float64
	Probes []Probe
	// Sections asks for each pool's Section too.
	Sections bool
	// Threads is how many cores the model may use. Its answers must not depend on it.
	Threads int
	// Metal is the shape of the body on which the tracks lie, from the top down. Beneath its last slab lies a
	// solid plate that has no edges, and with no slabs the tracks lie on that. A resolver may ignore it.
	Metal []Slab
}

// Slab is the metal between two depths. All around it is powder, which takes no heat.
type Slab struct {
	// BottomMM is the depth of its underside below the scanned surface. Its top is the bottom of the slab before.
	BottomMM float64
	// Outlines do not cross, and have the metal on their left. The last point of each joins its first.
	// With none, there is only powder at these depths.
	Outlines [][]Point
}

// ScannedTrack is a vector with the powers at which it is scanned.
type ScannedTrack struct {
	// Pieces run end to end along one straight line. There is at least one.
	Pieces []Piece
	// StartS is when the laser turns on, counted from the start of the scan.
	StartS   float64
	SpeedMMS float64
	// SpotUM is the beam's diameter, as D4σ.
	SpotUM float64
}

// Probe is a place on a track.
type Probe struct {
	// Track is an index into the request's Tracks.
	Track int
	// Share is how far along the track the place lies, from 0 to 1.
	Share float64
}

// ResolvedPool is the metal that melts at a probe. Outline and Section are empty where none does.
type ResolvedPool struct {
	// Outline is the edge of the pool under the beam, seen from above at the moment when the beam passes
	// the probe. It includes any pool that has merged with this one. The last point joins the first.
	Outline []Point
	// Section is the lower edge of all that is molten in the vertical plane across the track, at any time
	// after the beam has come to it. Later tracks are left out. AcrossUM rises from each point to the next.
	Section []SectionPoint
	// InMetal says that the pool allows for the request's Metal. Without it, meltplan judges no pool near an edge.
	InMetal bool
}

// SectionPoint is a point on the boundary of a track in a cross-section.
type SectionPoint struct {
	// AcrossUM is the distance from the track's centre line, positive to the left of the beam's travel.
	AcrossUM float64
	// DepthUM is the distance below the surface.
	DepthUM float64
}
