package slicer

import (
	"fmt"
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

// lost returns the places where the outline is too thin to have an inset.
func (o outline) lost(inset polygon.Region, mm float64) ([]polygon.Loop, error) {
	if mm == 0 {
		return nil, nil
	}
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
		return nil, err
	}
	rest, err := o.area.Minus(reached)
	return slices.DeleteFunc(rest, func(loop polygon.Loop) bool { return loop.AreaMM2() <= lostMM2 }), err
}

// footprint is the area of a part in a layer.
type footprint struct {
	tag  string
	area polygon.Region
	box  polygon.Box
}

func newFootprint(tag string, area polygon.Region) footprint {
	return footprint{tag, area, polygon.Bounds(area...)}
}

// overlap returns a place that both parts cover, by more than slackMM all round, if there is one.
func (f footprint) overlap(other footprint, slackMM float64) (at core.Point, found bool, err error) {
	if !f.box.Meets(other.box) {
		return at, false, nil
	}
	both, err := f.area.Intersect(other.area)
	if err == nil {
		both, err = both.Offset(-slackMM)
	}
	if err != nil || len(both) == 0 {
		return at, false, err
	}
	return roundedPoint(both[0][0].MM()), true, nil
}

// checkApart refuses parts that overlap, because the laser would melt that area twice.
func (f footprint) checkApart(others []footprint, slackMM float64, remedy string) error {
	for _, other := range others {
		if at, found, err := f.overlap(other, slackMM); err != nil {
			return err
		} else if found {
			return fmt.Errorf("the part %q overlaps the part %q at (%.2f, %.2f); %s", f.tag, other.tag, at.X, at.Y, remedy)
		}
	}
	return nil
}

// appendContours adds each loop as a closed polyline, shifted by the given steps.
func appendContours(marks []core.Mark, loops []polygon.Loop, by polygon.Point, powerW float64, style *core.Style) ([]core.Mark, error) {
	for _, loop := range loops {
		joined := false
		for a, b := range loop.Edges {
			if from, to := roundedPoint(a.Plus(by).MM()), roundedPoint(b.Plus(by).MM()); from != to {
				marks = append(marks, core.Mark{From: from, To: to, PowerW: powerW, Style: style, StartsPath: !joined, Joined: joined})
				joined = true
			}
		}
	}
	return marks, scanpath.CheckMarks(len(marks))
}
