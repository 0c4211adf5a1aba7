package ovf

import (
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
)

func checkWaits(marks []core.Mark) error {
	for i := range marks {
		if waitS := marks[i].WaitS; waitS > maxPauseS {
			return fmt.Errorf("line %d: its wait of %g s is more than the limit of %d s", i+1, waitS, maxPauseS)
		}
	}
	return nil
}

// verify reads the draft as any input is read, and compares it with the request.
func (d *draft) verify(req core.WriteRequest, composed bool) error {
	whole := extent{from: d.size, to: d.position(), data: d.data}
	planes, originMM := make([]plane, len(d.planes)), 0.0
	for i, e := range d.planes {
		planes[i] = d.wholePlane(whole.within(e.from, e.to))
		originMM = max(originMM, planes[i].origin.DistanceMM(core.Point{}))
	}
	marks := newWalker(d.decoder, &job{params: d.sets.entries, parts: d.parts.entries}).walk(planes)
	if d.err != nil {
		return d.err
	}
	if err := d.verifyHeights(planes, composed); err != nil {
		return err
	}
	for i, pieces := range req.Pieces {
		want := &req.Layer.Marks[i]
		waitS := want.WaitS
		for _, piece := range pieces {
			if len(marks) == 0 || !scans(&marks[0], piece, originMM) || math.Abs(marks[0].WaitS-waitS) > 1e-6 || !d.sameStyle(marks[0].Style, want.Style, composed) {
				return fmt.Errorf("line %d should run from %v to %v at %g W, after a wait of %g s, as %+v", i+1, piece.From, piece.To, piece.PowerW, waitS, *want.Style)
			}
			marks, waitS = marks[1:], 0
		}
	}
	if len(marks) > 0 {
		return fmt.Errorf("it has %d marks too many", len(marks))
	}
	return nil
}

func (d *draft) verifyHeights(planes []plane, composed bool) error {
	if zMM := planes[0].zMM; composed && (!closeTo(zMM, d.layer.HeightMM, d.layer.HeightMM*3) || len(d.pointers) > 0 && zMM <= d.topMM) {
		return fmt.Errorf("its plane is at z = %g mm, and should be at %g mm and above the last at %g mm", zMM, d.layer.HeightMM, d.topMM)
	}
	for _, p := range planes {
		if p.zMM < d.topMM && len(p.blocks) > 0 {
			return fmt.Errorf("its plane at z = %g mm is below the last, at %g mm", p.zMM, d.topMM)
		}
		d.topMM = max(d.topMM, p.zMM)
	}
	return nil
}

// closeTo allows for a float32 that holds want less some offset of at most offsetMM.
func closeTo(got, want, offsetMM float64) bool {
	return math.Abs(got-want) <= (math.Abs(want)+offsetMM)/(1<<23)+1e-9
}

func scans(m *core.Mark, piece core.Piece, originMM float64) bool {
	return closeTo(m.From.X, piece.From.X, originMM) && closeTo(m.From.Y, piece.From.Y, originMM) &&
		closeTo(m.To.X, piece.To.X, originMM) && closeTo(m.To.Y, piece.To.Y, originMM) && float32(m.PowerW) == float32(piece.PowerW)
}

func (d *draft) sameStyle(got, want *core.Style, composed bool) bool {
	kind := want.Kind
	if kind != core.Hatch && kind != core.Contour && kind != core.Support {
		kind = core.Track
	}
	if got.Kind != kind || float32(got.SpeedMMS) != float32(want.SpeedMMS) {
		return false
	}
	if !composed {
		return got.Laser == want.Laser
	}
	return got.Laser == laserName(d.laserIndex(want.Laser)) && got.Tag == validText(want.Tag) &&
		got.Scanner.Skywriting == want.Scanner.Skywriting && got.Wobble.Shape == want.Wobble.Shape
}
