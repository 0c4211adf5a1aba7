package server

import (
	"context"
	"fmt"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

type exporterService struct {
	pb.UnimplementedExporterServer
	pb.UnimplementedHandoverServer
	*session
	// held has a core.WriteRequest for the number of each layer that waits for its turn.
	held *sync.Map
}

func (s exporterService) Begin(ctx context.Context, m *pb.BeginExportRequest) (*pb.BeginExportResponse, error) {
	s.held.Clear()
	req := wire.DecodeExportRequest(m)
	return &pb.BeginExportResponse{HoldsLayers: true}, s.do(ctx, func() error { return s.model.Exporter.Begin(ctx, req) })
}

func (s exporterService) WriteLayer(ctx context.Context, m *pb.WriteLayerRequest) (*pb.WriteLayerResponse, error) {
	req, err := wire.DecodeWriteRequest(m)
	if err != nil {
		return nil, err
	}
	return &pb.WriteLayerResponse{}, s.do(ctx, func() error { return s.model.Exporter.WriteLayer(ctx, req) })
}

func (s exporterService) Hold(_ context.Context, m *pb.WriteLayerRequest) (*pb.WriteLayerResponse, error) {
	req, err := wire.DecodeWriteRequest(m)
	if err == nil {
		s.held.Store(req.Layer.Number, req)
	}
	return &pb.WriteLayerResponse{}, err
}

func (s exporterService) WriteHeld(ctx context.Context, m *pb.WriteHeldRequest) (*pb.WriteLayerResponse, error) {
	req, ok := s.held.LoadAndDelete(int(m.Layer))
	if !ok {
		return nil, fmt.Errorf("layer %d is not held", m.Layer)
	}
	return &pb.WriteLayerResponse{}, s.do(ctx, func() error { return s.model.Exporter.WriteLayer(ctx, req.(core.WriteRequest)) })
}

func (s exporterService) Finish(ctx context.Context, _ *pb.FinishRequest) (*pb.FinishResponse, error) {
	result, err := run(ctx, s.session, func() (core.ExportResult, error) { return s.model.Exporter.Finish(ctx) })
	return wire.EncodeExportResult(result), err
}
