package report

import (
	"math"
	"slices"
)

// PlotPage is a page of plots and tables.
type PlotPage struct {
	Title string
	// Notes are paragraphs that stand above the rest.
	Notes  []string
	Tables []Table
	Plots  []Plot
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

type plotContent struct {
	Facts  []string
	Notes  []string
	Tables []tableView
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
	out := page[plotContent]{
		Title: p.Title, Kind: "Calibration", Content: plotContent{Notes: p.Notes, Tables: viewTables(p.Tables...)},
		layout: "plots.html", scripts: []string{"dom.js", "chart.js", "plots.js"}, plots: plots,
	}
	return out.write(path)
}
