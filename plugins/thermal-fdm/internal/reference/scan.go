package reference

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

const (
	// depositsPerStep is at how many places along a step the heat is added.
	depositsPerStep = 4
	// reachSigmas is where the source is cut off; a billionth of its heat lies beyond.
	reachSigmas = 6
)

// Advance simulates a mark's pieces and the pause after it.
func (s *Solver) Advance(ctx context.Context, req core.AdvanceRequest) error {
	style := s.marks[req.Mark].Style
	beam := method.NewBeam(style.SpotUM)
	for _, piece := range req.Pieces {
		durationS := piece.From.DistanceMM(piece.To) / style.SpeedMMS
		steps := stepsFor(durationS, min(s.window.maxStepS, s.CellMM/style.SpeedMMS))
		for step := 0.0; step < steps && ctx.Err() == nil; step++ {
			s.conduct(durationS / steps)
			for part := 0.5; part < depositsPerStep; part++ {
				at := piece.From.Toward(piece.To, (step+part/depositsPerStep)/steps)
				s.deposit(beam, at, piece.PowerW*durationS/steps/depositsPerStep)
			}
		}
	}
	pauseS := method.PauseAfterS(s.marks, req.Mark)
	steps := stepsFor(pauseS, s.window.maxStepS)
	for step := 0.0; step < steps && ctx.Err() == nil; step++ {
		s.conduct(pauseS / steps)
	}
	return ctx.Err()
}

func stepsFor(durationS, maxStepS float64) float64 {
	return math.Ceil(durationS/maxStepS - 1e-9)
}

// deposit adds f·η times the laser's joules to the solid cells around a point,
// each in proportion to the Gaussian's integral over it.
func (s *Solver) deposit(beam method.Beam, at core.Point, laserJ float64) {
	type share struct {
		layer  *sheet
		at     int
		weight float64
	}
	reachMM := reachSigmas * beam.SigmaMM()
	firstI, alongX := s.sharesAcross(beam, at.X, reachMM)
	firstJ, alongY := s.sharesAcross(beam, at.Y, reachMM)
	shares, total, depthMM := make([]share, 0, 64), 0.0, 0.0
	for _, layer := range s.window.sheets[:method.Window-1] {
		if depthMM > reachMM {
			break
		}
		alongZ := beam.Share(depthMM, depthMM+layer.thicknessMM)
		depthMM += layer.thicknessMM
		for dj, y := range alongY {
			for di, x := range alongX {
				if i, j := firstI+di, firstJ+dj; s.plate.Contains(i, j) && layer.solid[s.index(i, j)] {
					shares = append(shares, share{layer, s.index(i, j), x * y * alongZ})
					total += x * y * alongZ
				}
			}
		}
	}
	for _, c := range shares {
		c.layer.riseK[c.at] += c.weight / total * laserJ * s.HeatingKMMPerJ() / c.layer.thicknessMM
	}
}

// sharesAcross returns the beam's share in each cell along one axis, and the first of those cells.
func (s *Solver) sharesAcross(beam method.Beam, centreMM, reachMM float64) (first int, shares []float64) {
	first = int(math.Round((centreMM - reachMM) / s.CellMM))
	for i := first; i <= int(math.Round((centreMM+reachMM)/s.CellMM)); i++ {
		offsetMM := float64(i)*s.CellMM - centreMM
		shares = append(shares, beam.Share(offsetMM-s.CellMM/2, offsetMM+s.CellMM/2))
	}
	return first, shares
}
