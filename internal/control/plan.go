// Package control is the feedforward loop: it reads the temperature beneath each
// vector, cuts the vector into pieces, picks each piece's power and has it simulated.
//
// The loop needs only a thermal model and a Plan, which is plain data. So it runs
// as well in the host, a vector at a time, as beside the model, a layer at a time.
package control

// Revision changes whenever the loop would decide differently on the same Plan, and a test holds it to that.
// The host lets a plugin run its own copy of the loop only if the revisions match. What a Plan
// says only to plugins with some new ability needs no new revision, as no older plugin has that ability.
const Revision = 3

// Keep stands in place of an index into Plan.Rules where the power is not controlled.
const Keep = -1

// Plan says how to control each mark of one layer.
type Plan struct {
	Rules []Rule
	// Lines has one entry for each mark.
	Lines      []Line
	MinPieceMM float64
	// MaxPieceMM is zero for no limit.
	MaxPieceMM float64
	// Damping is the share by which a reversal is reduced, where power would go up and down from vector to vector.
	// Of each reversal, SwingTolerance times the nominal power is not damped, and a vector whose mean power reverses by less is left alone.
	Damping, SwingTolerance float64

	// Beams is empty unless the model is a core.SurfaceModel that has been asked for its reading.
	Beams []Beam
	// Pauses has one entry for each mark, or none. A plan with pauses has Beams, and is for lasers that take turns.
	// It only finds the pauses: its powers and temperatures are those before each wait.
	Pauses []Pause
	PlateK float64
}

// Line is the plan for one mark.
type Line struct {
	// Spans cover the mark in order. There is more than one where it crosses a region's edge.
	Spans []Span
	// Replay, where set, gives the pieces and their powers, and Spans is not used.
	Replay []Given
	// HeatScale multiplies the power that the thermal model is given. It is usually 1.
	HeatScale float64
	// BackgroundK has rises to add to the model's samples, at the middles of that
	// many equal parts of the mark. It is empty for none.
	BackgroundK []float32
	// Beam is an index into Plan.Beams, if there are any.
	Beam int
}

// Span is a stretch of a mark under one rule.
type Span struct {
	// End is the share of the mark's length at which the span ends; the last one's is 1.
	End float64
	// Rule is an index into Plan.Rules, or Keep.
	Rule int
}

// Given is a piece whose power was chosen before.
type Given struct {
	End    float64
	PowerW float64
}

// Decision is one piece of a mark, with the power that it gets.
type Decision struct {
	// Mark is an index into the layer's marks.
	Mark int
	// End is the share of the mark's length at which the piece ends.
	End         float64
	OverPowder  float64
	SubsurfaceK float64
	PowerW      float64
	// Rule is an index into Plan.Rules, or Keep.
	Rule  int
	Limit Limit
	// PauseS is the wait that is added before the mark. Only its first piece has it.
	PauseS float64
}

// Limit says what kept a piece from the power that meets its target.
type Limit int

// The limits.
const (
	Free     Limit = iota
	AtMin          // the lower limit
	AtMax          // the upper limit
	AtPowder       // nominal power, the most that a piece over powder gets
	Damped         // the power of the vector before
	AtFusion       // the least power that fuses the layer well enough
)

// String returns the word in the schedule's "limited" column.
func (l Limit) String() string {
	switch l {
	case AtMin:
		return "min"
	case AtMax:
		return "max"
	case AtPowder:
		return "powder"
	case Damped:
		return "damping"
	case AtFusion:
		return "fusion"
	default:
		return ""
	}
}
