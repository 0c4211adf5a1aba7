package reference

import (
	"context"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/plugins/thermal-fdm/internal/method"
)

const (
	// depositsPerStep is at how many places along a step the heat is added.
	depositsPerStep = 4
	// reachSigmas is where the source is cut off; a billionth of its heat lies beyond.
	reachSigmas = 6
)

// timedPiece is a piece with the longest step that may be taken while it is scanned.
type timedPiece struct {
	method.TimedPiece
	maxStepS float64
}

// Advance simulates a mark's pieces, and all else that happens until the next mark begins.
func (s *Solver) Advance(ctx context.Context, req core.AdvanceRequest) error {
	style := s.marks[req.Mark].Style
	for _, piece := range s.AppendTimed(nil, style, s.timetable.StartS[req.Mark], req) {
		s.pieces = append(s.pieces, timedPiece{piece, s.CellMM / style.SpeedMMS})
	}
	untilS := s.timetable.EndS
	if s.begun++; s.begun < len(s.marks) {
		untilS = s.timetable.StartS[s.timetable.Order[s.begun]]
	}
	return s.runUntil(ctx, untilS)
}

func (s *Solver) runUntil(ctx context.Context, untilS float64) error {
	for s.nowS < untilS && ctx.Err() == nil {
		s.runSteadily(ctx, untilS)
	}
	return ctx.Err()
}

// runSteadily takes equal steps until a piece begins or ends, or else until a time.
func (s *Solver) runSteadily(ctx context.Context, untilS float64) {
	s.pieces = slices.DeleteFunc(s.pieces, func(p timedPiece) bool { return p.EndS <= s.nowS })
	var lit []timedPiece
	maxStepS := s.window.maxStepS
	for _, piece := range s.pieces {
		if piece.StartS > s.nowS {
			untilS = min(untilS, piece.StartS)
		} else {
			lit, untilS, maxStepS = append(lit, piece), min(untilS, piece.EndS), min(maxStepS, piece.maxStepS)
		}
	}
	steps := stepsFor(untilS-s.nowS, maxStepS)
	stepS := (untilS - s.nowS) / steps
	for step := 0.0; step < steps && ctx.Err() == nil; step++ {
		s.conduct(stepS)
		for _, piece := range lit {
			for part := 0.5; part < depositsPerStep; part++ {
				at := piece.At(s.nowS + (step+part/depositsPerStep)*stepS)
				s.deposit(method.NewBeam(piece.SpotUM), piece.InDepth, at, piece.PowerW*stepS/depositsPerStep)
			}
		}
	}
	s.nowS = untilS
}

// stepsFor is not misled by the rounding of times, which count from the layer's start.
func stepsFor(durationS, maxStepS float64) float64 {
	return math.Ceil(durationS/maxStepS - 1e-6)
}

// deposit adds f·η times the laser's joules to the solid cells around a point,
// each in proportion to the Gaussian's integral over it.
func (s *Solver) deposit(beam, inDepth method.Beam, at core.Point, laserJ float64) {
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
		if depthMM > reachSigmas*inDepth.SigmaMM() {
			break
		}
		alongZ := inDepth.Share(depthMM, depthMM+layer.thicknessMM)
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
