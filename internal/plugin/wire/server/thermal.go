package server

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
	"github.com/meltplan/meltplan/internal/plugin/wire/progress"
)

type thermalService struct {
	pb.UnimplementedThermalServer
	pb.UnimplementedWholeLayerServer
	*session
}

func (s thermalService) Begin(ctx context.Context, m *pb.BeginThermalRequest) (*pb.BeginThermalResponse, error) {
	return &pb.BeginThermalResponse{}, s.run(ctx, func() error {
		s.layer = nil
		return s.model.Thermal.Begin(ctx, wire.DecodeThermalRequest(m))
	})
}

func (s thermalService) BeginLayer(ctx context.Context, m *pb.BeginLayerRequest) (*pb.BeginLayerResponse, error) {
	req, err := wire.DecodeLayerRequest(m)
	if err != nil {
		return nil, err
	}
	return &pb.BeginLayerResponse{}, s.run(ctx, func() error {
		s.layer = req.Layer
		return s.model.Thermal.BeginLayer(ctx, req)
	})
}

func (s thermalService) Lines(stream pb.Thermal_LinesServer) error {
	ctx := stream.Context()
	var work time.Duration
	defer func() { reportWork(ctx, work) }()
	for {
		m, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		var answer *pb.LinesResponse
		took, err := s.timed(func() (err error) {
			answer, err = s.line(ctx, m)
			return err
		})
		work += took
		if err != nil {
			return err
		}
		if err := stream.Send(answer); err != nil {
			return err
		}
	}
}

func (s thermalService) line(ctx context.Context, m *pb.LinesRequest) (*pb.LinesResponse, error) {
	if s.layer == nil {
		return nil, errors.New("no layer has been begun")
	}
	if m.Advance != nil {
		req, err := wire.DecodeAdvanceRequest(m.Advance)
		if err != nil {
			return nil, err
		}
		s.progress.Set(req.Mark + 1)
		if err := s.model.Thermal.Advance(ctx, req); err != nil {
			return nil, err
		}
	}
	if m.Subsurface == nil {
		return &pb.LinesResponse{}, nil
	}
	samples, err := tracked{s.model.Thermal, s.progress}.Subsurface(ctx, wire.DecodeSubsurfaceRequest(m.Subsurface))
	return wire.EncodeSamples(samples), err
}

func (s thermalService) Dwell(ctx context.Context, m *pb.DwellRequest) (*pb.DwellResponse, error) {
	return &pb.DwellResponse{}, s.run(ctx, func() error { return s.model.Thermal.Dwell(ctx, wire.DecodeDwellRequest(m)) })
}

func (s thermalService) Field(ctx context.Context, m *pb.FieldRequest) (answer *pb.FieldResponse, err error) {
	err = s.run(ctx, func() error {
		reader, ok := s.model.Thermal.(core.FieldReader)
		if !ok {
			return errors.New("its model cannot show its field")
		}
		field, err := reader.Field(ctx, wire.DecodeFieldRequest(m))
		if err != nil {
			return err
		}
		if field == nil {
			return errors.New("its model gave neither a field nor an error")
		}
		answer = wire.EncodeField(field)
		return nil
	})
	return answer, err
}

// tracked is a model that shows each line as it begins.
type tracked struct {
	core.ThermalModel
	progress progress.Writer
}

func (t tracked) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	t.progress.Set(req.Mark + 1)
	return t.ThermalModel.Subsurface(ctx, req)
}
