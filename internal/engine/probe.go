package engine

import (
	"context"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/pooltable"
	"github.com/meltplan/meltplan/internal/record"
)

// TuneEvenIfMolten is Tune, but a set that would lie on molten metal is no error: it has no target.
func (s *Session) TuneEvenIfMolten(ctx context.Context) ([]record.Set, error) {
	if s.tables != nil {
		return s.sets, nil
	}
	control := &s.Pipeline.Control
	enabled := control.Enabled
	control.Enabled = false
	sets, err := s.Tune(ctx)
	control.Enabled = enabled
	return sets, err
}

// Pool returns the melt pool for any exposure below the melting point. The session must have been tuned.
func (s *Session) Pool(ctx context.Context, e core.Exposure) (core.Pool, error) {
	return s.tables.Pool(ctx, pooltable.Beam{SpeedMMS: e.SpeedMMS, SpotUM: e.SpotUM}, e.PowerW, e.SubsurfaceK)
}
