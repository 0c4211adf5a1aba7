package observe

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/report"
)

const caution = "A signal is not a melt pool's size. A sensor sees brightness, which also follows the power, the wall's thickness " +
	"and the direction of scan. Compare shapes and ratios only. Tb and area are a model's predictions."

// Write prints the result for the user.
func (r *Result) Write(w io.Writer) {
	names := []string{pageFile, resultFile}
	for _, o := range r.Prints {
		fmt.Fprintf(w, "%s%s\n", o.Columns, o.headline())
		for _, row := range o.findings() {
			fmt.Fprintf(w, "  %-12s %s\n", row[0], row[1])
		}
		for _, warning := range o.Warnings {
			fmt.Fprintf(w, "Warning: %s\n", warning)
		}
		names = append(names, o.Table)
	}
	if r.Change != nil {
		fmt.Fprintln(w, r.Change)
	}
	fmt.Fprintf(w, "Wrote %s: %s\n", filepath.Dir(r.Page), strings.Join(names, ", "))
}

func (c *Change) String() string {
	return fmt.Sprintf("From %s to %s, the signal's standard deviation changes by %+.1f%%, as a mean over %s.",
		c.From, c.To, c.SpreadPercent, count(c.Layers, "layer"))
}

func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

func (o *Observed) headline() string {
	return fmt.Sprintf("The log gives a signal to %d of the %d vectors in %s of %s.",
		o.VectorsWithSignal, o.Vectors, count(len(o.Layers), "layer"), o.Run)
}

// findings are rows of a label and a text.
func (o *Observed) findings() (rows [][]string) {
	add := func(label, format string, args ...any) {
		rows = append(rows, []string{label, fmt.Sprintf(format, args...)})
	}
	for _, l := range o.Lasers {
		label, frame := "Frame", l.String()
		if len(o.Lasers) > 1 {
			label = fmt.Sprintf("Laser %.20s", l.Name)
		}
		if l.Frame == buildFrame {
			frame = "the build's mm"
		}
		frame += fmt.Sprintf(", with --lag=%d", l.LagSamples)
		if l.periodS > 0 {
			frame += fmt.Sprintf(" at about %.3g kHz", 1e-3/l.periodS)
		}
		add(label, "%s", frame)
	}
	add("Layers", "%d to %d, with --layers-from=%d", o.Layers[0].Layer, o.Layers[len(o.Layers)-1].Layer, o.LayersFrom)
	add("Samples", "%d in %s, of which %d are on vectors once the signal has risen", o.Samples, count(o.Files, "file"), o.SamplesUsed)
	if o.Losses != (Losses{}) {
		add("Left out", "%s without numbers, %s, and %s of layers that the run lacks",
			count(o.NoNumber, "row"), count(o.Unread, "empty or cut line"), count(o.OtherLayers, "sample"))
	}
	add("Correlation", "%s with Tb, %s with power, %s with the predicted area",
		correlation(o.WithTb), correlation(o.WithPower), correlation(o.WithArea))
	if o.DirectionPercent != nil {
		add("Direction", "opposite directions of scan differ in signal by up to %.1f%%", *o.DirectionPercent)
	}
	return rows
}

func correlation(r *float64) string {
	if r == nil {
		return "no r"
	}
	return fmt.Sprintf("r = %.2f", *r)
}

