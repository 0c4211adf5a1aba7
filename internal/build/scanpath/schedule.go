package scanpath

import (
	"errors"
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
)

// Encoded is a layer that is ready to be added to a writer's files.
type Encoded struct {
	// ReadBack is what the format's reader makes of the encoded bytes. A piece at 0 W may be missing.
	ReadBack []core.Mark
	// ToleranceMM is how far the format's rounding can move a point.
	ToleranceMM float64
	// Append adds the layer. It is called for one layer at a time, from the bottom up, and only
	// if ReadBack was found right. It may run while a later layer has its turn.
	Append func() error
}

// Encode calls a writer's encode with a request that is sound. Its errors name the layer.
func Encode[File any](req core.WriteRequest, encode func(core.WriteRequest) (File, error)) (file File, err error) {
	if req.Layer == nil {
		return file, errors.New("the request has no layer")
	}
	if err = checkSchedule(req); err == nil {
		file, err = encode(req)
	}
	if err != nil {
		err = fmt.Errorf("layer %d: %w", req.Layer.Number, err)
	}
	return file, err
}

// checkSchedule refuses what a writer could not find by reading its file back:
// pieces that are not their vector, and values beyond the limits.
func checkSchedule(req core.WriteRequest) error {
	marks := req.Layer.Marks
	if len(req.Pieces) != len(marks) {
		return fmt.Errorf("there are %d vectors, but powers for %d", len(marks), len(req.Pieces))
	}
	if added := req.AddedPausesS; len(added) != 0 && len(added) != len(marks) {
		return fmt.Errorf("there are %d vectors, but pauses for %d", len(marks), len(added))
	}
	for i, addedS := range req.AddedPausesS {
		if !(addedS >= 0 && addedS <= marks[i].WaitS+1e-9) {
			return fmt.Errorf("vector %d: its wait of %g s does not include its added pause of %g s", i+1, marks[i].WaitS, addedS)
		}
	}
	for i := range marks {
		if err := checkPieces(&marks[i], req.Pieces[i]); err != nil {
			return fmt.Errorf("vector %d: %w", i+1, err)
		}
	}
	return nil
}

func checkPieces(mark *core.Mark, pieces []core.Piece) error {
	if mark.Style == nil || len(pieces) == 0 {
		return errors.New("it has no style, or no pieces")
	}
	badWait := checkRange("wait", mark.WaitS, 0, math.MaxFloat64, "s")
	if err := errors.Join(CheckPoint(mark.From), CheckPoint(mark.To), CheckSpeed(mark.Style.SpeedMMS), badWait); err != nil {
		return err
	}
	// Each cut may have been rounded to 1 µm, which takes it a little off the line.
	const jointMM, asideMM = 1e-6, 0.002
	at := mark.From
	for i, piece := range pieces {
		if err := CheckPower(piece.PowerW); err != nil {
			return err
		}
		if !(piece.From.DistanceMM(at) <= jointMM && distanceToLineMM(piece.To, at, mark.To) <= asideMM) {
			return fmt.Errorf("piece %d leaves the vector", i+1)
		}
		at = piece.To
	}
	if at.DistanceMM(mark.To) > jointMM {
		return errors.New("its pieces do not reach its end")
	}
	return nil
}

// distanceToLineMM returns how far p is from the nearest point between a and b.
func distanceToLineMM(p, a, b core.Point) float64 {
	dx, dy := b.X-a.X, b.Y-a.Y
	if dx == 0 && dy == 0 {
		return p.DistanceMM(a)
	}
	share := ((p.X-a.X)*dx + (p.Y-a.Y)*dy) / (dx*dx + dy*dy)
	return p.DistanceMM(a.Toward(b, min(max(share, 0), 1)))
}
