package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control/planner"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

const (
	// farShare is how far from its target a pool may be before the run says so.
	farShare = 0.1
	// A piece is far above nominal from these multiples of its nominal power, or of that power's depth over width on a cold plate.
	farPower, farKeyhole = 1.3, 1.5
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
	// missedMM is the part of chosenMM whose pool is far from its target all the same.
	missedMM float64
	// unfusedMM is the length on solid metal that is beyond the fusion guard's bound, and worstFusion its highest ratio.
	unfusedMM, worstFusion float64
	// raisedMM is the length that is far above nominal power, and highestShare its highest multiple of that.
	raisedMM, highestShare float64
	// keyholingMM is the length that raised power takes far above the nominal keyhole risk, and worstKeyhole its highest ratio.
	keyholingMM, worstKeyhole float64
	swings                    swings
	overhang                  missedOverhang
}

func (t *rowTally) addControlled(row *schedule.Row, mark *core.Mark, target *planner.Target, pool core.Pool) {
	lengthMM := row.LengthMM()
	if row.PowerW < target.MinW {
		t.belowMinMM += lengthMM
	}
	t.used.PowerW.Include(row.PowerW)
	t.used.SpeedMMS.Include(row.SpeedMMS)
	t.used.SpotUM.Include(mark.Style.SpotUM)
	if row.Limited == "" { // at a limit, the model did not choose the power
		t.chosenMM, t.chosenKMM = t.chosenMM+lengthMM, t.chosenKMM+lengthMM*row.SubsurfaceK
		if math.Abs(target.Of(pool)-target.Target) > farShare*target.Target {
			t.missedMM += lengthMM
		}
	}
	if row.PowerW > farPower*row.NominalPowerW {
		t.raisedMM, t.highestShare = t.raisedMM+lengthMM, max(t.highestShare, row.PowerW/row.NominalPowerW)
	}
	if row.PowerW > row.NominalPowerW && row.KeyholeRatio > farKeyhole {
		t.keyholingMM, t.worstKeyhole = t.keyholingMM+lengthMM, max(t.worstKeyhole, row.KeyholeRatio)
	}
	const tableError = 1.002
	if target.MaxFusionRatio > 0 && row.FusionRatio > tableError*target.MaxFusionRatio && !row.MostlyOverPowder() {
		t.unfusedMM, t.worstFusion = t.unfusedMM+lengthMM, max(t.worstFusion, row.FusionRatio)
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
	all.missedMM += t.missedMM
	all.unfusedMM, all.worstFusion = all.unfusedMM+t.unfusedMM, max(all.worstFusion, t.worstFusion)
	all.raisedMM, all.highestShare = all.raisedMM+t.raisedMM, max(all.highestShare, t.highestShare)
	all.keyholingMM, all.worstKeyhole = all.keyholingMM+t.keyholingMM, max(all.worstKeyhole, t.worstKeyhole)
	all.swings.merge(t.swings)
	all.overhang = cmp.Or(all.overhang, t.overhang)
}

func widen(r *calibration.Range, by calibration.Range) {
	if by != (calibration.Range{}) {
		r.Include(by.Min)
		r.Include(by.Max)
	}
}

// advise says what the user should know about the layers that have been noted.
func (m *rowMaker) advise(say *messages) {
	t := &m.noted
	// Some vectors always run hotter than a plate can be heated, so it is the mean that is judged.
	if t.chosenMM > 0 {
		t.used.SubsurfaceK.Include(math.Round(t.chosenKMM / t.chosenMM))
	}
	say.add(slices.Concat(t.overhang.warnings(m.thermal), m.calibration.Outside(t.used), m.swingTest.warnings(t.swings)), nil)
	if share := t.missedMM / t.totals.ControlledMM; share > 0.01 {
		say.warn("on %.0f%% of the controlled length the melt pool is more than %.0f%% from its target, though no limit holds the power; "+
			"lower control.power_step_w, or check that the melt pool model has no jumps", 100*share, 100*farShare)
	}
	const lower = "lower control.max_power_w to a share such as 110%, and give your laser's greatest power as machine.laser_max_w"
	if t.raisedMM > 0 {
		say.warn("%.4g mm of vectors get far more than their nominal power, up to %.0f%% of it, which risks keyhole pores; %s",
			t.raisedMM, 100*t.highestShare, lower)
	} else if t.keyholingMM > 0.01*t.totals.ControlledMM {
		say.warn("on %.4g mm of vectors the raised power makes the pool up to %.2g times as deep for its width as on a cold plate, "+
			"which risks keyhole pores; take a smaller target, or lower control.max_power_w", t.keyholingMM, t.worstKeyhole)
	}
	if t.unfusedMM > 0 {
		say.warn("the fusion guard cannot hold on %.4g mm of vectors, as the upper power limit is too low: the lack-of-fusion index reaches "+
			"%.3g times that of nominal power; raise the limit, or accept the risk with a higher max_fusion_ratio",
			t.unfusedMM, min(t.worstFusion, 999))
	}
	if t.belowMinMM > 0 {
		say.note("%.4g mm of vectors over powder get less than min_power_w, as no piece over powder gets more than its nominal power", t.belowMinMM)
	}
}
