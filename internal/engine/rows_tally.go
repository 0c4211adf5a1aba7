package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

// rowTally sums up the rows of one layer, or of all that have been noted.
type rowTally struct {
	totals schedule.Totals
	// used spans the controlled pieces.
	used calibration.Ranges
	// belowMinMM is the length that the cap over powder took below its lower limit.
	belowMinMM float64
	// chosenMM is the length whose power the model chose, and chosenKMM that times its Tb.
	chosenMM, chosenKMM float64
	swings              swings
	footprint           footprint
}

func (t *rowTally) addControlled(row *schedule.Row, mark *core.Mark, rule *control.Rule) {
	lengthMM := row.LengthMM()
	if row.PowerW < rule.MinW {
		t.belowMinMM += lengthMM
	}
	t.used.PowerW.Include(row.PowerW)
	t.used.SpeedMMS.Include(row.SpeedMMS)
	t.used.SpotUM.Include(mark.Style.SpotUM)
	if row.Limited == "" { // at a limit, the model did not choose the power
		t.chosenMM, t.chosenKMM = t.chosenMM+lengthMM, t.chosenKMM+lengthMM*row.SubsurfaceK
	}
}

// note counts a layer's tally in.
func (m *rowMaker) note(t *rowTally) {
	all := &m.noted
	all.totals.Merge(&t.totals)
	widen(&all.used.PowerW, t.used.PowerW)
	widen(&all.used.SpeedMMS, t.used.SpeedMMS)
	widen(&all.used.SpotUM, t.used.SpotUM)
	all.belowMinMM += t.belowMinMM
	all.chosenMM += t.chosenMM
	all.chosenKMM += t.chosenKMM
	all.swings.merge(t.swings)
	m.overhangs.add(t.footprint)
}

func widen(r *calibration.Range, by calibration.Range) {
	if by != (calibration.Range{}) {
		r.Include(by.Min)
		r.Include(by.Max)
	}
}

// warnings returns what the user should know about the layers that have been noted.
func (m *rowMaker) warnings() []string {
	t := &m.noted
	// Some vectors always run hotter than a plate can be heated, so it is the mean that is judged.
	if t.chosenMM > 0 {
		t.used.SubsurfaceK.Include(math.Round(t.chosenKMM / t.chosenMM))
	}
	warnings := slices.Concat(m.overhangs.warnings(), m.calibration.Outside(t.used), t.swings.warnings())
	if t.belowMinMM > 0 {
		warnings = append(warnings, fmt.Sprintf("%.4g mm over powder get less than min_power_w, which is above their nominal power: no piece over powder gets more than nominal", t.belowMinMM))
	}
	return warnings
}
