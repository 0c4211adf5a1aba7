package calibrate

import (
	"fmt"
	"io"
	"strconv"

	"github.com/meltplan/meltplan/internal/output/report"
)

// Write prints the result for the user.
func (r *ThermalResult) Write(w io.Writer) {
	for i, p := range r.Prints {
		if i > 0 {
			fmt.Fprint(w, p.Sheet.After(r.Prints[i-1].Sheet))
		} else {
			fmt.Fprint(w, p.Sheet)
		}
	}
	fmt.Fprintln(w)
	r.writePage(w, r.page())
}

func (r *ThermalResult) page() report.PlotPage {
	page := report.PlotPage{Title: "Heat factor of " + r.Material}
	table := report.Table{Title: "Spread of the measured areas", Header: []string{"Print", "Vectors", "Mean", "ε", "ε/√N", "Measured / model"}}
	for i, p := range r.Prints {
		table.Rows = append(table.Rows, []string{
			r.measured[i].name(), strconv.Itoa(p.Lines), fmt.Sprintf("%.4g %s", p.MeanMM2, r.measured[i].unit()),
			fmt.Sprintf("%.3f", p.Epsilon), fmt.Sprintf("%.4f", p.PerLine), fmt.Sprintf("%.4g", r.Lines.Scales[i]),
		})
	}
	page.Tables = []report.Table{table}
	if e := r.Epsilon; e != nil {
		note := fmt.Sprintf("Minimum of ε(f): f = %.3f.", e.HeatFactor)
		if !e.Bracketed {
			note = fmt.Sprintf("Minimum of ε(f): not found, as ε does not rise on both sides. The best factor printed is %g; "+
				"print f = %s next.", e.HeatFactor, listed(e.Next, " and "))
		}
		page.Notes, page.Plots = []string{note}, []report.Plot{r.epsilonPlot()}
	}
	l := r.Lines
	page.Notes = append(page.Notes,
		fmt.Sprintf("Vector by vector: f = %.3f, with a 95%% interval of %.3f to %.3f for noise alone; "+
			"the areas scatter by %.1f%% about the fit.", l.HeatFactor, l.Interval.Min, l.Interval.Max, 100*l.Scatter),
		fmt.Sprintf("Heat factor: %g, by --method %s.", r.HeatFactor, r.Method))
	for i, m := range r.measured {
		seen, fitted := report.Series{Name: "measured"}, report.Series{Name: fmt.Sprintf("model at f = %.3g, scaled", l.HeatFactor), Line: true}
		for j, line := range m.lines {
			seen.Points = append(seen.Points, [2]float64{float64(line + 1), m.areasMM2[j]})
			fitted.Points = append(fitted.Points, [2]float64{float64(line + 1), l.Scales[i] * l.predictedMM2[i][j]})
		}
		page.Plots = append(page.Plots, report.Plot{
			Title: "Print " + m.name(), XLabel: "Vector", YLabel: "Area (" + m.unit() + ")", Series: []report.Series{seen, fitted},
		})
	}
	return page
}

func (m *measured) unit() string {
	if m.isSignal {
		return "as signal"
	}
	return "mm²"
}

func (r *ThermalResult) epsilonPlot() report.Plot {
	scheduled := report.Series{Name: "scheduled prints"}
	for _, p := range r.Prints {
		if p.HeatFactor > 0 {
			scheduled.Points = append(scheduled.Points, [2]float64{p.HeatFactor, p.PerLine})
		}
	}
	plot := report.Plot{Title: "ε(f)", XLabel: "Heat factor f", YLabel: "ε/√N", Series: []report.Series{scheduled}}
	if first, points := r.Prints[0], scheduled.Points; first.HeatFactor == 0 {
		level := [][2]float64{{points[0][0], first.PerLine}, {points[len(points)-1][0], first.PerLine}}
		plot.Series = append(plot.Series, report.Series{Name: "nominal power", Line: true, Points: level})
	}
	return plot
}
