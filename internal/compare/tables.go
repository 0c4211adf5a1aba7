package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/report"
)

const (
	nominalName = "nominal"
	// missing stands in a table for what has no value.
	missing = "-"
	// worstLayers is how many layers are shown for each variant. The files have them all.
	worstLayers = 5
)

// Tables returns the result for people to read.
func (r *Result) Tables() []report.Table {
	tables := []report.Table{r.variantsTable(), r.differencesTable(), r.layersTable(), r.replaysTable()}
	return slices.DeleteFunc(tables, func(t report.Table) bool { return len(t.Rows) == 0 })
}

// Warnings returns those of the variants, each once.
func (r *Result) Warnings() []string {
	var texts []string
	having := map[string][]*Variant{}
	for _, v := range r.finished() {
		for _, text := range v.Warnings {
			if having[text] = append(having[text], v); len(having[text]) == 1 {
				texts = append(texts, text)
			}
		}
	}
	for i, text := range texts {
		if len(having[text]) < len(r.finished()) {
			texts[i] = listOf(having[text]) + ": " + text
		}
	}
	return texts
}

func (r *Result) variantsTable() report.Table {
	t := report.Table{
		Title:  "Variants",
		Header: []string{"Variant", "Models", "Layers", "Time", "Threads", "Mean Tb", "Mean power", "ε", "ε/√N", "Molten"},
		Note:   "ε is the spread of area that each variant's own models predict.",
	}
	for _, v := range r.Variants {
		if v.Outcome == nil {
			t.Rows = append(t.Rows, append([]string{v.Name, "failed"}, slices.Repeat([]string{missing}, len(t.Header)-2)...))
			continue
		}
		epsilon, perRootN := missing, missing
		if a := v.Spread.Area; a != nil {
			epsilon, perRootN = fmt.Sprintf("%.3f", a.Epsilon), percent(a.EpsilonRootN)
		}
		t.Rows = append(t.Rows, []string{
			v.Name, v.Thermal + ", " + v.MeltPool, fmt.Sprintf("%d-%d", v.FirstLayer, v.LastLayer), fmt.Sprintf("%.1f s", v.Timing.TotalS), strconv.Itoa(v.Timing.Threads),
			fmt.Sprintf("%.1f K", v.SubsurfaceK), fmt.Sprintf("%.1f W", v.PowerW), epsilon, perRootN, percent(v.Spread.MoltenShare),
		})
	}
	return t
}

type scope struct {
	name string
	*Gaps
}

func (d *Difference) scopes() []scope {
	if d.OverPowder.LengthMM == 0 {
		return []scope{{"all", &d.Overall}}
	}
	return []scope{{"all", &d.Overall}, {"over powder", &d.OverPowder}}
}

type quantity struct {
	name, unit string
	of         func(*Gaps) *Gap
}

var quantities = []quantity{
	{"Tb", "K", func(g *Gaps) *Gap { return g.SubsurfaceK }},
	{"power", "W", func(g *Gaps) *Gap { return g.PowerW }},
}

func (q quantity) signed(x float64) string { return fmt.Sprintf("%+.1f %s", x, q.unit) }
func (q quantity) plain(x float64) string  { return fmt.Sprintf("%.1f %s", x, q.unit) }

func (r *Result) differencesTable() report.Table {
	t := report.Table{
		Title:  "Differences from " + r.Reference,
		Header: []string{"Variant", "Quantity", "Mean", "RMS", "Relative", "Worst", "Where"},
		Note:   "Relative is the RMS over the reference's mean power, or its mean rise above the plate.",
	}
	for _, d := range r.Differences {
		for _, q := range quantities {
			for _, s := range d.scopes() {
				g := q.of(s.Gaps)
				if g == nil {
					continue
				}
				relative := missing
				if g.RelativeRMS != nil {
					relative = percent(*g.RelativeRMS)
				}
				name := strings.TrimSuffix(q.name+" "+s.name, " all")
				t.Rows = append(t.Rows, []string{d.Variant, name, q.signed(g.Mean), q.plain(g.RMS), relative, q.signed(g.Worst.Difference), g.Worst.where()})
			}
		}
	}
	return t
}

func (p *Place) where() string {
	if p.Difference == 0 {
		return missing
	}
	text := fmt.Sprintf("layer %d, line %d, at (%.2f, %.2f) mm", p.Layer, p.Line, p.XMM, p.YMM)
	if p.OverPowder {
		text += ", over powder"
	}
	return text
}

// mostDifferent returns the layers with the greatest size, the greatest first, and none whose size is zero.
func (d *Difference) mostDifferent(size func(*Gaps) float64) []LayerDifference {
	layers := slices.DeleteFunc(slices.Clone(d.Layers), func(l LayerDifference) bool { return l.LengthMM == 0 || size(&l.Gaps) == 0 })
	slices.SortStableFunc(layers, func(a, b LayerDifference) int { return cmp.Compare(size(&b.Gaps), size(&a.Gaps)) })
	return layers[:min(len(layers), worstLayers)]
}

