package reference

import (
	"context"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

// Subsurface samples Tb along a mark. Where that lies in the future, the field is run on without the mark, and then put back.
func (s *Solver) Subsurface(ctx context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	mark := &s.marks[req.Mark]
	row := s.Row(mark, s.InCells(mark.From), s.InCells(mark.To), s.nowS, req.LagS)
	if s.Surface {
		defer s.save()()
	}
	samples, depths := make([]core.Sample, row.Count), s.Depths(mark, &s.layersMM)
	for q := range samples {
		if err := s.runUntil(ctx, row.TimeS(q)); err != nil {
			return nil, err
		}
		samples[q] = s.sample(row.At(q), depths, mark.PauseS+(float64(q)+0.5)/float64(row.Count)*mark.DurationS())
	}
	return samples, nil
}

// save returns a function that puts the field back as it is now.
func (s *Solver) save() (restore func()) {
	w, nowS, pieces := &s.window, s.nowS, slices.Clone(s.pieces)
	for depth := range w.saved {
		w.saved[depth] = append(w.saved[depth][:0], w.sheets[depth].riseK...)
	}
	return func() {
		for depth := range w.saved {
			copy(w.sheets[depth].riseK, w.saved[depth])
		}
		s.nowS, s.pieces = nowS, pieces
	}
}

// sample is the bilinear mean over the four nearest cells that are solid in the top layer.
func (s *Solver) sample(p core.Point, d method.Depths, elapsedS float64) core.Sample {
	top, beneath := s.window.sheets[0], s.window.sheets[d.Beneath]
	var riseK, overPowder, total float64
	for j := method.Floor(p.Y); j <= method.Floor(p.Y)+1; j++ {
		for i := method.Floor(p.X); i <= method.Floor(p.X)+1; i++ {
			at := s.index(i, j)
			if !top.solid[at] {
				continue
			}
			weight := (1 - math.Abs(p.X-float64(i))) * (1 - math.Abs(p.Y-float64(j)))
			total += weight
			switch {
			case s.Surface:
				riseK += weight * top.riseK[at]
			case beneath.solid[at]:
				riseK += weight * s.meanK(at, d)
			default:
				riseK += weight * top.riseK[at] * method.ThroughPowder(s.PowderFourier(elapsedS, float64(d.Beneath)*top.thicknessMM))
			}
			if !beneath.solid[at] {
				overPowder += weight
			}
		}
	}
	return core.Sample{SubsurfaceK: s.PlateTemperatureK + riseK/total, OverPowder: overPowder / total}
}

// meanK returns a column's mean rise over the layers to be read. Where the metal ends, its lowest cell stands in.
func (s *Solver) meanK(at int, d method.Depths) float64 {
	var sumK, riseK, total float64
	solid := true
	for k, weight := range d.Weights {
		layer := s.window.sheets[d.First+k]
		if solid = solid && layer.solid[at]; solid {
			riseK = layer.riseK[at]
		}
		sumK, total = sumK+weight*riseK, total+weight
	}
	return sumK / total
}
