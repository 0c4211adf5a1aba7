package calibrate

import (
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/meltplan/meltplan/internal/calibrate/poolfit"
	"github.com/meltplan/meltplan/internal/output/report"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// Write prints the result for the user.
func (r *MeltPoolResult) Write(w io.Writer) {
	fmt.Fprintln(w, r.Sheet)
	r.writePage(w, r.page())
}

func (r *MeltPoolResult) page() report.PlotPage {
	page := report.PlotPage{Title: fmt.Sprintf("Melt pool of %s, from %s", r.Material, r.Sheet.Source())}
	constants := report.Table{Title: "Constants for " + r.Material, Header: []string{"Plugin", "Constant", "Value", "95% interval", "Unit"}}
	errors := report.Table{
		Title: "Measured against predicted", Header: []string{"Plugin", "Size", "Tracks", "R²", "RMS error", "Held-out RMS", "Held-out mean"},
		Note: "For the held-out errors, each combination of power and speed is predicted by a fit that did not see it.",
	}
	for i, fit := range r.Fits {
		for _, c := range fit.Constants {
			interval := "-"
			if c.Interval != nil {
				low := c.Interval.Min
				if math.Abs(low) < 1e-5*math.Abs(c.Value) {
					low = 0 // it was cut just above a bound of zero
				}
				interval = fmt.Sprintf("%.5g to %.5g", low, c.Interval.Max)
			}
			constants.Rows = append(constants.Rows, []string{fit.Plugin, c.Name, fmt.Sprintf("%.6g", c.Value), interval, c.Unit})
		}
		if fit.ScaleAlone {
			page.Notes = append(page.Notes, fmt.Sprintf("%s: only %s is fitted. The other constants need %d or more combinations of power and speed.",
				fit.Plugin, fit.Constants[0].Name, poolfit.LeastSets))
		}
		for _, left := range fit.Left {
			page.Notes = append(page.Notes, fmt.Sprintf("%s: %s is left at %.6g, as %s.", fit.Plugin, left.Name, left.Value, left.Reason))
		}
		for _, size := range fit.Sizes {
			errors.Rows = append(errors.Rows, errorRow(fit.Plugin, &size))
			page.Plots = append(page.Plots, sizePlot(fit.Plugin, &size))
			if lines := linesOf(size.Outliers, func(poolfit.Point) bool { return true }); lines != nil {
				page.Notes = append(page.Notes, fmt.Sprintf("%s: the %ss at %s lie far from the fit; they are kept in it.",
					fit.Plugin, size.Size, sheet.Lines(lines)))
			}
		}
		if i > 0 { // the best fit's are among the outcome's
			page.Notes = append(page.Notes, prefixed(fit.Plugin+": ", fit.Warnings)...)
		}
	}
	if r.RankedBy != "" {
		page.Notes = append(page.Notes, fmt.Sprintf("%s ranks first, by its cross-validated error in %s.", r.Fits[0].Plugin, r.RankedBy))
	}
	page.Tables = []report.Table{constants, errors}
	return page
}

func errorRow(plugin string, s *poolfit.SizeFit) []string {
	row := []string{plugin, string(s.Size), strconv.Itoa(len(s.Points)), "-", fmt.Sprintf("%.2f µm", s.Error.RMSEUM), "-", "-"}
	if !s.Fitted {
		row[1] += ", not fitted"
	}
	if s.R2 != nil {
		row[3] = fmt.Sprintf("%.4f", *s.R2)
	}
	if held := s.CrossValidation; held != nil {
		row[5], row[6] = fmt.Sprintf("%.2f µm", held.RMSEUM), fmt.Sprintf("%.1f%%", held.MeanPercent)
	}
	return row
}

func sizePlot(plugin string, s *poolfit.SizeFit) report.Plot {
	series := func(name string, points []poolfit.Point) report.Series {
		out := report.Series{Name: name}
		for _, point := range points {
			out.Points = append(out.Points, [2]float64{point.PredictedUM, point.MeasuredUM})
		}
		return out
	}
	plot := report.Plot{
		Title: fmt.Sprintf("%s: %s", plugin, s.Size), XLabel: "Predicted (µm)", YLabel: "Measured (µm)", Diagonal: true,
		Series: []report.Series{series("tracks", s.Points)},
	}
	if len(s.Outliers) > 0 {
		plot.Series = append(plot.Series, series("outliers", s.Outliers))
	}
	return plot
}
