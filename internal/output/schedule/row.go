// Package schedule reads and writes schedule.csv: a row for each piece of each mark.
package schedule

import "github.com/meltplan/meltplan/core"

// The files of a run folder that have this form.
const (
	FileName = "schedule.csv"
	// BaselineFileName has the same build at its nominal powers.
	BaselineFileName = "baseline.csv"
)

// columns may gain names at the end, and never loses one.
var columns = []string{
	"layer", "line", "piece", "kind", "x0_mm", "y0_mm", "x1_mm", "y1_mm", "speed_mm_s", "nominal_power_w",
	"over_powder", "subsurface_k", "power_w", "width_um", "length_um", "area_mm2", "target_area_mm2", "limited",
}

// Row is one piece of a mark.
type Row struct {
	// Layer, Line and Piece count from 1. Lines are in scan order.
	Layer, Line, Piece int
	Kind               core.Kind
	From, To           core.Point
	SpeedMMS           float64
	NominalPowerW      float64
	// OverPowder is the share of the piece that has powder beneath it.
	OverPowder  float64
	SubsurfaceK float64
	PowerW      float64
	// Molten is set where SubsurfaceK is at or above melting. No pool exists there, and the sizes are zero.
	Molten                     bool
	WidthUM, LengthUM, AreaMM2 float64
	// TargetAreaMM2 is zero where the piece has no target, and so keeps its power.
	TargetAreaMM2 float64
	// Limited is what kept the piece from its target, or empty.
	Limited Limit
	// DepthUM is zero where the melt pool model gives no depth.
	DepthUM float64
	// TargetUM is the depth or width that is held, and zero where the area is. TargetAreaMM2 is then
	// the area of the pool that the target was taken from.
	TargetUM float64
	// FusionRatio is the lack-of-fusion index (h/W)² + (t/D)², and KeyholeRatio is D/W, each over that of
	// the nominal vector on a cold plate. Above 1 is riskier than nominal. Zero is unknown.
	FusionRatio, KeyholeRatio float64
	// AddedPauseMS is the pause that the schedule adds before the vector. Only its first piece has it.
	AddedPauseMS float64
}

// Limit is a word of the "limited" column.
type Limit string

// The limits.
const (
	AtMin Limit = "min"
	AtMax Limit = "max"
	// AtPowder is nominal power, the most that a piece over powder gets.
	AtPowder Limit = "powder"
	// Damped is a power that was kept nearer to that of the vector before.
	Damped Limit = "damping"
	// AtFusion is the least power that still fuses the layer well enough.
	AtFusion Limit = "fusion"
)

// LengthMM returns the length of the piece.
func (r *Row) LengthMM() float64 { return r.From.DistanceMM(r.To) }

// MostlyOverPowder reports whether the piece is an overhang.
func (r *Row) MostlyOverPowder() bool { return r.OverPowder > 0.5 }

// PoolsMerge reports whether a piece lies on metal so near melting that one temperature cannot give its pool a size.
// A model's sizes grow without bound there, while the real pool joins its neighbour. assets/data.js has the same rule.
func (r *Row) PoolsMerge(meltingK float64) bool {
	const roomK = 293
	wayToMelting := (r.SubsurfaceK - roomK) / (meltingK - roomK)
	switch {
	case r.Molten:
		return true
	case meltingK <= roomK:
		return false
	case r.TargetAreaMM2 > 0:
		// The largest pool that the resolved model gives in a pillar is near three times the typical one.
		return wayToMelting > 0.7 && r.AreaMM2 > 3*r.TargetAreaMM2
	}
	return wayToMelting > 0.9
}
