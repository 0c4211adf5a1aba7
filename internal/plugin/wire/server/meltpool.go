package server

import (
	"context"
	"errors"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

type meltPoolService struct {
	pb.UnimplementedMeltPoolServer
	*session
}

func (s meltPoolService) Predict(ctx context.Context, m *pb.PredictRequest) (*pb.PredictResponse, error) {
	req, err := wire.DecodePredictRequest(m)
	if err != nil {
		return nil, err
	}
	var pools []core.Pool
	err = s.run(ctx, func() (err error) {
		pools, err = s.model.MeltPool.Predict(ctx, req)
		return err
	})
	return wire.EncodePools(pools), err
}

func (s meltPoolService) Beams(ctx context.Context, m *pb.PredictRequest) (*pb.BeamsResponse, error) {
	req, err := wire.DecodePredictRequest(m)
	if err != nil {
		return nil, err
	}
	var beams []core.Beam
	err = s.run(ctx, func() (err error) {
		model, ok := s.model.MeltPool.(core.BeamModel)
		if !ok {
			return errors.New("its model does not give its beam")
		}
		beams, err = model.Beams(ctx, req)
		return err
	})
	return wire.EncodeBeams(beams), err
}
