package reference

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// Subsurface samples the layer beneath a mark.
func (s *Solver) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	mark := &s.marks[req.Mark]
	samples := make([]core.Sample, s.Samples(mark.LengthMM()))
	for q := range samples {
		share := (float64(q) + 0.5) / float64(len(samples))
		samples[q] = s.sample(s.InCells(mark.From.Toward(mark.To, share)), mark.PauseS+share*mark.DurationS())
	}
	return samples, nil
}

// sample is the bilinear mean over the four nearest cells that are solid in the top layer.
func (s *Solver) sample(p core.Point, elapsedS float64) core.Sample {
	top, beneath := s.window.sheets[0], s.window.sheets[1]
	var riseK, overPowder, total float64
	for j := method.Floor(p.Y); j <= method.Floor(p.Y)+1; j++ {
		for i := method.Floor(p.X); i <= method.Floor(p.X)+1; i++ {
			at := s.index(i, j)
			if !top.solid[at] {
				continue
			}
			weight := (1 - math.Abs(p.X-float64(i))) * (1 - math.Abs(p.Y-float64(j)))
			total += weight
			if beneath.solid[at] {
				riseK += weight * beneath.riseK[at]
			} else {
				riseK += weight * top.riseK[at] * method.ThroughPowder(s.PowderFourier(elapsedS, top.thicknessMM))
				overPowder += weight
			}
		}
	}
	return core.Sample{SubsurfaceK: s.PlateTemperatureK + riseK/total, OverPowder: overPowder / total}
}
