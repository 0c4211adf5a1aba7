package report

import (
	"math"

	"github.com/meltplan/meltplan/internal/output/schedule"
)

// held is the size of the melt pool that a schedule keeps constant: a value of control.hold.
type held string

const (
	heldArea  held = "area"
	heldDepth held = "depth"
	heldWidth held = "width"
)

// heldOf gives the area for a run from before there was a choice.
func heldOf(hold string) held {
	if h := held(hold); h == heldDepth || h == heldWidth {
		return h
	}
	return heldArea
}

func (h held) size(row *schedule.Row) float64 {
	switch h {
	case heldDepth:
		return row.DepthUM
	case heldWidth:
		return row.WidthUM
	}
	return row.AreaMM2
}

// in returns what one piece holds, where the run holds h: a region may hold something else. A row does not
// say whether its target in µm is a depth or a width, but a piece that no limit holds back meets it.
// assets/details.js has the same rule.
func (h held) in(row *schedule.Row) held {
	switch {
	case row.TargetUM == 0:
		return heldArea
	case h != heldArea && row.Limited != "":
		return h
	case math.Abs(row.DepthUM-row.TargetUM) <= math.Abs(row.WidthUM-row.TargetUM):
		return heldDepth
	}
	return heldWidth
}

// of returns the size that a piece holds and its target, which is zero if it has none.
func (h held) of(row *schedule.Row) (size, target float64) {
	if row.TargetUM == 0 {
		return row.AreaMM2, row.TargetAreaMM2
	}
	return h.in(row).size(row), row.TargetUM
}

// title is the word at the start of a sentence.
func (h held) title() string { return string(h[0]-'a'+'A') + string(h[1:]) }

// write gives a size with its unit.
func (h held) write(size float64) string {
	if h == heldArea {
		return area(size)
	}
	return micrometres(size)
}
