package oasis

import (
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// verify reads a layer file as any input is read, and compares it with the request.
func verify(data []byte, req core.WriteRequest) error {
	doc, marks, err := parseMarks(data)
	if err != nil {
		return err
	}
	if doc.thicknessMM != req.Layer.ThicknessMM {
		return fmt.Errorf("its thickness is %g mm, not %g", doc.thicknessMM, req.Layer.ThicknessMM)
	}
	for i, pieces := range req.Pieces {
		style := req.Layer.Marks[i].Style
		for _, piece := range pieces {
			if piece.PowerW == 0 && followersW(style) == 0 {
				continue // it reads back as a jump
			}
			if len(marks) == 0 || !scans(&marks[0], piece, style) {
				return fmt.Errorf("line %d should run from %v to %v at %g W and %g mm/s", i+1, piece.From, piece.To, piece.PowerW, style.SpeedMMS)
			}
			marks = marks[1:]
		}
	}
	if len(marks) > 0 {
		return fmt.Errorf("it has %d marks too many", len(marks))
	}
	return nil
}

func parseMarks(text []byte) (*document, []core.Mark, error) {
	doc, err := parse(text)
	if err != nil {
		return nil, nil, err
	}
	marks, err := doc.marks()
	return doc, marks, err
}

// scans reports whether a mark that was read is the given piece.
func scans(mark *core.Mark, piece core.Piece, style *core.Style) bool {
	if !near(mark.From, piece.From) || !near(mark.To, piece.To) || mark.Style.SpeedMMS != style.SpeedMMS {
		return false
	}
	if piece.PowerW == 0 {
		// With the leader off, a follower is read as the leader.
		return math.Abs(mark.PowerW+followersW(mark.Style)-followersW(style)) < 1e-9
	}
	sameLaser := mark.Style.Laser == style.Laser || mark.Style.Laser == label(style.Laser, defaultLaser)
	samePower := func(a, b core.Follower) bool { return a.PowerW == b.PowerW }
	return mark.PowerW == piece.PowerW && sameLaser && slices.EqualFunc(mark.Style.Followers, style.Followers, samePower)
}

func followersW(style *core.Style) float64 {
	sum := 0.0
	for _, f := range style.Followers {
		sum += f.PowerW
	}
	return sum
}
