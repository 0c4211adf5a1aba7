package wire

import (
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// EncodeThermalRequest makes a thermal model's Begin.
func EncodeThermalRequest(r core.ThermalRequest) *pb.BeginThermalRequest {
	return &pb.BeginThermalRequest{
		Build: encodeBuild(r.Build), PlateTemperatureK: r.PlateTemperatureK, BarePlate: r.BarePlate, DwellS: r.DwellS, Threads: uint32(r.Threads),
		Layerwise: r.Layerwise, Surface: r.Surface,
	}
}

// DecodeThermalRequest reads a thermal model's Begin.
func DecodeThermalRequest(m *pb.BeginThermalRequest) core.ThermalRequest {
	return core.ThermalRequest{
		Build: decodeBuild(m.Build), PlateTemperatureK: m.PlateTemperatureK, BarePlate: m.BarePlate, DwellS: m.DwellS, Threads: int(m.Threads),
		Layerwise: m.Layerwise, Surface: m.Surface,
	}
}

// EncodeLayerRequest makes a BeginLayer, without the layer's source.
func EncodeLayerRequest(r core.LayerRequest) *pb.BeginLayerRequest {
	return &pb.BeginLayerRequest{Layer: encodeLayer(r.Layer), Prebuilt: r.Prebuilt}
}

// DecodeLayerRequest reads a BeginLayer.
func DecodeLayerRequest(m *pb.BeginLayerRequest) (core.LayerRequest, error) {
	layer, err := decodeLayer(m.Layer)
	return core.LayerRequest{Layer: layer, Prebuilt: m.Prebuilt}, err
}

// EncodeSubsurfaceRequest makes the second half of a request on the stream of vectors.
func EncodeSubsurfaceRequest(r core.SubsurfaceRequest) *pb.Subsurface {
	return &pb.Subsurface{Mark: uint32(r.Mark), LagS: r.LagS}
}

// DecodeSubsurfaceRequest reads the second half of a request on the stream of vectors.
func DecodeSubsurfaceRequest(m *pb.Subsurface) core.SubsurfaceRequest {
	return core.SubsurfaceRequest{Mark: int(m.Mark), LagS: m.LagS}
}

// EncodeAdvanceRequest makes the first half of a request on the stream of vectors. It copies the pieces.
func EncodeAdvanceRequest(r core.AdvanceRequest) *pb.Advance {
	return &pb.Advance{Mark: uint32(r.Mark), Pieces: encodePieces(r.Pieces), DepthUm: r.DepthUM}
}

// DecodeAdvanceRequest reads the first half of a request on the stream of vectors.
func DecodeAdvanceRequest(m *pb.Advance) (core.AdvanceRequest, error) {
	pieces, err := decodePieces(m.Pieces)
	return core.AdvanceRequest{Mark: int(m.Mark), Pieces: pieces, DepthUM: m.DepthUm}, err
}

// EncodeSamples makes an answer on the stream of vectors.
func EncodeSamples(samples []core.Sample) *pb.LinesResponse {
	m := &pb.LinesResponse{SubsurfaceK: make([]float64, len(samples)), OverPowder: make([]float64, len(samples))}
	for i, sample := range samples {
		m.SubsurfaceK[i], m.OverPowder[i] = sample.SubsurfaceK, sample.OverPowder
	}
	return m
}

// DecodeSamples reads an answer on the stream of vectors.
func DecodeSamples(m *pb.LinesResponse) ([]core.Sample, error) {
	n := max(len(m.SubsurfaceK), len(m.OverPowder))
	if err := checkLengths(n, "samples, each with subsurface_k and over_powder", len(m.SubsurfaceK), len(m.OverPowder)); err != nil {
		return nil, err
	}
	samples := make([]core.Sample, n)
	for i := range samples {
		samples[i] = core.Sample{SubsurfaceK: m.SubsurfaceK[i], OverPowder: m.OverPowder[i]}
	}
	return samples, nil
}

// EncodeDwellRequest makes a Dwell.
func EncodeDwellRequest(r core.DwellRequest) *pb.DwellRequest {
	return &pb.DwellRequest{DwellS: r.DwellS}
}

// DecodeDwellRequest reads a Dwell.
func DecodeDwellRequest(m *pb.DwellRequest) core.DwellRequest {
	return core.DwellRequest{DwellS: m.DwellS}
}

// Step is a thermal model's work on one layer: those of its parts that are not nil, in this order.
type Step struct {
	Begin *core.LayerRequest
	Plan  *control.Plan
	Dwell *core.DwellRequest
}

// EncodeStep makes one step of a whole-layer Scan.
func EncodeStep(step Step) *pb.Step {
	m := &pb.Step{}
	if step.Begin != nil {
		m.Begin = EncodeLayerRequest(*step.Begin)
	}
	if step.Plan != nil {
		m.Plan = EncodePlan(step.Plan)
	}
	if step.Dwell != nil {
		m.Dwell = EncodeDwellRequest(*step.Dwell)
	}
	return m
}

// DecodeStep reads one step of a whole-layer Scan.
func DecodeStep(m *pb.Step) (step Step, err error) {
	if m.Begin != nil {
		step.Begin = new(core.LayerRequest)
		if *step.Begin, err = DecodeLayerRequest(m.Begin); err != nil {
			return step, err
		}
	}
	if m.Dwell != nil {
		step.Dwell = new(DecodeDwellRequest(m.Dwell))
	}
	if m.Plan != nil {
		step.Plan, err = DecodePlan(m.Plan)
	}
	return step, err
}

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
