package calibrate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/calibrate/heatfit"
	"github.com/meltplan/meltplan/internal/calibration"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/sheet"
)

// The ways to choose the heat factor.
const (
	// Auto is Epsilon with three or more printed factors, and else Lines.
	Auto = "auto"
	// Epsilon takes the minimum of ε(f).
	Epsilon = "epsilon"
	// Lines fits predicted to measured area, line by line.
	Lines = "lines"
)

// ThermalRequest asks for the heat factor that measured prints of the pyramid show.
type ThermalRequest struct {
	// Paths are sheets, print folders, or folders of print folders.
	Paths []string
	// Print is the folder of the print, for sheets that lie elsewhere.
	Print   string
	Columns []string
	Method  string
	Saving
}

// ThermalResult has what both routes give. HeatFactor is that of Method.
type ThermalResult struct {
	Material   string          `json:"material"`
	HeatFactor float64         `json:"heat_factor"`
	Method     string          `json:"method"`
	Prints     []MeasuredPrint `json:"prints"`
	// Epsilon is nil unless two or more factors were printed.
	Epsilon *heatfit.Minimum `json:"epsilon,omitempty"`
	Lines   *LinesResult     `json:"lines"`
	Outcome

	measured []*measured
}

// MeasuredPrint is one sheet of areas.
type MeasuredPrint struct {
	heatfit.Spread
	Sheet sheet.Report `json:"sheet"`
}

// LinesResult is the fit of all the prints, line by line.
type LinesResult struct {
	*heatfit.LineFit
	// Settled is false if simulating at the estimate kept moving it.
	Settled bool `json:"settled"`

	predictedMM2  [][]float64
	thermalPlugin string
}

// Thermal finds the heat factor by both routes, and saves that of one.
func (b *Bench) Thermal(ctx context.Context, req ThermalRequest) (*ThermalResult, error) {
	columns, err := sheet.ParseColumns(req.Columns)
	if err := cmp.Or(err, req.check()); err != nil {
		return nil, Mistake{err}
	}
	prints, unfilled, err := readPrints(&req, columns)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(prints, func(a, b *measured) int { return cmp.Compare(a.HeatFactor, b.HeatFactor) })
	p, err := b.loadFor(prints[0])
	if err != nil {
		return nil, err
	}
	r := &ThermalResult{Material: p.Material.Name, measured: prints, Outcome: Outcome{Warnings: []string{}}}
	if len(unfilled) > 0 {
		r.warnf("left out, as they have no areas yet: %s", strings.Join(unfilled, ", "))
	}
	if b.saved.MeltPool == nil {
		r.warnf("%s has no melt pool constants yet, so the material's are used", b.path)
	}
	if err := r.findMinimum(cmp.Or(req.Method, Auto)); err != nil {
		return nil, err
	}
	if r.Lines, err = b.fitLines(ctx, prints); err != nil {
		return nil, err
	}
	r.judge()
	return r, b.keepThermal(r, p, req.Saving)
}

func (req *ThermalRequest) check() error {
	if !slices.Contains([]string{"", Auto, Epsilon, Lines}, req.Method) {
		return fmt.Errorf("--method is %q; give %s, %s or %s", req.Method, Auto, Epsilon, Lines)
	}
	if len(req.Paths) == 0 {
		return fmt.Errorf("name the pyramid's folder, or a print's %s", areasFile)
	}
	return req.Saving.check()
}

// loadFor returns the pipeline, whose alloy is the print's unless another was given.
func (b *Bench) loadFor(m *measured) (*pipeline.Pipeline, error) {
	if p, err := b.load(); err == nil && !p.Given("material") {
		b.setup.Overrides = append(b.setup.Overrides, pipeline.Override{Key: "material", Value: m.Pyramid.Material, Literal: true, Flag: printFile})
	}
	p, err := b.loadChecked()
	if err == nil && !sameAlloy(m.Pyramid.Material, p.Material.Name) {
		err = mistakef("%s is of a pyramid in %s, not %s; change the material or the calibration file", m.report.File, m.Pyramid.Material, p.Material.Name)
	}
	return p, err
}

// findMinimum computes ε for each print, and settles the method.
func (r *ThermalResult) findMinimum(method string) error {
	var scheduled []heatfit.Spread
	factors := map[float64]bool{}
	for _, m := range r.measured {
		spread := heatfit.SpreadOf(m.HeatFactor, m.areasMM2)
		if r.Prints = append(r.Prints, MeasuredPrint{spread, m.report}); m.HeatFactor > 0 {
			scheduled, factors[m.HeatFactor] = append(scheduled, spread), true
		}
	}
	if len(factors) >= 2 || len(factors) == 1 && method == Epsilon {
		r.Epsilon = new(heatfit.FindMinimum(scheduled))
	}
	switch r.Method = method; {
	case method == Epsilon && r.Epsilon == nil:
		return mistakef("ε(f) needs scheduled prints, and this one is at nominal power; measure those, or use --method %s", Lines)
	case method == Auto && len(factors) >= 3:
		r.Method = Epsilon
	case method == Auto:
		r.Method = Lines
	}
	return nil
}

