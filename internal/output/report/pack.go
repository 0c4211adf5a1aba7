package report

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// A packed row is a mask of the columns that differ from their forecast, and then
// those differences, all as varints. A row is forecast to start where the one before
// ended, and otherwise to repeat it. assets/data.js reads this form.
const (
	colX0 = iota
	colY0
	colX1
	colY1
	colPower
	colSubsurface
	colLine
	colArea
	colWidth
	colPoolLength
	colDepth
	colFusion
	colKeyhole
	colPiece
	colFlags
	colOverPowder
	colSpeed
	colNominal
	colTarget
	colTargetUM
	colPause
	columnCount
)

// packing is packed rows in base64, as the page holds them, so that little is left to do when a run ends.
type packing []byte

// size is that of the bytes that the text stands for.
func (p packing) size() int { return len(bytes.TrimRight(p, "=")) * 3 / 4 }

// pack returns the rows that keep accepts.
func pack(rows []schedule.Row, keep func(*schedule.Row) bool) packing {
	const usualRowBytes = 20
	packed := make([]byte, 0, usualRowBytes*min(len(rows), layerPieces))
	var forecast [columnCount]int64
	var changes [columnCount * binary.MaxVarintLen64]byte
	for i := range rows {
		if !keep(&rows[i]) {
			continue
		}
		values, mask, n := quantise(&rows[i]), uint64(0), 0
		for c := range values {
			if change := values[c] - forecast[c]; change != 0 {
				mask |= 1 << c
				n += binary.PutVarint(changes[n:], change)
			}
		}
		packed = append(binary.AppendUvarint(packed, mask), changes[:n]...)
		forecast = values
		forecast[colX0], forecast[colY0] = values[colX1], values[colY1]
		forecast[colLine]++
	}
	return base64.StdEncoding.AppendEncode(packing{}, packed)
}

func quantise(r *schedule.Row) [columnCount]int64 {
	steps := func(x, perUnit float64) int64 { return int64(math.Floor(bounded(x)*perUnit + 0.5)) }
	return [columnCount]int64{
		colX0: steps(r.From.X, 1e3), colY0: steps(r.From.Y, 1e3), colX1: steps(r.To.X, 1e3), colY1: steps(r.To.Y, 1e3),
		colPower: steps(r.PowerW, 100), colNominal: steps(r.NominalPowerW, 100),
		colSubsurface: steps(r.SubsurfaceK, 10), colSpeed: steps(r.SpeedMMS, 10),
		colArea: steps(r.AreaMM2, 1e5), colTarget: steps(r.TargetAreaMM2, 1e5),
		colWidth: steps(r.WidthUM, 1), colPoolLength: steps(r.LengthUM, 1),
		colDepth: steps(r.DepthUM, 1), colTargetUM: steps(r.TargetUM, 1),
		colFusion: steps(r.FusionRatio, 1e3), colKeyhole: steps(r.KeyholeRatio, 1e3),
		colOverPowder: steps(r.OverPowder, 100), colPause: steps(r.AddedPauseMS, 100),
		colLine: int64(r.Line), colPiece: int64(r.Piece), colFlags: flags(r),
	}
}

// These are counted from 1, and any other is 0.
var (
	kinds  = []core.Kind{core.Hatch, core.Contour, core.Support, core.Track}
	limits = []schedule.Limit{schedule.AtMin, schedule.AtMax, schedule.AtPowder, schedule.Damped, schedule.AtFusion}
)

// flags has the kind in bits 0 to 2, the limit in bits 3 to 5, and molten in bit 6.
func flags(r *schedule.Row) int64 {
	bits := (slices.Index(kinds, r.Kind) + 1) | (slices.Index(limits, r.Limited)+1)<<3
	if r.Molten {
		bits |= 1 << 6
	}
	return int64(bits)
}

// bounded keeps a number within what JSON and JavaScript's integers can carry.
func bounded(x float64) float64 {
	const most = 1e9
	switch {
	case x >= -most && x <= most:
		return x
	case math.IsNaN(x):
		return 0
	}
	return math.Copysign(most, x)
}
