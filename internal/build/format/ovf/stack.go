package ovf

import (
	"cmp"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// sampledSteps is how many of the next layers stand for a thickness that is not known. One alone may follow a gap.
const sampledSteps = 9

// sheet is what stacking needs to know of a plane.
type sheet struct {
	extent
	shellAt int64
	origin  core.Point
	zMM     float64
	empty   bool
}

// level is a layer: the planes at one height.
type level struct {
	sheets                []sheet
	heightMM, thicknessMM float64
	// filled is its first plane that has blocks, or nil.
	filled *sheet
}

// stacker sorts a file's planes into layers.
type stacker struct {
	*decoder
	// statedMM is the layer thickness that the parts give, or zero.
	statedMM float64
}

func (s *stacker) stack(planes []extent) []level {
	sheets := make([]sheet, len(planes))
	for i, e := range planes {
		p, _ := s.planeShell(e)
		if s.err != nil {
			return nil
		}
		sheets[i] = sheet{extent: e, shellAt: p.at, origin: p.origin, zMM: p.zMM, empty: p.blockCount == 0}
	}
	s.fillHeights(sheets)
	levels := s.group(sheets)
	for i := 1; i < len(levels); i++ {
		l := &levels[i]
		l.thicknessMM = scanpath.Tidy(l.heightMM - levels[i-1].heightMM)
		if err := scanpath.CheckThickness(l.thicknessMM); err != nil {
			s.fail(l.sheets[0].shellAt, "the plane at z = %g mm follows one at %g mm: %w", l.heightMM, levels[i-1].heightMM, err)
		}
	}
	s.setFirstThickness(levels)
	return levels
}

// fillHeights gives heights to a run of first planes whose z was never set,
// if at the spacing of the planes above they would just reach down to the plate.
func (s *stacker) fillHeights(sheets []sheet) {
	unset := 0
	for unset < len(sheets) && sheets[unset].zMM == 0 {
		unset++
	}
	if unset < 2 || unset == len(sheets) {
		return
	}
	var steps []float64
	for i := unset + 1; i < len(sheets) && len(steps) < sampledSteps; i++ {
		if step := scanpath.Tidy(sheets[i].zMM - sheets[i-1].zMM); step > 0 {
			steps = append(steps, step)
		}
	}
	topMM, stepMM := sheets[unset].zMM, cmp.Or(commonest(steps), s.statedMM)
	// The first plane is one step above the plate, or on it.
	for _, first := range []int{1, 0} {
		if steps := float64(unset + first); math.Abs(topMM-steps*stepMM) < stepMM/4 {
			for i := range unset {
				sheets[i].zMM = scanpath.Tidy(topMM * float64(i+first) / steps)
			}
			s.note("unset", sheets[0].shellAt, "the first %d planes all have z = 0; "+
				"they are read as layers of %g mm that lead up to the next, at %g mm", unset, scanpath.Tidy(topMM/steps), topMM)
			return
		}
	}
}

func (s *stacker) group(sheets []sheet) []level {
	levels := []level{{sheets: sheets[:0]}}
	for i := range sheets {
		p, l := &sheets[i], &levels[len(levels)-1]
		switch {
		case p.zMM > l.heightMM && l.heightMM == 0 && l.filled == nil:
			// Empty planes at z = 0 are the plate's surface, and no layer of powder.
			l.heightMM = p.zMM
		case p.zMM > l.heightMM:
			levels = append(levels, level{sheets: sheets[i:i], heightMM: p.zMM})
			l = &levels[len(levels)-1]
		case p.empty && (p.zMM == 0 || p.zMM == l.heightMM):
		case p.zMM < l.heightMM:
			s.fail(p.shellAt, "plane %d is at z = %g mm, below the one before it at %g mm; export the planes from the bottom up", i, p.zMM, l.heightMM)
		case l.filled == nil:
		case p.zMM == 0 && p.origin == l.filled.origin:
			s.fail(p.shellAt, "plane %d and an earlier one both have z = 0, and their heights do not follow from the planes above; "+
				"set z_pos_in_mm in the program that wrote the file", i)
		default:
			s.note("merged", p.shellAt, "planes at the same height are read as one layer, so layer numbers differ from plane numbers")
		}
		l.sheets = l.sheets[:len(l.sheets)+1]
		if l.filled == nil && !p.empty {
			l.filled = p
		}
	}
	return levels
}

// setFirstThickness settles the one thickness that is no difference between two planes.
func (s *stacker) setFirstThickness(levels []level) {
	var steps []float64
	for _, above := range levels[1:min(len(levels), 1+sampledSteps)] {
		steps = append(steps, above.thicknessMM)
	}
	l := &levels[0]
	at, usualMM := l.sheets[0].shellAt, cmp.Or(commonest(steps), s.statedMM)
	onPlate := l.heightMM == s.statedMM || l.heightMM < 1.5*usualMM || usualMM == 0 && l.heightMM <= 1
	if onPlate && scanpath.CheckThickness(l.heightMM) == nil {
		l.thicknessMM = l.heightMM
		return
	}
	l.thicknessMM = cmp.Or(usualMM, scanpath.AssumedThicknessMM)
	switch {
	case l.heightMM > l.thicknessMM:
		s.warn("high", at, "the build begins %g mm above the plate, and is simulated as lying on it, with a first layer of %g mm; "+
			"check that no layers or supports below it are missing", l.heightMM, l.thicknessMM)
	case l.filled != nil:
		s.note("low", at, "the first layer is at z = %g; it is taken as %g mm thick, and keeps its height", l.heightMM, l.thicknessMM)
	}
}
