package compare

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/meltplan/meltplan/internal/output/schedule"
)

// A model reports one area for each piece, so a schedule with fewer cuts would seem more even
// than it is. Every replay therefore uses the same pieces: those left by the cuts of all the schedules.

// shortestPieceMM keeps a common piece well above what a schedule's rounding can lose.
const shortestPieceMM = 5 * sameMM

// writeCommonCuts writes those pieces into dir, as a schedule in which the vectors to judge have a target.
// The variants have the same vectors in their common layers.
func writeCommonCuts(ctx context.Context, dir string, variants []*Variant) (err error) {
	var dirs []string
	anyControlled := false
	for _, v := range variants {
		dirs, anyControlled = append(dirs, v.dir), anyControlled || v.Totals.ControlledMM > 0
	}
	schedules := openTogether(dirs...)
	defer schedules.close()
	file, err := schedule.Create(filepath.Join(dir, schedule.FileName))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	first, last := commonLayers(variants...)
	for number := first; number <= last && ctx.Err() == nil; number++ {
		layers, err := schedules.layer(number)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(layers, func(lines []line) bool { return len(lines) != len(layers[0]) }) {
			return errChanged
		}
		var rows []schedule.Row
		cuttings := make([]line, len(layers))
		for i := range layers[0] {
			for k := range layers {
				cuttings[k] = layers[k][i]
			}
			rows = append(rows, commonPieces(cuttings, anyControlled)...)
		}
		if err := file.Write(rows); err != nil {
			return err
		}
	}
	return ctx.Err()
}

var errChanged = errors.New("a schedule changed during the comparison; compare again")

func commonPieces(cuttings []line, anyControlled bool) line {
	whole := cuttings[0]
	piece := whole[0] // its other values only keep the row valid
	piece.TargetAreaMM2, piece.AddedPauseMS = 0, 0
	var cutsMM []float64
	for _, l := range cuttings {
		for i := range len(l) - 1 {
			cutsMM = append(cutsMM, l.EndMM(i))
		}
		if isJudged(l, anyControlled) {
			piece.TargetAreaMM2 = 1
		}
	}
	slices.Sort(cutsMM)
	var pieces line
	startMM, lengthMM := 0.0, whole.LengthMM()
	for _, cutMM := range cutsMM {
		if cutMM-startMM >= shortestPieceMM && lengthMM-cutMM >= shortestPieceMM {
			piece.To = whole.From().Toward(whole.To(), cutMM/lengthMM)
			pieces = append(pieces, piece)
			piece.Piece, piece.From, startMM = piece.Piece+1, piece.To, cutMM
		}
	}
	piece.To = whole.To()
	return append(pieces, piece)
}

// givePowers gives each piece the power, or the nominal power, that another cutting of its vector has at its middle.
// The pause before the vector goes with the powers that rely on it.
func givePowers(pieces, from line, nominal bool) {
	if !nominal {
		pieces[0].AddedPauseMS = from[0].AddedPauseMS
	}
	startMM, j := 0.0, 0
	for i := range pieces {
		endMM := pieces.EndMM(i)
		for j < len(from)-1 && from.EndMM(j) < (startMM+endMM)/2 {
			j++
		}
		pieces[i].PowerW, startMM = from[j].PowerW, endMM
		if nominal {
			pieces[i].PowerW = from[j].NominalPowerW
		}
	}
}
