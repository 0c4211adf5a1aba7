package report

import (
	"cmp"
	"math"
	"slices"
)

// PlotPage is a page of plots and tables.
type PlotPage struct {
	Title string
	// Kind stands above the title. The default is "Calibration".
	Kind string
	// Notes are paragraphs that stand above the rest.
	Notes  []string
	Tables []Table
	Plots  []Plot
	// Maps stand above the plots. Those of one Group are shown together, and a list chooses the group.
	Maps []Map
}

// Map is lines on the plate, in their true shape, coloured by a value.
type Map struct {
	Title string `json:"title"`
	Group string `json:"group"`
	// Unit is that of the axes.
	Unit string `json:"unit"`
	// Lines are x0, y0, x1, y1 and the value, all finite. Blank lines have no value, and are grey.
	Lines [][5]float32 `json:"lines,omitempty"`
	Blank [][4]float32 `json:"blank,omitempty"`
}

// plotData is what plots.js reads.
type plotData struct {
	Plots []Plot `json:"plots"`
	Maps  []Map  `json:"maps,omitempty"`
}

// Plot is a pair of axes with its series.
type Plot struct {
	Title  string `json:"title"`
	XLabel string `json:"xLabel"`
	YLabel string `json:"yLabel"`
	// Diagonal gives both axes one range, and draws y = x.
	Diagonal bool     `json:"diagonal"`
	Series   []Series `json:"series"`
}

// Series is a set of points. Those that are not finite are left out.
type Series struct {
	Name   string       `json:"name"`
	Points [][2]float64 `json:"points"`
	// Line joins the points in their order, in place of marking each.
	Line bool `json:"line"`
}

// WritePlots writes a page of plots.
func WritePlots(path string, p PlotPage) error {
	plots := append([]Plot{}, p.Plots...)
	for i := range plots {
		plots[i].Series = append([]Series{}, plots[i].Series...)
		for j := range plots[i].Series {
			series := &plots[i].Series[j]
			series.Points = slices.DeleteFunc(append([][2]float64{}, series.Points...), func(point [2]float64) bool {
				sum := point[0] + point[1]
				return math.IsNaN(sum) || math.IsInf(sum, 0)
			})
		}
	}
	out := page{
		Title: p.Title, Kind: cmp.Or(p.Kind, "Calibration"), Content: content{Notes: p.Notes, Tables: viewTables(p.Tables...)},
		layout: "plots.html", scripts: []string{"dom.js", "chart.js", "plots.js"}, plots: plotData{plots, p.Maps},
	}
	return out.write(path)
}
