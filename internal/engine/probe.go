package engine

import (
	"context"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control/pooltable"
)

// Pool returns the melt pool for any exposure below the melting point. The session must have been tuned.
func (s *Session) Pool(ctx context.Context, e core.Exposure) (core.Pool, error) {
	return s.tables.Pool(ctx, pooltable.Beam{SpeedMMS: e.SpeedMMS, SpotUM: e.SpotUM}, e.PowerW, e.SubsurfaceK)
}
