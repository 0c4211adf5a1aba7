package wire

import (
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// EncodeFieldRequest makes a Field.
func EncodeFieldRequest(r core.FieldRequest) *pb.FieldRequest {
	return &pb.FieldRequest{MaxCells: uint64(r.MaxCells)}
}

// DecodeFieldRequest reads a Field.
func DecodeFieldRequest(m *pb.FieldRequest) core.FieldRequest {
	return core.FieldRequest{MaxCells: int(m.MaxCells)}
}

// EncodeField makes the answer to Field.
func EncodeField(f *core.Field) *pb.FieldResponse {
	return &pb.FieldResponse{
		Cells:    []uint32{uint32(f.Cells[0]), uint32(f.Cells[1]), uint32(f.Cells[2])},
		OriginMm: f.OriginMM[:], CellMm: f.CellMM[:], TemperatureK: f.TemperatureK, Solid: f.Solid,
	}
}

// DecodeField reads the answer to Field.
func DecodeField(m *pb.FieldResponse) (*core.Field, error) {
	if err := checkLengths(3, "axes", len(m.Cells), len(m.OriginMm), len(m.CellMm)); err != nil {
		return nil, err
	}
	// In floating point the product cannot overflow.
	cells := float64(m.Cells[0]) * float64(m.Cells[1]) * float64(m.Cells[2])
	if cells > MaxMessageBytes {
		return nil, fmt.Errorf("too few values: %d for %g cells", len(m.TemperatureK), cells)
	}
	if err := checkLengths(int(cells), "cells", len(m.TemperatureK), len(m.Solid)); err != nil {
		return nil, err
	}
	return &core.Field{
		Cells:    [3]int{int(m.Cells[0]), int(m.Cells[1]), int(m.Cells[2])},
		OriginMM: [3]float64(m.OriginMm), CellMM: [3]float64(m.CellMm), TemperatureK: m.TemperatureK, Solid: m.Solid,
	}, nil
}
