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
}

// WriteRequest is a layer with its scheduled powers.
type WriteRequest struct {
	Layer *Layer
	// Pieces has one entry for each of the layer's marks, with at least one
	// piece. Neighbouring pieces of a mark differ in power.
	Pieces [][]Piece
}

// ExportResult is what an exporter has to say at the end.
type ExportResult struct {
	// Warnings tell the user what the format could not keep.
	Warnings []string
}
