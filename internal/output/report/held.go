package report

import "github.com/meltplan/meltplan/internal/output/schedule"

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

// of returns a piece's size and its target, which is zero if it has none.
func (h held) of(row *schedule.Row) (size, target float64) {
	switch h {
	case heldDepth:
		return row.DepthUM, row.TargetUM
	case heldWidth:
		return row.WidthUM, row.TargetUM
	}
	return row.AreaMM2, row.TargetAreaMM2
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
