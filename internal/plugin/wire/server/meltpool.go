package server

import (
	"context"
	"errors"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// poolService serves a melt pool model, and the resolver that it or a thermal model may be.
type poolService struct {
	pb.UnimplementedMeltPoolServer
	pb.UnimplementedResolverServer
	*session
}

func (s poolService) Predict(ctx context.Context, m *pb.PredictRequest) (*pb.PredictResponse, error) {
	req, err := wire.DecodePredictRequest(m)
	if err != nil {
		return nil, err
	}
	pools, err := run(ctx, s.session, func() ([]core.Pool, error) { return s.model.MeltPool.Predict(ctx, req) })
	return wire.EncodePools(pools), err
}

func (s poolService) Beams(ctx context.Context, m *pb.PredictRequest) (*pb.BeamsResponse, error) {
	req, err := wire.DecodePredictRequest(m)
	if err != nil {
		return nil, err
	}
	beams, err := run(ctx, s.session, func() ([]core.Beam, error) {
		if model, ok := s.model.MeltPool.(core.BeamModel); ok {
			return model.Beams(ctx, req)
		}
		return nil, errors.New("its model does not give its beam")
	})
	return wire.EncodeBeams(beams), err
}

func (s poolService) ResolvePools(ctx context.Context, m *pb.ResolvePoolsRequest) (*pb.ResolvePoolsResponse, error) {
	req, err := wire.DecodeResolveRequest(m)
	if err != nil {
		return nil, err
	}
	pools, err := run(ctx, s.session, func() ([]core.ResolvedPool, error) {
		if resolver, ok := s.model.resolver(); ok {
			return resolver.ResolvePools(ctx, req)
		}
		return nil, errors.New("its model does not give the resolved pool")
	})
	return wire.EncodeResolvedPools(pools), err
}