func (r *Result) page() report.PlotPage {
	page := report.PlotPage{Title: filepath.Base(r.Prints[0].Run), Kind: "Sensor log", Notes: []string{caution}}
	spread := report.Plot{Title: "Spread in each layer", XLabel: "Layer", YLabel: "Standard deviation of the signal"}
	profile := report.Plot{Title: "Along a vector", XLabel: "Distance from its start (mm)", YLabel: "Signal (% of the vector's mean)"}
	direction := report.Plot{Title: "Direction of scan", XLabel: "Angle from +x toward +y (°)", YLabel: "Signal (% of the layer's mean)"}
	against := []report.Plot{
		{Title: "Signal against Tb", XLabel: "Predicted Tb (K)"},
		{Title: "Signal against power", XLabel: "Power (W)"},
		{Title: "Signal against area", XLabel: "Predicted area (mm²)"},
	}
	for n, o := range r.Prints {
		name := o.Run
		if n > 0 && name == r.Prints[0].Run {
			name += ", second log"
		}
		page.Notes = append(page.Notes, o.headline())
		for _, warning := range o.Warnings {
			page.Notes = append(page.Notes, "Warning: "+warning)
		}
		signal := []string{"Signal", fmt.Sprintf("column %d, %s", o.Columns.Mapping[wantSignal].Column, o.Columns.Mapping[wantSignal].Header)}
		page.Tables = append(page.Tables, report.Table{Title: name, Rows: append([][]string{signal}, o.findings()...)})
		for _, m := range slices.Concat(o.maps.kept...) {
			if len(r.Prints) > 1 {
				m.Group += " of " + name
			}
			page.Maps = append(page.Maps, m)
		}
		addSeries(&spread, name, true, o.Layers, func(_ int, s Spread) (x, y float64) { return float64(s.Layer), s.Deviation })
		addSeries(&profile, name, true, o.profile[:], func(i int, r ratio) (x, y float64) { return float64(i) * profileBinMM, r.percent() })
		addSeries(&direction, name, false, o.directions[:], func(i int, r ratio) (x, y float64) {
			return float64(i) * 360 / directionBins, r.percent()
		})
		for i := range against {
			against[i].YLabel = "A vector's mean signal"
			label := name + ": " + correlation(o.against[i].correlation())
			addSeries(&against[i], label, false, o.points.kept, func(_ int, p [4]float64) (x, y float64) { return p[i], p[3] })
		}
	}
	if r.Change != nil {
		page.Notes = append(page.Notes, r.Change.String())
		spread.Title += fmt.Sprintf(": %+.1f%% in the mean", r.Change.SpreadPercent)
	}
	page.Plots = slices.DeleteFunc(append(against, profile, direction, spread), func(p report.Plot) bool { return p.Series == nil })
	return page
}

// addSeries adds a point for each item, unless none is known.
func addSeries[T any](plot *report.Plot, name string, isCurve bool, items []T, point func(i int, item T) (x, y float64)) {
	series := report.Series{Name: name, Line: isCurve}
	for i, item := range items {
		if x, y := point(i, item); !math.IsNaN(x + y) {
			series.Points = append(series.Points, [2]float64{x, y})
		}
	}
	if series.Points != nil {
		plot.Series = append(plot.Series, series)
	}
}

// maps draws a layer's signal beside its predictions.
func (t *tally) maps() (maps []report.Map) {
	return slices.DeleteFunc([]report.Map{
		t.mapOf("Measured signal", func(i int) float64 { return t.signals[i].mean() }),
		t.mapOf("Predicted Tb (K)", func(i int) float64 { return t.vectors[i].subsurfaceK }),
		t.mapOf("Power (W)", func(i int) float64 { return t.vectors[i].powerW }),
		t.mapOf("Predicted area (mm²)", func(i int) float64 { return t.vectors[i].areaMM2 }),
	}, func(m report.Map) bool { return m.Lines == nil })
}

func (l *layer) mapOf(title string, value func(vector int) float64) report.Map {
	m := report.Map{Title: title, Group: fmt.Sprintf("layer %d", l.number), Unit: "mm"}
	m.Title += ", " + m.Group
	for i := range l.vectors {
		line := mapLine(l.vectors[i].from, l.vectors[i].to, value(i))
		if math.IsNaN(value(i)) {
			m.Blank = append(m.Blank, [4]float32(line[:4]))
		} else {
			m.Lines = append(m.Lines, line)
		}
	}
	return m
}

func mapLine(from, to core.Point, value float64) [5]float32 {
	round := func(x float64) float32 { return float32(math.Round(1000*x) / 1000) }
	return [5]float32{round(from.X), round(from.Y), round(to.X), round(to.Y), float32(value)}
}

// mismatchPage draws a refused trace beside its layer.
func mismatchPage(t *tally, seen *seenTrace, message string) report.PlotPage {
	planned := t.mapOf("The run, coloured by scan order", func(i int) float64 { return float64(t.vectors[i].line) })
	logged := report.Map{Title: "The log, coloured by scan order", Group: planned.Group, Unit: "mm, by " + seen.laser.String()}
	if seen.laser.Frame == buildFrame {
		logged.Unit = "as logged"
	}
	signal := logged
	signal.Title, signal.Lines = "The log, coloured by its signal", seen.lines.kept
	for i, line := range seen.lines.kept {
		line[4] = float32(i<<seen.lines.skips + 1)
		logged.Lines = append(logged.Lines, line)
	}
	matched := t.mapOf("The vectors that got a signal", func(i int) float64 { return t.signals[i].mean() })
	return report.PlotPage{
		Title: "The log was refused", Kind: "Sensor log", Notes: []string{message + "."}, Maps: []report.Map{planned, logged, matched, signal},
	}
}
