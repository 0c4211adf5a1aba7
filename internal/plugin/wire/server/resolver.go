package server

import (
	"context"
	"errors"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// resolver returns the model as a resolver, which a thermal and a melt pool model may be.
func (m Model) resolver() (core.PoolResolver, bool) {
	if resolver, ok := m.Thermal.(core.PoolResolver); ok {
		return resolver, true
	}
	resolver, ok := m.MeltPool.(core.PoolResolver)
	return resolver, ok
}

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
		resolver, ok := s.model.resolver()
		if !ok {
			return errors.New("its model does not give the resolved pool")
		}
		pools, err = resolver.ResolvePools(ctx, req)
		return err
	})
	return wire.EncodeResolvedPools(pools), err
}
