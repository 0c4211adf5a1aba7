package calibrate

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/internal/calibrate/heatfit"
	"github.com/meltplan/meltplan/internal/engine"
	"github.com/meltplan/meltplan/internal/pipeline"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
	"github.com/meltplan/meltplan/internal/pipeline/material"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// The ways to choose the heat factor.
const (
	// Auto is Epsilon with three or more printed factors, and else Lines.
	Auto = "auto"
	// Epsilon takes the minimum of ε(f).
	Epsilon = "epsilon"
	// Lines fits predicted to measured area, vector by vector.
	Lines = "lines"
)

// ThermalRequest asks for the heat factor that measured prints of the pyramid show.
type ThermalRequest struct {
	// Paths are sheets, print folders, or folders of print folders.
	Paths []string
	// Print is the folder of the print, for sheets that lie elsewhere.
	Print  string
	Sheet  sheet.Flags
	Method string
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

// LinesResult is the fit of all the prints, vector by vector.
type LinesResult struct {
	*heatfit.LineFit
	// Settled is false if simulating at the estimate kept moving it.
	Settled bool `json:"settled"`

	predictedMM2 [][]float64
	// thermalPlugin and foundWith say which models were fitted.
	thermalPlugin string
	foundWith     calibration.Constants
}

// Thermal finds the heat factor by both routes, and saves that of one.
func (b *Bench) Thermal(ctx context.Context, req ThermalRequest) (*ThermalResult, error) {
	choices, err := req.Sheet.Parse()
	if err := cmp.Or(err, req.check()); err != nil {
		return nil, engine.Mistakef("%w", err)
	}
	prints, unfilled, err := readPrints(&req, choices)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(prints, func(a, b *measured) int { return cmp.Compare(a.HeatFactor, b.HeatFactor) })
	if err := b.followReading(prints); err != nil {
		return nil, err
	}
	p, err := b.loadFor(prints[0])
	if err != nil {
		return nil, err
	}
	r := &ThermalResult{Material: p.Material.Name, measured: prints, Outcome: newOutcome()}
	if len(unfilled) > 0 {
		r.warnf("left out, as they have no areas yet: %s", strings.Join(unfilled, ", "))
	}
	if changed := (&calibration.File{MeltPool: b.saved.MeltPool}).Changed(p.Material.Core()); changed != "" {
		r.warn(changed)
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

// followReading takes the control.reading that the prints were scheduled with, as their factors mean nothing with another.
func (b *Bench) followReading(prints []*measured) error {
	const key = "control.reading"
	for _, m := range prints {
		switch p, reading := b.load(), cmp.Or(m.Reading, pipeline.Subsurface); {
		case m.HeatFactor == 0:
		case !p.Given(key):
			b.adopt(key, reading, printFile)
		case p.Control.Reading != reading:
			return engine.Mistakef("%s is of a print that was scheduled with %s: %s, and the pipeline or another print has %s; use one reading",
				m.report.File, key, reading, p.Control.Reading)
		}
	}
	return nil
}

// loadFor returns the pipeline, whose alloy is the print's unless another was given.
func (b *Bench) loadFor(m *measured) (*pipeline.Pipeline, error) {
	if !b.load().Given("material") {
		b.adopt("material", m.Pyramid.Material, printFile)
	}
	p := b.load()
	err := p.Err()
	if err == nil && !material.Suits(m.Pyramid.Material, p.Material.Name) {
		err = engine.Mistakef("%s is of a pyramid in %s, not %s; change the material or the calibration file",
			m.report.File, m.Pyramid.Material, p.Material.Name)
	}
	return p, err
}

// findMinimum computes ε for each print, and settles the method.
func (r *ThermalResult) findMinimum(method string) error {
	var scheduled []heatfit.Spread
	factors := map[float64]bool{}
	for _, m := range r.measured {
		spread := heatfit.SpreadOf(m.HeatFactor, m.areasMM2)
		r.Prints = append(r.Prints, MeasuredPrint{spread, m.report})
		if m.HeatFactor > 0 {
			scheduled, factors[m.HeatFactor] = append(scheduled, spread), true
		}
	}
	if len(factors) >= 2 || len(factors) == 1 && method == Epsilon {
		r.Epsilon = new(heatfit.FindMinimum(scheduled))
	}
	switch r.Method = method; {
	case method == Epsilon && r.Epsilon == nil:
		return engine.Mistakef("ε(f) needs scheduled prints, and this one is at nominal power; measure those, or use --method %s", Lines)
	case method == Auto && len(factors) >= 3:
		r.Method = Epsilon
	case method == Auto:
		r.Method = Lines
	}
	return nil
}

func (b *Bench) keepThermal(r *ThermalResult, p *pipeline.Pipeline, how Saving) error {
	with := r.Lines.foundWith
	thermal := &calibration.Thermal{
		Plugin: r.Lines.thermalPlugin, HeatFactor: r.HeatFactor, Method: "minimum of epsilon",
		MeltPool: with.Plugin, Beam: with.Beam, Reading: with.Reading, Alloy: calibration.PropertiesOf(p.Material.Core()),
	}
	if r.Method == Lines {
		thermal.Method = "one print, vector by vector"
		if len(r.Prints) > 1 {
			thermal.Method = fmt.Sprintf("%d prints, vector by vector", len(r.Prints))
		}
		thermal.Interval = calibration.Range{Min: rounded(r.Lines.Interval.Min, 4), Max: rounded(r.Lines.Interval.Max, 4)}
	}
	if len(r.Doubts) > 0 {
		thermal.Method += ", saved in spite of doubts"
	}
	r.warnOfStated(p, "material."+heatFactorKey, "thermal.config."+heatFactorKey)
	if err := b.plotAndSave(&r.Outcome, how, "thermal", r.page(), calibration.File{Material: r.Material, Thermal: thermal}); err != nil {
		return err
	}
	b.warnOfStaleTarget(&r.Outcome, func(c *calibration.Constants) { c.HeatFactor, c.Reading = r.HeatFactor, with.Reading })
	y := &r.measured[0].Pyramid
	switch {
	case r.Saved != "":
		r.Next = "tune the target: " + b.targetCommand(y)
	case r.Method == Epsilon && !r.Epsilon.Bracketed:
		r.Next = "print and measure more, adding any flags for the plate and the exporter as before: " +
			b.pyramidCommand(y, r.Epsilon.Next, filepath.Dir(r.measured[0].dir))
	default:
		r.Next = "look at the plots, then save a heat factor that you trust"
	}
	return nil
}
