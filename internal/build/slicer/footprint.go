package slicer

import (
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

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

// without returns what a support covers and the others do not, and whether it comes near any. It is meant to reach into its part.
func (f footprint) without(others []footprint) (rest polygon.Region, near bool, err error) {
	rest = f.area
	for _, other := range others {
		if err == nil && other.box.Meets(f.box) {
			rest, err = rest.Minus(other.area)
			near = true
		}
	}
	return rest, near, err
}
