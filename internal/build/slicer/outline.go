package slicer

import (
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

const (
	// seamMM is half the widest slit that counts as closed. Rounding leaves such
	// slits between shells that touch, and an offset would widen them to real gaps.
	seamMM = 0.002
	// contourSteps is how far a contour may stray to save a point: 1 µm.
	contourSteps = polygon.PerMM / 1000
	// lostMM2 is the least unscanned area that is worth a warning: a pin 0.14 mm thick.
	lostMM2 = 0.015
)

// outline is a part's area in one layer.
type outline struct {
	area polygon.Region
	// sealed is the area grown by seamMM.
	sealed polygon.Region
}

func newOutline(area polygon.Region) (outline, error) {
	sealed, err := area.Offset(seamMM)
	return outline{area, sealed}, err
}

func (o outline) inset(mm float64) (polygon.Region, error) { return o.sealed.Offset(-mm - seamMM) }

// lost returns a place where the outline is too thin to have an inset, if there is one.
func (o outline) lost(inset polygon.Region, mm float64) (at core.Point, found bool, err error) {
	// The inset's arcs would cost more to grow back than all the slicing does.
	rough := slices.Clone(inset)
	for i, loop := range rough {
		if simple := loop.Simplified(mm / 3 * polygon.PerMM); simple.AreaMM2()/loop.AreaMM2() > 0.5 {
			rough[i] = simple
		}
	}
	// Three offsets reach the tip of any corner of 40° or more.
	reached, err := rough.Offset(3*mm + 2*seamMM)
	if err != nil {
		return at, false, err
	}
	rest, err := o.area.Minus(reached)
	for _, loop := range rest {
		if loop.AreaMM2() > lostMM2 {
			return roundedPoint(loop[0].MM()), true, nil
		}
	}
	return at, false, err
}

// appendContours adds each loop of an area as a closed polyline.
func appendContours(marks []core.Mark, area polygon.Region, powerW float64, style *core.Style) ([]core.Mark, error) {
	for _, loop := range area {
		joined := false
		for a, b := range loop.Simplified(contourSteps).Edges {
			if from, to := roundedPoint(a.MM()), roundedPoint(b.MM()); from != to {
				marks = append(marks, core.Mark{From: from, To: to, PowerW: powerW, Style: style, StartsPath: !joined, Joined: joined})
				joined = true
			}
		}
	}
	return marks, scanpath.CheckMarks(len(marks))
}
