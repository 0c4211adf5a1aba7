package server

import (
	"context"
	"time"

	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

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
		var decisions []control.Decision
		took, err := s.timed(func() (err error) {
			decisions, err = s.take(ctx, i, step)
			return err
		})
		if err != nil {
			return nil, err
		}
		answer.Decisions, work = append(answer.Decisions, wire.EncodeDecisions(decisions)), work+took
	}
	return answer, nil
}

func (s thermalService) take(ctx context.Context, index int, step wire.Step) (decisions []control.Decision, err error) {
	model := s.building()
	if step.Begin != nil {
		s.layer = step.Begin.Layer
		if err := model.BeginLayer(ctx, *step.Begin); err != nil {
			return nil, err
		}
	}
	if step.Plan != nil {
		if decisions, err = scan(ctx, tracked{model, s.progress}, s.layer, step.Plan); err != nil {
			return nil, err
		}
		s.progress.SetStep(index)
	}
	if step.Dwell != nil {
		err = model.Dwell(ctx, *step.Dwell)
	}
	return decisions, err
}
