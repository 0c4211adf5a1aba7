package engine

import (
	"context"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// Pool returns the melt pool for any exposure below the melting point. The session must have been tuned.
func (s *Session) Pool(ctx context.Context, e core.Exposure) (core.Pool, error) {
	return s.tables.Pool(ctx, pooltable.Beam{SpeedMMS: e.SpeedMMS, SpotUM: e.SpotUM}, e.PowerW, e.SubsurfaceK)
}

// checkDepth has the pipeline refuse what needs depth, if the melt pool model gives none for some beams.
// They are tried on hot metal, so that a weak one melts too.
func (s *Session) checkDepth(ctx context.Context, beams ...core.Exposure) error {
	p := s.Pipeline
	if c := &p.Control; !c.Holds(pipeline.HoldDepth) && (!c.Enabled || !c.GuardsFusion()) {
		return nil
	}
	for i := range beams {
		beams[i].SubsurfaceK = (p.Machine.PlateTemperatureK + p.Material.MeltingPointK) / 2
	}
	pools, err := s.meltPool.MeltPool().Predict(ctx, core.PredictRequest{Exposures: beams})
	melts := slices.ContainsFunc(pools, func(pool core.Pool) bool { return pool.AreaMM2 > 0 })
	if melts && !slices.ContainsFunc(pools, func(pool core.Pool) bool { return pool.DepthUM > 0 }) {
		p.RefuseWhatNeedsDepth(s.meltPool.Name)
	}
	return err
}
