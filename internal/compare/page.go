package compare

import (
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/report"
)

func (r *Result) pageTables() []report.Table {
	list := func(title string, texts []string) []report.Table {
		t := report.Table{Title: title}
		for _, text := range texts {
			t.Rows = append(t.Rows, []string{text})
		}
		return []report.Table{t}[:min(1, len(texts))]
	}
	sources := report.Table{Title: "Sources", Header: []string{"Variant", "From"}}
	for _, v := range r.Variants {
		sources.Rows = append(sources.Rows, []string{v.Name, v.Source})
	}
	return slices.Concat(list("Failures", r.Failures), list("Notes", r.Notes), r.Tables(),
		list("Warnings", r.Warnings()), list("Notes of the runs", r.RunNotes()), []report.Table{sources})
}

const placesPerQuantity = 3

// pagePlaces returns the worst place of each of the worst layers, and fewer of each variant where there are many.
func (r *Result) pagePlaces() []report.Place {
	var places []report.Place
	for _, d := range r.Differences {
		for _, q := range quantities {
			layers := d.mostDifferent(func(g *Gaps) float64 {
				if q.of(g) == nil {
					return 0
				}
				return math.Abs(q.of(g).Worst.Difference)
			})
			for _, l := range layers[:min(len(layers), max(1, placesPerQuantity/len(r.Differences)))] {
				p := q.of(&l.Gaps).Worst
				text := fmt.Sprintf("vector %d: %s is %s in “%s”, against %s in “%s”",
					p.Line, q.name, q.plain(p.Reference+p.Difference), d.Variant, q.plain(p.Reference), r.Reference)
				if p.OverPowder {
					text += ", over powder"
				}
				places = append(places, report.Place{
					Layer: p.Layer, At: core.Point{X: p.XMM, Y: p.YMM}, Text: text, Variant: d.Variant, Show: q.shownAs,
				})
			}
		}
	}
	return places
}
