package threemf

import (
	"fmt"
	"math"

	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// likelyThicknessMM is the most that a machine spreads at once. A longer step leaves layers out.
const likelyThicknessMM = 0.25

// level is a layer of the build: the members at one height, or none where the file leaves it out.
type level struct {
	heightMM, thicknessMM float64
	members               []string
}

// stack gives each height its thickness.
func (f *File) stack(t *toolpath) ([]level, error) {
	listed, err := f.levels(t)
	if err != nil || len(listed) == 0 {
		return nil, err
	}
	usualMM := scanpath.UsualStepMM(listed[1:], func(l level) float64 { return l.thicknessMM })
	if first := &listed[0]; first.thicknessMM == 0 || first.thicknessMM > max(likelyThicknessMM, 2*usualMM) {
		if first.thicknessMM > 0 || len(listed) == 1 {
			f.Said.Add("high", "%s: the first layer is at z = %g mm, and is simulated as %g mm thick and lying on the plate; "+
				"check that no layers below it are missing", f.path, first.heightMM, usualMM)
		}
		first.thicknessMM = usualMM
	} else if t.bottomMM > 0 {
		f.Said.Add("high", "%s: its layers begin at z = %g mm, and are simulated as lying on the plate; "+
			"check that none below are missing", f.path, t.bottomMM)
	}
	var levels []level
	for i, l := range listed {
		count := math.Round(l.thicknessMM / usualMM)
		if i > 0 && l.thicknessMM > likelyThicknessMM && count >= 2 && count <= scanpath.MaxLayers {
			f.Said.Add("gap", "%s: it has no layer between z = %g and %g mm, so %g empty ones are simulated there; "+
				"check that none with vectors is missing", f.path, listed[i-1].heightMM, l.heightMM, count-1)
			l.thicknessMM = scanpath.Tidy(l.thicknessMM / count)
			for below := count - 1; below > 0; below-- {
				levels = append(levels, level{heightMM: scanpath.Tidy(l.heightMM - below*l.thicknessMM), thicknessMM: l.thicknessMM})
			}
		}
		levels = append(levels, l)
		if err := scanpath.CheckLayers(len(levels)); err != nil {
			return nil, fmt.Errorf("%s: %w", f.path, err)
		}
		if err := scanpath.CheckThickness(l.thicknessMM); err != nil {
			return nil, fmt.Errorf("%s: at z = %g mm, %w", f.path, l.heightMM, err)
		}
	}
	f.Said.SayOfSteps(f.path, len(levels), func(i int) (_, _ float64) { return levels[i].heightMM, levels[i].thicknessMM })
	return levels, nil
}

// levels joins the members of one height.
func (f *File) levels(t *toolpath) (levels []level, err error) {
	belowMM, used := t.bottomMM, map[string]bool{}
	for _, part := range t.layers {
		name := partName(part.name)
		if _, found := f.members[name]; !found {
			return nil, fmt.Errorf("%s: the layer %.200q, at z = %g mm, is missing; export the file again", f.path, part.name, part.topMM)
		}
		// Repeats would get round the limit on what a zip unpacks to.
		if used[name] {
			return nil, fmt.Errorf("%s: %.200q is listed as more than one layer; export the file with a member for each", f.path, part.name)
		}
		used[name] = true
		if len(levels) > 0 && part.topMM == belowMM {
			f.Said.Note("same height", "%s: several layers are at z = %g mm; those at one height are read as one, "+
				"with no new powder between them, and are written as one", f.path, part.topMM)
		} else {
			levels = append(levels, level{heightMM: part.topMM, thicknessMM: scanpath.Tidy(part.topMM - belowMM)})
		}
		last := &levels[len(levels)-1]
		last.members, belowMM = append(last.members, part.name), part.topMM
	}
	return levels, nil
}
