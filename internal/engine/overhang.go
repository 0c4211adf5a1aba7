package engine

import (
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// overhangs finds out whether the thermal model is blind to the part's shape: whether it
// reports no powder anywhere, though some layer stands well out from the one beneath.
type overhangs struct {
	plugin    string
	barePlate bool

	sawPowder bool
	// beneath has the squares of the last layer with marks.
	beneath map[square]bool
	// firstLayer is the lowest layer that stands out, or zero, and near a place where it does.
	firstLayer int
	near       core.Point
}

// square is one of 1 mm on the plate.
type square struct{ x, y int32 }

func (o *overhangs) add(layer int, rows []schedule.Row) {
	for i := 0; i < len(rows) && !o.sawPowder; i++ {
		o.sawPowder = rows[i].OverPowder > 0
	}
	if o.sawPowder || o.firstLayer > 0 || len(rows) == 0 || o.barePlate && layer == 1 {
		return
	}
	squares := make(map[square]bool, len(o.beneath))
	for i := range rows {
		steps := max(1, math.Ceil(rows[i].LengthMM()))
		for step := 0.0; step <= steps; step++ {
			at := rows[i].From.Toward(rows[i].To, step/steps)
			s := square{int32(math.Floor(at.X)), int32(math.Floor(at.Y))}
			if squares[s] {
				continue
			}
			if squares[s] = true; o.beneath != nil && !o.supports(s) {
				o.firstLayer, o.near = layer, at
				return
			}
		}
	}
	o.beneath = squares
}

func (o *overhangs) supports(s square) bool {
	for i := range int32(9) {
		if o.beneath[square{s.x + i%3 - 1, s.y + i/3 - 1}] {
			return true
		}
	}
	return false
}

func (o *overhangs) warnings() []string {
	if o.sawPowder || o.firstLayer == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the thermal plugin %q sees no powder, but layer %d has an overhang near x = %.1f, y = %.1f mm; "+
		"it reads overhangs too cold, so it allows them too much power; use a model that knows the part's shape, such as fdm", o.plugin, o.firstLayer, o.near.X, o.near.Y)}
}
