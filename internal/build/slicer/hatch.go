package slicer

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/runs"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// frame has its u axis along the hatch vectors, and its v axis to their left. Rows,
// stripes and the squares of a chessboard are counted from the plate's origin.
type frame struct{ cos, sin float64 }

func frameAt(degrees float64) frame {
	sin, cos := math.Sincos(math.Mod(degrees, 360) * math.Pi / 180)
	// Right angles must be exact, or a row could cross a wall that it runs along.
	const exact = 1 << 48
	return frame{math.Round(cos*exact) / exact, math.Round(sin*exact) / exact}
}

func (f frame) turnedLeft() frame { return frame{-f.sin, f.cos} }

func (f frame) fromPlate(p polygon.Point) (u, v float64) {
	x, y := p.MM()
	return f.cos*x + f.sin*y, f.cos*y - f.sin*x
}

func (f frame) toPlate(u, v float64) core.Point {
	return roundedPoint(f.cos*u-f.sin*v, f.sin*u+f.cos*v)
}

// roundedPoint rounds to 1 µm. Adding zero turns -0 into 0.
func roundedPoint(x, y float64) core.Point {
	return core.Point{X: math.Round(x*1000)/1000 + 0, Y: math.Round(y*1000)/1000 + 0}
}

// line is a hatch vector between u0 and the greater u1, at v = (row + ½)·hatch.
type line struct {
	u0, u1 float64
	row    int32
	// patch is the stripe or square. Patches are scanned in the order of these numbers.
	patch [2]int32
	// island is a loop that bounds the line, until orderByIslands makes it the island's place in the order.
	island int32
	// arm is for followArms.
	arm int32
	// turned is set in the squares whose frame is turned left.
	turned bool
	// backward is set where it is scanned from u1 to u0.
	backward bool
}

// crossing is where a row crosses a loop.
type crossing struct {
	u         float64
	row, loop int32
}

// hatcher fills one area at a time. Its slices are kept for the next, since a plate has millions of vectors.
type hatcher struct {
	Settings
	frame frame
	// islands joins the loops that one line touches, and so each hole with its outline.
	islands polygon.Sets

	lines, spareLines         []line
	crossings, spareCrossings []crossing
}

var hatchers = sync.Pool{New: func() any { return new(hatcher) }}

// appendHatch adds the marks that fill an area in a layer.
func (s Settings) appendHatch(marks []core.Mark, area polygon.Region, layer int, style *core.Style) ([]core.Mark, error) {
	h := hatchers.Get().(*hatcher)
	defer hatchers.Put(h)
	h.Settings, h.frame, h.islands = s, frameAt(s.FirstAngleDeg+float64(layer-1)*s.RotationDeg), polygon.NewSets(len(area))
	if err := cmp.Or(h.draw(area), scanpath.CheckMarks(len(marks)+len(h.lines))); err != nil {
		return nil, err
	}
	if s.Pattern == snake {
		h.turnEveryOtherRow()
	}
	if s.Order == ByIslands {
		h.orderByIslands()
	} else {
		h.orderByRows()
	}
	marks = slices.Grow(marks, len(h.lines))
	var last *line
	for i := range h.lines {
		l := &h.lines[i]
		if from, to := h.ends(l); from != to {
			startsPath := last == nil || l.patch != last.patch || l.island != last.island
			marks, last = append(marks, core.Mark{From: from, To: to, PowerW: s.PowerW, Style: style, StartsPath: startsPath}), l
		}
	}
	return marks, nil
}

func (h *hatcher) rowMM(row int32) float64 { return (float64(row) + 0.5) * h.HatchMM }

func (h *hatcher) ends(l *line) (from, to core.Point) {
	f, v := h.frame, h.rowMM(l.row)
	if l.turned {
		f = f.turnedLeft()
	}
	if l.backward {
		return f.toPlate(l.u1, v), f.toPlate(l.u0, v)
	}
	return f.toPlate(l.u0, v), f.toPlate(l.u1, v)
}

