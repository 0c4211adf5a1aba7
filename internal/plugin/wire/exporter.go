package wire

import (
	"cmp"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// EncodeExportRequest makes an exporter's Begin.
func EncodeExportRequest(r core.ExportRequest) *pb.BeginExportRequest {
	m := &pb.BeginExportRequest{Build: encodeBuild(r.Build), Dir: []byte(r.Dir), Threads: uint32(r.Threads), Scheduled: r.Scheduled}
	if c := r.Contents; c != nil {
		m.Contents = &pb.Contents{
			Lasers: validUTF8(c.Lasers), HeightsMm: c.HeightsMM, LasersWait: c.LasersWait, FocusShift: c.FocusShift, Followers: c.Followers,
		}
	}
	return m
}

// DecodeExportRequest reads an exporter's Begin.
func DecodeExportRequest(m *pb.BeginExportRequest) core.ExportRequest {
	r := core.ExportRequest{Build: decodeBuild(m.Build), Dir: string(m.Dir), Threads: int(m.Threads), Scheduled: m.Scheduled}
	if c := m.Contents; c != nil {
		r.Contents = &core.Contents{
			Lasers: c.Lasers, HeightsMM: c.HeightsMm, LasersWait: c.LasersWait, FocusShift: c.FocusShift, Followers: c.Followers,
		}
	}
	return r
}

// EncodeWriteRequest makes a WriteLayer.
func EncodeWriteRequest(r core.WriteRequest) *pb.WriteLayerRequest {
	counts := make([]uint32, len(r.Pieces))
	for i, pieces := range r.Pieces {
		counts[i] = uint32(len(pieces))
	}
	return &pb.WriteLayerRequest{
		Layer: encodeLayer(r.Layer), PieceCounts: counts, Pieces: encodePieces(r.Pieces...),
		SourceFormat: r.Layer.Source.Format, SourceData: r.Layer.Source.Data, WaitS: r.WaitS,
		DwellS: r.DwellS, Meshes: encodeMeshes(r.Meshes), AddedPauseS: r.AddedPausesS,
	}
}

// DecodeWriteRequest reads a WriteLayer.
func DecodeWriteRequest(m *pb.WriteLayerRequest) (core.WriteRequest, error) {
	layer, err := decodeLayer(m.Layer)
	if err != nil {
		return core.WriteRequest{}, err
	}
	layer.Source = core.Source{Format: m.SourceFormat, Data: m.SourceData}
	pieces, err := decodePieces(m.Pieces)
	err = cmp.Or(err, checkLengths(len(layer.Marks), "marks", len(m.PieceCounts)), checkLengths(total(m.PieceCounts), "pieces", len(pieces)),
		checkOptional(len(layer.Marks), "marks", len(m.AddedPauseS)))
	if err != nil {
		return core.WriteRequest{}, err
	}
	byMark := make([][]core.Piece, len(layer.Marks))
	for i, count := range m.PieceCounts {
		byMark[i], pieces = take(pieces, count)
	}
	meshes, err := decodeMeshes(m.Meshes)
	return core.WriteRequest{Layer: layer, Pieces: byMark, WaitS: m.WaitS, AddedPausesS: m.AddedPauseS, DwellS: m.DwellS, Meshes: meshes}, err
}

// EncodeExportResult makes the answer to Finish.
func EncodeExportResult(r core.ExportResult) *pb.FinishResponse {
	return &pb.FinishResponse{Warnings: validUTF8(r.Warnings), Notes: validUTF8(r.Notes)}
}

// validUTF8 mends messages that quote a file's name, which need not be the UTF-8 that protobuf insists on.
func validUTF8(messages []string) (valid []string) {
	for _, message := range messages {
		valid = append(valid, strings.ToValidUTF8(message, "\uFFFD"))
	}
	return valid
}

// DecodeExportResult reads the answer to Finish.
func DecodeExportResult(m *pb.FinishResponse) core.ExportResult {
	return core.ExportResult{Warnings: m.Warnings, Notes: m.Notes}
}
