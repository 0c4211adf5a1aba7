package calibrate

import (
	"fmt"
	"strings"

	"github.com/meltplan/meltplan/internal/text/sheet"
)

func (r *ThermalResult) judge() {
	const apart, scaleOff = 1.25, 1.5
	r.warnOfStrays()
	lineDoubts := r.Lines.doubts()
	r.HeatFactor = r.Lines.HeatFactor
	if r.Method == Lines {
		r.Doubts = append(r.Doubts, lineDoubts...)
	} else {
		r.HeatFactor = r.Epsilon.HeatFactor
		r.warn(lineDoubts...)
		r.judgeMinimum()
	}
	r.HeatFactor = rounded(r.HeatFactor, 4)
	e := r.Epsilon
	if e != nil && e.Bracketed && len(lineDoubts) == 0 && isFar(e.HeatFactor/r.Lines.HeatFactor, apart) {
		r.warnf("the minimum of ε(f) and the fit vector by vector disagree, so the models follow this machine poorly "+
			"or the printed factors lie far apart; print more factors between %.3g and %.3g", e.HeatFactor, r.Lines.HeatFactor)
	}
	for i, scale := range r.Lines.Scales {
		if isFar(scale, scaleOff) && !r.measured[i].isSignal {
			r.warnf("the areas in %s are %.3g times the model's; that does not move the heat factor, but check their unit, "+
				"that they are of this print, and that the tracks were measured the same way", r.measured[i].report.File, scale)
		}
	}
}

// warnOfStrays names the vectors whose area is far from the fit: one slipped decimal point outweighs a whole print in ε.
func (r *ThermalResult) warnOfStrays() {
	const far = 2.5
	for i, m := range r.measured {
		var strays []int
		for j, areaMM2 := range m.areasMM2 {
			if isFar(areaMM2/(r.Lines.Scales[i]*r.Lines.predictedMM2[i][j]), far) {
				strays = append(strays, m.lines[j]+1)
			}
		}
		if len(strays) > 0 {
			r.doubtf("%s has areas more than %g times off the fit, at %s; correct them, or leave them blank",
				m.report.File, far, strings.Replace(sheet.Lines(strays), "line", "vector", 1))
		}
	}
}

func (r *ThermalResult) judgeMinimum() {
	if !r.Epsilon.Bracketed {
		r.doubtf("the prints do not enclose the minimum of ε(f): it does not rise clearly on both sides of f = %g", r.Epsilon.HeatFactor)
	}
	const mostMissing = 0.2
	for _, m := range r.measured {
		if m.HeatFactor > 0 && float64(len(m.lines)) < (1-mostMissing)*float64(len(m.PowersW)) {
			r.warnf("%s has areas for only %d of %d vectors; ε compares fairly only if the same vectors are measured on every print",
				m.report.File, len(m.lines), len(m.PowersW))
		}
	}
}

func (l *LinesResult) doubts() []string {
	const widest, mostScatter = 1.5, 0.25
	var doubts []string
	if l.AtEdge {
		doubts = append(doubts, fmt.Sprintf("vector by vector, the best heat factor is at an end of the range searched, %.3g to %.3g; "+
			"check that the vectors are numbered in scan order", l.Searched.Min, l.Searched.Max))
	} else if l.Interval.Max > widest*l.Interval.Min {
		doubts = append(doubts, "vector by vector, the areas hardly determine the heat factor; measure more vectors, or more prints")
	}
	if l.Scatter > mostScatter {
		doubts = append(doubts, fmt.Sprintf("vector by vector, the areas scatter by %.0f%% about the best fit; look at the plots", 100*l.Scatter))
	}
	if !l.Settled {
		doubts = append(doubts, "vector by vector, the estimate did not settle, as the thermal model is far from linear in the heat factor")
	}
	return doubts
}