// draw makes the lines, sorted by patch, row and u.
func (h *hatcher) draw(area polygon.Region) error {
	h.lines = h.lines[:0]
	var err error
	switch {
	case h.StripeMM > 0:
		err = h.drawPatched(area, h.frame, h.StripeMM, func(l *line, column int32) bool {
			l.patch[0] = column
			return true
		})
	case h.IslandMM > 0:
		err = h.drawChessboard(area)
		h.sortLines(func(l *line) int32 { return l.patch[1] })
	default:
		h.lines, err = h.appendRows(h.lines, area, h.frame)
		return err
	}
	h.sortLines(func(l *line) int32 { return l.patch[0] })
	return err
}

// appendRows adds the lines across the whole area, sorted by row and u.
func (h *hatcher) appendRows(lines []line, area polygon.Region, f frame) ([]line, error) {
	found := h.crossings[:0]
	for number, loop := range area {
		for a, b := range loop.Edges {
			u0, v0 := f.fromPlate(a)
			u1, v1 := f.fromPlate(b)
			v0, v1 = v0/h.HatchMM-0.5, v1/h.HatchMM-0.5
			// A row through a vertex crosses only the edges that go up from it.
			first, stop := math.Ceil(min(v0, v1)), math.Ceil(max(v0, v1))
			if err := scanpath.CheckMarks((len(found) + int(stop-first)) / 2); err != nil {
				return nil, err
			}
			for row := first; row < stop; row++ {
				found = append(found, crossing{u0 + (u1-u0)*(row-v0)/(v1-v0), int32(row), int32(number)})
			}
		}
	}
	h.crossings, h.spareCrossings = found, sortedByKey(h.spareCrossings, found, func(c *crossing) int32 { return c.row })
	for _, row := range runs.Of(h.spareCrossings, func(a, b *crossing) bool { return a.row == b.row }) {
		slices.SortFunc(row, func(a, b crossing) int { return cmp.Compare(a.u, b.u) })
		for ; len(row) >= 2; row = row[2:] {
			h.islands.Join(row[0].loop, row[1].loop)
			if row[1].u-row[0].u >= h.MinHatchMM {
				lines = append(lines, line{u0: row[0].u, u1: row[1].u, row: row[0].row, island: row[0].loop})
			}
		}
	}
	return lines, nil
}

// drawPatched cuts rows at the multiples of widthMM, and adds the pieces that
// place keeps. An end shorter than min_hatch_mm stays on its neighbour.
func (h *hatcher) drawPatched(area polygon.Region, f frame, widthMM float64, place func(piece *line, column int32) bool) (err error) {
	if h.spareLines, err = h.appendRows(h.spareLines[:0], area, f); err != nil {
		return err
	}
	for _, l := range h.spareLines {
		for piece := l; piece.u0 < l.u1; piece.u0 = piece.u1 {
			piece.u1 = (math.Floor((piece.u0+max(h.MinHatchMM, 0.001))/widthMM) + 1) * widthMM
			if piece.u1 > l.u1-h.MinHatchMM {
				piece.u1 = l.u1
			}
			h.lines = append(h.lines, piece)
			if last := len(h.lines) - 1; !place(&h.lines[last], int32(math.Floor((piece.u0+piece.u1)/2/widthMM))) {
				h.lines = h.lines[:last]
			}
		}
		if err := scanpath.CheckMarks(len(h.lines)); err != nil {
			return err
		}
	}
	return nil
}

// drawChessboard hatches the white squares along the frame, and the black ones at right angles to it.
func (h *hatcher) drawChessboard(area polygon.Region) error {
	band := func(l *line) int32 { return int32(math.Floor(h.rowMM(l.row) / h.IslandMM)) }
	err := h.drawPatched(area, h.frame, h.IslandMM, func(l *line, column int32) bool {
		l.patch = [2]int32{band(l), column}
		return (l.patch[0]+l.patch[1])%2 == 0
	})
	if err != nil {
		return err
	}
	return h.drawPatched(area, h.frame.turnedLeft(), h.IslandMM, func(l *line, column int32) bool {
		// The turned frame's u is v, and its v is -u.
		l.patch, l.turned = [2]int32{column, -1 - band(l)}, true
		return (l.patch[0]+l.patch[1])%2 != 0
	})
}
