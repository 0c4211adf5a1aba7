package server

import (
	"context"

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