func (r *ThermalResult) judge() {
	const apart, scaleOff = 1.25, 1.5
	r.warnOfStrays()
	lineDoubts := r.Lines.doubts()
	if r.HeatFactor = r.Lines.HeatFactor; r.Method == Lines {
		r.Doubts = append(r.Doubts, lineDoubts...)
	} else {
		r.HeatFactor = r.Epsilon.HeatFactor
		r.warn(lineDoubts...)
		r.judgeMinimum()
	}
	r.HeatFactor = rounded(r.HeatFactor, 4)
	if e := r.Epsilon; e != nil && e.Bracketed && len(lineDoubts) == 0 && math.Abs(math.Log(e.HeatFactor/r.Lines.HeatFactor)) > math.Log(apart) {
		r.warnf("the two routes disagree, so the models follow this machine poorly or the printed factors lie far apart; print more factors between %.3g and %.3g", e.HeatFactor, r.Lines.HeatFactor)
	}
	for i, scale := range r.Lines.Scales {
		if scale > scaleOff || scale < 1/scaleOff {
			r.warnf("the areas in %s are %.3g times the model's; that does not move the heat factor, but check their unit, and that the tracks were measured the same way", r.measured[i].report.File, scale)
		}
	}
}

// warnOfStrays names the lines whose area is far from the fit: one slipped decimal point outweighs a whole print in ε.
func (r *ThermalResult) warnOfStrays() {
	const far = 2.5
	for i, m := range r.measured {
		var strays []int
		for j, areaMM2 := range m.areasMM2 {
			if ratio := areaMM2 / (r.Lines.Scales[i] * r.Lines.predictedMM2[i][j]); ratio > far || ratio < 1/far {
				strays = append(strays, m.lines[j]+1)
			}
		}
		if len(strays) > 0 {
			r.doubtf("%s has areas more than %g times off the fit, at scan %s; correct them, or leave them blank", m.report.File, far, sheet.Lines(strays))
		}
	}
}

func (r *ThermalResult) judgeMinimum() {
	if !r.Epsilon.Bracketed {
		r.doubtf("the minimum of ε(f) is not bracketed: ε does not rise clearly on both sides of f = %g", r.Epsilon.HeatFactor)
	}
	const mostMissing = 0.2
	for _, m := range r.measured {
		if m.HeatFactor > 0 && float64(len(m.lines)) < (1-mostMissing)*float64(len(m.PowersW)) {
			r.warnf("%s has areas for only %d of %d lines; ε compares fairly only if the same lines are measured on every print", m.report.File, len(m.lines), len(m.PowersW))
		}
	}
}

func (l *LinesResult) doubts() []string {
	const widest, mostScatter = 1.5, 0.25
	var doubts []string
	if l.AtEdge {
		doubts = append(doubts, fmt.Sprintf("line by line, the best heat factor is at an end of the range searched, %.3g to %.3g; check that the lines are numbered in scan order", l.Searched.Min, l.Searched.Max))
	} else if l.Interval.Max > widest*l.Interval.Min {
		doubts = append(doubts, "line by line, the areas hardly determine the heat factor; measure more lines, or more prints")
	}
	if l.Scatter > mostScatter {
		doubts = append(doubts, fmt.Sprintf("line by line, the areas scatter by %.0f%% about the best fit; look at the plots", 100*l.Scatter))
	}
	if !l.Settled {
		doubts = append(doubts, "line by line, the estimate did not settle, as the thermal model is far from linear in the heat factor")
	}
	return doubts
}

func (b *Bench) keepThermal(r *ThermalResult, p *pipeline.Pipeline, how Saving) error {
	thermal := &calibration.Thermal{Plugin: r.Lines.thermalPlugin, HeatFactor: r.HeatFactor, Method: "minimum of epsilon"}
	if r.Method == Lines {
		if thermal.Method = "one print, line by line"; len(r.Prints) > 1 {
			thermal.Method = fmt.Sprintf("%d prints, line by line", len(r.Prints))
		}
		thermal.Interval = calibration.Range{Min: rounded(r.Lines.Interval.Min, 4), Max: rounded(r.Lines.Interval.Max, 4)}
	}
	if len(r.Doubts) > 0 {
		thermal.Method += ", saved in spite of doubts"
	}
	r.warnOfStated(p, "material."+heatFactorKey, "thermal.config."+heatFactorKey)
	if err := b.plot(&r.Outcome, how, "thermal", r.page()); err != nil {
		return err
	}
	if err := b.save(&r.Outcome, how, calibration.File{Material: r.Material, Thermal: thermal}); err != nil {
		return err
	}
	b.warnOfStaleTarget(&r.Outcome, func(c *calibration.Constants) { c.HeatFactor = r.HeatFactor })
	y := &r.measured[0].Pyramid
	process := []string{"--power", plain(y.PowerW), "--speed", plain(y.SpeedMMS)}
	switch {
	case r.Saved != "":
		r.Next = "tune the target: " + b.command("target", process...)
	case r.Method == Epsilon && !r.Epsilon.Bracketed:
		r.Next = "print and measure more, with the pyramid's other flags as before: " +
			b.command("pyramid", append(process, "--factors", listed(r.Epsilon.Next, ","), "--output", filepath.Dir(r.measured[0].dir))...)
	default:
		r.Next = "look at the plots, then save a heat factor that you trust"
	}
	return nil
}
