package server

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
	"github.com/meltplan/meltplan/internal/plugin/wire/progress"
)

type thermalService struct {
	pb.UnimplementedThermalServer
	pb.UnimplementedWholeLayerServer
	pb.UnimplementedSideBySideServer
	*session
}

// building is a core.ThermalModel after its Begin.
type building interface {
	control.Model
	BeginLayer(context.Context, core.LayerRequest) error
	Dwell(context.Context, core.DwellRequest) error
}

func (s thermalService) building() building {
	if s.layerwise != nil {
		return s.layerwise
	}
	return s.model.Thermal
}

func (s thermalService) Begin(ctx context.Context, m *pb.BeginThermalRequest) (*pb.BeginThermalResponse, error) {
	return &pb.BeginThermalResponse{}, s.do(ctx, func() error {
		s.endBuild()
		if m.Layerwise {
			model, ok := s.model.Thermal.(core.LayerwiseModel)
			if !ok {
				return errors.New("its model is not layerwise")
			}
			s.layerwise = &layerwise{model: model, openedOne: sync.NewCond(&s.mu)}
		}
		return s.model.Thermal.Begin(ctx, wire.DecodeThermalRequest(m))
	})
}

func (s thermalService) BeginLayer(ctx context.Context, m *pb.BeginLayerRequest) (*pb.BeginLayerResponse, error) {
	req, err := wire.DecodeLayerRequest(m)
	if err != nil {
		return nil, err
	}
	return &pb.BeginLayerResponse{}, s.do(ctx, func() error {
		s.layer = req.Layer
		return s.building().BeginLayer(ctx, req)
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
		answer, err := timed(s.session, &work, func() (*pb.LinesResponse, error) { return s.line(ctx, m) })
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
		if err := s.building().Advance(ctx, req); err != nil {
			return nil, err
		}
	}
	if m.Subsurface == nil {
		return &pb.LinesResponse{}, nil
	}
	samples, err := tracked{s.building(), s.progress}.Subsurface(ctx, wire.DecodeSubsurfaceRequest(m.Subsurface))
	return wire.EncodeSamples(samples), err
}

func (s thermalService) Dwell(ctx context.Context, m *pb.DwellRequest) (*pb.DwellResponse, error) {
	return &pb.DwellResponse{}, s.do(ctx, func() error { return s.building().Dwell(ctx, wire.DecodeDwellRequest(m)) })
}

func (s thermalService) Scan(ctx context.Context, m *pb.ScanRequest) (*pb.ScanResponse, error) {
	var work time.Duration
	defer func() { reportWork(ctx, work) }()
	answer := &pb.ScanResponse{}
	for i, message := range m.Steps {
		s.progress.SetStep(i)
		step, err := wire.DecodeStep(message)
		if err != nil {
			return nil, err
		}
		decisions, err := timed(s.session, &work, func() ([]control.Decision, error) { return s.take(ctx, step) })
		if err != nil {
			return nil, err
		}
		answer.Decisions = append(answer.Decisions, wire.EncodeDecisions(decisions))
	}
	return answer, nil
}

func (s thermalService) take(ctx context.Context, step wire.Step) (decisions []control.Decision, err error) {
	model := s.building()
	if step.Begin != nil {
		s.layer = step.Begin.Layer
		err = model.BeginLayer(ctx, *step.Begin)
	}
	if err == nil && step.Plan != nil {
		decisions, err = scan(ctx, tracked{model, s.progress}, s.layer, step.Plan)
	}
	if err != nil {
		return nil, err
	}
	s.progress.Set(0) // what fails from here on is no vector's fault
	if step.Dwell != nil {
		err = model.Dwell(ctx, *step.Dwell)
	}
	return decisions, err
}

func (s thermalService) Field(ctx context.Context, m *pb.FieldRequest) (*pb.FieldResponse, error) {
	return run(ctx, s.session, func() (*pb.FieldResponse, error) {
		if s.layerwise != nil {
			return readField(ctx, s.layerwise.LayerModel, m)
		}
		return readField(ctx, s.model.Thermal, m)
	})
}

func readField(ctx context.Context, model control.Model, m *pb.FieldRequest) (*pb.FieldResponse, error) {
	reader, ok := model.(core.FieldReader)
	if !ok {
		return nil, errors.New("its model cannot show its field")
	}
	field, err := reader.Field(ctx, wire.DecodeFieldRequest(m))
	if err != nil {
		return nil, err
	}
	if field == nil {
		return nil, errors.New("its model gave neither a field nor an error")
	}
	return wire.EncodeField(field), nil
}

// tracked is a model that shows each vector as it begins.
type tracked struct {
	control.Model
	progress progress.Writer
}

func (t tracked) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	t.progress.Set(req.Mark + 1)
	return t.Model.Subsurface(ctx, req)
}

func (t tracked) Delay(pauseS float64) error {
	if model, can := t.Model.(control.Delayer); can {
		return model.Delay(pauseS)
	}
	return control.ErrNoDelay
}
