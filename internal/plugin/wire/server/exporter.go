package server

import (
	"context"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

type exporterService struct {
	pb.UnimplementedExporterServer
	*session
}

func (s exporterService) Begin(ctx context.Context, m *pb.BeginExportRequest) (*pb.BeginExportResponse, error) {
	return &pb.BeginExportResponse{}, s.run(ctx, func() error { return s.model.Exporter.Begin(ctx, wire.DecodeExportRequest(m)) })
}

func (s exporterService) WriteLayer(ctx context.Context, m *pb.WriteLayerRequest) (*pb.WriteLayerResponse, error) {
	req, err := wire.DecodeWriteRequest(m)
	if err != nil {
		return nil, err
	}
	return &pb.WriteLayerResponse{}, s.run(ctx, func() error { return s.model.Exporter.WriteLayer(ctx, req) })
}

func (s exporterService) Finish(ctx context.Context, _ *pb.FinishRequest) (*pb.FinishResponse, error) {
	var result core.ExportResult
	err := s.run(ctx, func() (err error) {
		result, err = s.model.Exporter.Finish(ctx)
		return err
	})
	return wire.EncodeExportResult(result), err
}
