package core

import "context"

// Exporter writes a scheduled build in a machine's format. It gets one Begin,
// a WriteLayer for each scheduled layer from the bottom up, empty ones too, and one Finish.
type Exporter interface {
	Begin(ctx context.Context, req ExportRequest) error
	WriteLayer(ctx context.Context, req WriteRequest) error
	// Finish completes and closes every file.
	Finish(ctx context.Context) (ExportResult, error)
}

// ExportRequest starts an export.
type ExportRequest struct {
	Build Build
	// Dir is an empty folder to write into. Its files reach the user's output
	// folder only if the whole run succeeds, so an exporter need not clean up.
	Dir string
	// Threads is how many cores the exporter may use. Its files must not depend on it.
	Threads int
	// Contents lets an exporter refuse, before anything is simulated, a build that
	// its machine could not print. It is nil where the host is too old to give it.
	Contents *Contents
	// Scheduled is set if the powers are a schedule, of this run or of one that wrote the input.
	// The built-in exporters mark their files so, and meltplan warns if such a file is scheduled again.
	Scheduled bool
}

// Contents is what the scheduled layers ask of a machine.
type Contents struct {
	// Lasers has each Style.Laser once.
	Lasers []string
	// HeightsMM are those of the layers that have vectors, from the bottom up.
	HeightsMM []float64
	// LasersWait is set if one laser waits for another within a layer, as when they take turns.
	LasersWait bool
	// FocusShift and Followers are set if some vector has those.
	FocusShift, Followers bool
}

// WriteRequest is a layer with its scheduled powers.
type WriteRequest struct {
	Layer *Layer
	// Pieces has one entry for each of the layer's vectors, with at least one
	// piece. Neighbouring pieces of a vector differ in power.
	Pieces [][]Piece
	// WaitS is a wait that the machine must add before it scans this layer, so that the part
	// cools. It comes on top of the vectors' own waits. Only a [WaitWriter] is given one.
	WaitS float64
	// AddedPausesS has, for each vector, the pause that meltplan added before it, or is nil for none. The
	// vectors' WaitS, PauseS and StartS include it already, and the layer's Source does not. It comes on
	// top of the jump and the turnaround. Only a [PauseWriter] is given any.
	AddedPausesS []float64
	// DwellS is the simulated time after this layer, in which the machine spreads powder by
	// itself. Only a file for another simulation needs to hold it.
	DwellS float64
	// Meshes are those of the whole build, where its input has any. Only a [MeshWriter]
	// is given them, and only with its first layer.
	Meshes []Mesh
}

// WaitWriter is an [Exporter] whose format can make the machine wait before a layer.
type WaitWriter interface {
	// WritesWaits reports whether it writes WriteRequest.WaitS, with the settings that it was made with.
	WritesWaits() bool
}

// PauseWriter is an [Exporter] whose format can make the machine pause before a single vector.
type PauseWriter interface {
	// WritesPauses reports whether it writes WriteRequest.AddedPausesS, with the settings that it was made with.
	WritesPauses() bool
}

// ExportResult is what an exporter has to say at the end.
type ExportResult struct {
	// Warnings say that the file may print badly, and what the user can do about it.
	Warnings []string
	// Notes say what the format can never hold, and name effects too small to matter.
	Notes []string
}
