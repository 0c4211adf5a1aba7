package server

import (
	"context"
	"errors"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

type resolverService struct {
	pb.UnimplementedResolverServer
	*session
}

func (s resolverService) ResolvePools(ctx context.Context, m *pb.ResolvePoolsRequest) (*pb.ResolvePoolsResponse, error) {
	req, err := wire.DecodeResolveRequest(m)
	if err != nil {
		return nil, err
	}
	var pools []core.ResolvedPool
	err = s.run(ctx, func() (err error) {
		resolver, ok := s.model.Thermal.(core.PoolResolver)
		if !ok {
			return errors.New("its model does not give the resolved pool")
		}
		pools, err = resolver.ResolvePools(ctx, req)
		return err
	})
	return wire.EncodeResolvedPools(pools), err
}
