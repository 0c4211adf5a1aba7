package slicer

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/build/slicer/polygon"
)

// frame has its u axis along the hatch lines, and its v axis to their left. Rows,
// stripes and islands are counted from the plate's origin.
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

// line is a hatch line from u0 to the greater u1, at v = (row + ½)·hatch.
type line struct {
	u0, u1 float64
	row    int32
	// patch is the stripe or island. Patches are scanned in the order of these numbers.
	patch [2]int32
	// turned is set in the islands whose frame is turned left.
	turned bool
}

// appendHatch adds the marks that fill an area in a layer.
func (s Settings) appendHatch(marks []core.Mark, area polygon.Region, layer int, style *core.Style) ([]core.Mark, error) {
	f := frameAt(s.FirstAngleDeg + float64(layer-1)*s.RotationDeg)
	lines, err := s.hatchLines(area, f)
	if err = cmp.Or(err, scanpath.CheckMarks(len(marks)+len(lines))); err != nil {
		return nil, err
	}
	marks = slices.Grow(marks, len(lines))
	backward, startsPath := false, true
	for start, stop := 0, 0; start < len(lines); start = stop {
		first := lines[start]
		for stop < len(lines) && lines[stop].patch == first.patch && lines[stop].row == first.row {
			stop++
		}
		if start > 0 && lines[start-1].patch != first.patch {
			backward, startsPath = false, true
		}
		rowFrame, v := f, s.rowMM(first.row)
		if first.turned {
			rowFrame = f.turnedLeft()
		}
		if backward {
			slices.Reverse(lines[start:stop])
		}
		for _, l := range lines[start:stop] {
			if backward {
				l.u0, l.u1 = l.u1, l.u0
			}
			if from, to := rowFrame.toPlate(l.u0, v), rowFrame.toPlate(l.u1, v); from != to {
				marks = append(marks, core.Mark{From: from, To: to, PowerW: s.PowerW, Style: style, StartsPath: startsPath})
				startsPath = false
			}
		}
		backward = !backward && s.Pattern == snake
	}
	return marks, nil
}

func (s Settings) rowMM(row int32) float64 { return (float64(row) + 0.5) * s.HatchMM }

// hatchLines sorts them by patch, row and u.
func (s Settings) hatchLines(area polygon.Region, f frame) ([]line, error) {
	lines, err := s.rows(area, f)
	switch {
	case err != nil:
		return nil, err
	case s.StripeMM > 0:
		lines, err = s.appendPatched(nil, lines, s.StripeMM, func(l line, column int32) (line, bool) {
			l.patch[0] = column
			return l, true
		})
	case s.IslandMM > 0:
		lines, err = s.islands(area, f, lines)
	default:
		return lines, nil
	}
	slices.SortStableFunc(lines, func(a, b line) int { return slices.Compare(a.patch[:], b.patch[:]) })
	return lines, err
}

// rows returns the lines across the whole area.
func (s Settings) rows(area polygon.Region, f frame) ([]line, error) {
	type crossing struct {
		row int32
		u   float64
	}
	var crossings []crossing
	for _, loop := range area {
		for a, b := range loop.Edges {
			u0, v0 := f.fromPlate(a)
			u1, v1 := f.fromPlate(b)
			v0, v1 = v0/s.HatchMM-0.5, v1/s.HatchMM-0.5
			// A row through a vertex crosses only the edges that go up from it.
			first, stop := math.Ceil(min(v0, v1)), math.Ceil(max(v0, v1))
			if err := scanpath.CheckMarks((len(crossings) + int(stop-first)) / 2); err != nil {
				return nil, err
			}
			for row := first; row < stop; row++ {
				crossings = append(crossings, crossing{int32(row), u0 + (u1-u0)*(row-v0)/(v1-v0)})
			}
		}
	}
	slices.SortFunc(crossings, func(a, b crossing) int {
		if a.row != b.row {
			return cmp.Compare(a.row, b.row)
		}
		return cmp.Compare(a.u, b.u)
	})
	lines := make([]line, 0, len(crossings)/2)
	for two := range slices.Chunk(crossings, 2) {
		if two[1].u-two[0].u >= s.MinHatchMM {
			lines = append(lines, line{u0: two[0].u, u1: two[1].u, row: two[0].row})
		}
	}
	return lines, nil
}

// appendPatched cuts lines at the multiples of widthMM, and adds the pieces that
// place keeps. An end shorter than min_hatch_mm stays on its neighbour.
func (s Settings) appendPatched(pieces, lines []line, widthMM float64, place func(piece line, column int32) (line, bool)) ([]line, error) {
	for _, l := range lines {
		for piece := l; piece.u0 < l.u1; piece.u0 = piece.u1 {
			piece.u1 = (math.Floor((piece.u0+max(s.MinHatchMM, 0.001))/widthMM) + 1) * widthMM
			if piece.u1 > l.u1-s.MinHatchMM {
				piece.u1 = l.u1
			}
			if placed, kept := place(piece, int32(math.Floor((piece.u0+piece.u1)/2/widthMM))); kept {
				pieces = append(pieces, placed)
			}
		}
		if err := scanpath.CheckMarks(len(pieces)); err != nil {
			return nil, err
		}
	}
	return pieces, nil
}

// islands hatches the white squares of a chessboard with the given rows, and the
// black ones at right angles to them.
func (s Settings) islands(area polygon.Region, f frame, rows []line) ([]line, error) {
	across, err := s.rows(area, f.turnedLeft())
	if err != nil {
		return nil, err
	}
	band := func(l line) int32 { return int32(math.Floor(s.rowMM(l.row) / s.IslandMM)) }
	white, err := s.appendPatched(nil, rows, s.IslandMM, func(l line, column int32) (line, bool) {
		l.patch = [2]int32{band(l), column}
		return l, (l.patch[0]+l.patch[1])%2 == 0
	})
	if err != nil {
		return nil, err
	}
	return s.appendPatched(white, across, s.IslandMM, func(l line, column int32) (line, bool) {
		// The turned frame's u is v, and its v is -u.
		l.patch, l.turned = [2]int32{column, -1 - band(l)}, true
		return l, (l.patch[0]+l.patch[1])%2 != 0
	})
}
