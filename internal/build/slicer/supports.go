package slicer

import (
	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// giveWay takes from a solid support what others cover already. It is meant to reach into its part.
func (p placed) giveWay(whole *shape, own footprint, taken []footprint, s Settings) (rest *shape, err error) {
	area, met := own.area, false
	for _, other := range taken {
		if other.box.Meets(own.box) {
			if area, err = area.Minus(other.area); err != nil {
				return nil, err
			}
			met = true
		}
	}
	if !met {
		return whole, nil
	}
	return newShape(area.Moved(polygon.Point{X: -p.corner.X, Y: -p.corner.Y}), s)
}

// scanSheets adds one vector along each stretch of a thin support, with the contours' power and speed.
func (r *meshReader) scanSheets(layer *core.Layer, p placed) error {
	s := r.settings
	style := &core.Style{Kind: core.Support, Tag: p.tag, Laser: p.laser, SpeedMMS: s.ContourSpeedMMS}
	// A sheet that was saved with both its faces gives each stretch twice.
	scanned, first := map[[2]core.Point]bool{}, len(layer.Marks)
	for _, path := range p.solid.Paths(p.cutMM(layer.Number, s)) {
		path = polygon.SimplifiedPath(path, contourSteps)
		for i := 1; i < len(path); i++ {
			from, to := roundedPoint(path[i-1].Plus(p.corner).MM()), roundedPoint(path[i].Plus(p.corner).MM())
			if from == to || scanned[[2]core.Point{from, to}] {
				continue
			}
			scanned[[2]core.Point{from, to}], scanned[[2]core.Point{to, from}] = true, true
			joined := len(layer.Marks) > first && layer.Marks[len(layer.Marks)-1].To == from
			layer.Marks = append(layer.Marks, core.Mark{From: from, To: to, PowerW: s.ContourPowerW, Style: style, StartsPath: !joined, Joined: joined})
		}
	}
	return scanpath.CheckMarks(len(layer.Marks))
}
