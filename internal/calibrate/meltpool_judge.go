package calibrate

import (
	"cmp"
	"math"
	"slices"

	"github.com/meltplan/meltplan/internal/calibrate/poolfit"
	"github.com/meltplan/meltplan/internal/plugin/setting"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// rank orders the fits by the first size that any of them was cross-validated on.
func (r *MeltPoolResult) rank() {
	for _, size := range []setting.Size{setting.Width, setting.Length, setting.Depth} {
		errorUM := func(fit PoolFit) float64 {
			if s := fit.Size(size); s != nil && s.CrossValidation != nil {
				return s.CrossValidation.RMSEUM
			}
			return math.MaxFloat64
		}
		slices.SortStableFunc(r.Fits, func(a, b PoolFit) int { return cmp.Compare(errorUM(a), errorUM(b)) })
		if len(r.Fits) > 1 && errorUM(r.Fits[0]) < math.MaxFloat64 {
			r.RankedBy = size
			return
		}
	}
	if len(r.Fits) > 1 {
		r.doubtf("the tracks are too few to rank the plugins; measure more, or fit one plugin")
	}
}

// judge finds the doubts about the best fit. A depth that is fitted apart has no part in the area, so it raises none.
func (r *MeltPoolResult) judge() {
	best := r.Fits[0]
	few := best.ParameterSets < poolfit.LeastSets
	switch {
	case best.ScaleAlone:
		r.judgeScale(best)
		return
	case few && best.hasScale:
		r.doubtf("the machine's scale shows only in the depth of a track that digs a keyhole, and these have none; "+
			"give the depth of a track at a higher power, or tracks at %d or more combinations of power and speed", poolfit.LeastSets)
		return
	case few && best.Together:
		r.doubtf("the tracks have fewer than %d combinations of power, speed and spot, "+
			"so nothing shows how the pool changes with them; measure more", poolfit.LeastSets)
	}
	r.warn(best.Warnings...)
	// Constants that are fitted together are held near their starting values, so one without an interval does no harm.
	for _, c := range best.Constants {
		if c.Interval == nil && c.Fits != setting.Depth && !best.Together {
			r.doubtf("%s has no confidence interval: it has reached the end of its range, or the tracks have too few different powers and speeds",
				c.Name)
		}
	}
	for _, s := range best.Sizes {
		if s.Fitted && (s.Size != setting.Depth || best.Together) {
			r.judgeSize(best, &s)
		}
	}
}

func linesOf(points []poolfit.Point, wanted func(poolfit.Point) bool) (lines []int) {
	for _, p := range points {
		if wanted(p) {
			lines = append(lines, p.Line)
		}
	}
	return lines
}

// judgeScale doubts a scale that leaves a track far off, as a wrong unit or a half-width does.
func (r *MeltPoolResult) judgeScale(fit PoolFit) {
	const far = 1.4
	for _, s := range fit.Sizes {
		strays := linesOf(s.Points, func(p poolfit.Point) bool { return isFar(p.MeasuredUM/p.PredictedUM, far) })
		if strays != nil && s.Size != setting.Length {
			r.doubtf("with the best %s, the %s at %s is still more than %g times off; check it, its unit, the alloy and the spot (D4σ)",
				fit.Constants[0].Name, s.Size, sheet.Lines(strays), far)
		}
	}
}

func (r *MeltPoolResult) judgeSize(fit PoolFit, s *poolfit.SizeFit) {
	switch {
	case s.R2 == nil && s.Folds > 1:
		r.doubtf("every track has the same %s, so that column is not of the melt pool; correct it, or add --column %[1]s=none", s.Size)
	case s.R2 != nil && *s.R2 < 0 && fit.ParameterSets > 1:
		r.doubtf("%s predicts the %ss worse than their mean does (R² is %.2f); check the columns and their units, or try another plugin",
			fit.Plugin, s.Size, *s.R2)
	default:
		// One slipped decimal point can move a constant by a tenth, and leave R² above zero.
		const far = 5
		strays := linesOf(s.Points, func(p poolfit.Point) bool { return p.PredictedUM > 0 && isFar(p.MeasuredUM/p.PredictedUM, far) })
		// A fit by relative error is hardly moved by one in a hundred.
		if strays != nil && (!fit.Together || 100*len(strays) > len(s.Points)) {
			r.doubtf("%s has %ss more than %d times off the fit, at %s; correct them, or leave them blank",
				r.Sheet.File, s.Size, far, sheet.Lines(strays))
		}
	}
}
