package xmlexport

import (
	"fmt"

	"github.com/meltplan/meltplan/core"
)

// cutCosts counts the cuts at which a scanner does not pass straight on.
type cutCosts struct {
	skywriting, polygon tally
	polygonDelayS       float64
}

type tally struct {
	cuts, lines           int
	firstLayer, firstLine int
}

func (c *cutCosts) add(req core.WriteRequest) {
	for i, pieces := range req.Pieces {
		switch cuts, card := len(pieces)-1, &req.Layer.Marks[i].Style.Scanner; {
		case cuts == 0:
		// Mode 3 would pass a straight joint, but a change of power can make the card fall back to mode 1.
		case card.Skywriting != 0:
			c.skywriting.add(cuts, req.Layer.Number, i+1)
		case card.PolygonDelayUS > 0:
			c.polygon.add(cuts, req.Layer.Number, i+1)
			c.polygonDelayS += float64(cuts) * card.PolygonDelayUS / 1e6
		}
	}
}

func (t *tally) add(cuts, layer, line int) {
	if t.lines == 0 {
		t.firstLayer, t.firstLine = layer, line
	}
	t.cuts += cuts
	t.lines++
}

func (t tally) String() string {
	return fmt.Sprintf("cuts: %d, lines: %d, the first at layer %d, line %d", t.cuts, t.lines, t.firstLayer, t.firstLine)
}

func (c *cutCosts) warnings() []string {
	const remedy = "the simulation leaves this out; raise control.min_piece_mm and any control.max_piece_mm for fewer cuts"
	var warnings []string
	if c.skywriting.cuts > 0 {
		warnings = append(warnings, fmt.Sprintf("lines with skywriting were cut, and each cut can cost a skywriting move (%v); %s", c.skywriting, remedy))
	}
	if c.polygon.cuts > 0 {
		warnings = append(warnings, fmt.Sprintf("lines were cut, and each cut costs a polygon delay with the laser on, %.3g s in all (%v); %s", c.polygonDelayS, c.polygon, remedy))
	}
	return warnings
}