func (r *Result) layersTable() report.Table {
	t := report.Table{
		Title:  "The layers that differ most",
		Header: []string{"Variant", "Layer", "Tb mean", "Tb RMS", "Tb worst", "Power mean", "Power RMS", "Power worst"},
		Note:   layersFile + " has every layer.",
	}
	for _, d := range r.Differences {
		if len(d.Layers) < 2 {
			continue
		}
		// A kelvin and a watt change the area by amounts of the same order.
		for _, l := range d.mostDifferent(func(g *Gaps) float64 { return g.SubsurfaceK.RMS + g.PowerW.RMS }) {
			row := []string{d.Variant, strconv.Itoa(l.Layer)}
			for _, q := range quantities {
				g := q.of(&l.Gaps)
				row = append(row, q.signed(g.Mean), q.plain(g.RMS), q.signed(g.Worst.Difference))
			}
			t.Rows = append(t.Rows, row)
		}
	}
	return t
}

func (r *Replay) scheduleName() string { return cmp.Or(r.Schedule, nominalName) }

// replaysTable is a matrix of schedules and models.
func (r *Result) replaysTable() report.Table {
	t := report.Table{Title: "Spread of area, replayed: ε/√N | coefficient of variation | molten | even", Header: []string{"Powers"}}
	for _, name := range append([]string{""}, namesOf(r.finished())...) {
		t.Rows = append(t.Rows, []string{cmp.Or(name, nominalName)})
	}
	t.Note = "All cells of a build are over the same marks. Molten pieces have no area, and count in neither spread.\n" +
		"Even is the share of the length with an area within 10% of the median."
	for i, replay := range r.Replays {
		if i == 0 || replay.Models[0] != r.Replays[i-1].Models[0] {
			title := "Models of " + replay.Models[0]
			if len(replay.Models) > 1 {
				title += fmt.Sprintf(" and %d more", len(replay.Models)-1)
			}
			t.Header = append(t.Header, title)
			for k := range t.Rows {
				t.Rows[k] = append(t.Rows[k], missing)
			}
		}
		row := t.Rows[slices.IndexFunc(t.Rows, func(row []string) bool { return row[0] == replay.scheduleName() })]
		row[len(row)-1] = replay.cell()
	}
	if slices.ContainsFunc(r.Replays, func(replay Replay) bool { return replay.Own }) {
		t.Note = "* Judged by the models that made it, which flatter it by construction.\n" + t.Note
	}
	if len(r.Replays) == 0 {
		t.Rows = nil
	}
	return t
}

func (r *Replay) cell() string {
	perRootN, cv := missing, missing
	if r.Area != nil {
		perRootN, cv = percent(r.Area.EpsilonRootN), percent(r.Area.CV)
	}
	text := perRootN + " | " + cv + " | " + percent(r.MoltenShare) + " | " + percent(r.EvenShare)
	if r.Own {
		text += " *"
	}
	return text
}

func percent(share float64) string {
	switch {
	case share == 0:
		return "0%"
	case share < 0.00005:
		return "<0.01%"
	case share < 0.00995:
		return fmt.Sprintf("%.2f%%", 100*share)
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

func (r *Result) pageTables() []report.Table {
	list := func(title string, texts []string) []report.Table {
		t := report.Table{Title: title, Header: []string{"Message"}}
		for _, text := range texts {
			t.Rows = append(t.Rows, []string{text})
		}
		return []report.Table{t}[:min(1, len(texts))]
	}
	sources := report.Table{Title: "Sources", Header: []string{"Variant", "From"}}
	for _, v := range r.Variants {
		sources.Rows = append(sources.Rows, []string{v.Name, v.Source})
	}
	return slices.Concat(list("Failures", r.Failures), list("Notes", r.Notes), r.Tables(), list("Warnings", r.Warnings()), []report.Table{sources})
}

// pagePlaces returns the worst place of each of the worst layers, and fewer of each variant where there are many.
func (r *Result) pagePlaces() []report.Place {
	var places []report.Place
	for _, d := range r.Differences {
		for _, q := range quantities {
			layers := d.mostDifferent(func(g *Gaps) float64 { return math.Abs(q.of(g).Worst.Difference) })
			for _, l := range layers[:min(len(layers), max(1, worstLayers/len(r.Differences)))] {
				p := q.of(&l.Gaps).Worst
				text := fmt.Sprintf("%s: %s is %s, against %s in %s, on line %d", d.Variant, q.name, q.plain(p.Reference+p.Difference), q.plain(p.Reference), r.Reference, p.Line)
				if p.OverPowder {
					text += ", over powder"
				}
				places = append(places, report.Place{Layer: p.Layer, At: core.Point{X: p.XMM, Y: p.YMM}, Text: text, Variant: d.Variant})
			}
		}
	}
	return places
}
