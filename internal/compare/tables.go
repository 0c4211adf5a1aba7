package compare

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/output/report"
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
	return r.gather(func(v *Variant) []string { return v.Warnings })
}

// RunNotes returns the notes of the variants, each once.
func (r *Result) RunNotes() []string { return r.gather(func(v *Variant) []string { return v.Notes }) }

// gather names the variants before a message that not all of them have.
func (r *Result) gather(messagesOf func(*Variant) []string) []string {
	var texts []string
	having := map[string][]*Variant{}
	for _, v := range r.finished() {
		for _, text := range messagesOf(v) {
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
		Header: slices.Concat([]string{"Variant", "Models", "Layers", "Run time", "Threads", "Mean Tb", "Mean power"}, spreadHeader),
		Note: "Tb is the temperature of the metal under a vector. The columns from Even on are predicted by each variant's own models.\n" +
			"Even is the share of the length whose pool area is within 10% of the median, " +
			"and Merged the share so near melting that pools merge.\n" +
			"ε is the spread of the vectors' areas, and ε/√N the same per vector. Both leave out merged pools, which have no size.",
	}
	if r.hasDepth() {
		t.Header = append(t.Header, "Mean depth")
	}
	columns, pauses := len(t.Header), slices.ContainsFunc(r.finished(), func(v *Variant) bool { return v.Totals.PausedLines > 0 })
	if pauses {
		t.Header = append(t.Header, "Pauses")
	}
	for _, v := range r.Variants {
		if v.Outcome == nil {
			t.Rows = append(t.Rows, append([]string{v.Name, "failed"}, slices.Repeat([]string{missing}, len(t.Header)-2)...))
			continue
		}
		row := slices.Concat([]string{
			v.Name, v.Thermal + ", " + v.MeltPool, fmt.Sprintf("%d-%d", v.FirstLayer, v.LastLayer),
			fmt.Sprintf("%.1f s", v.Timing.TotalS), strconv.Itoa(v.Timing.Threads),
			fmt.Sprintf("%.1f K", v.SubsurfaceK), fmt.Sprintf("%.1f W", v.PowerW),
		}, v.Spread.areaSummary(), v.Spread.depthSummary())
		row = append(row[:columns], fmt.Sprintf("%.1f s", v.PausesAddS))
		t.Rows = append(t.Rows, row[:len(t.Header)])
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
	// shownAs is the viewer's word for it.
	shownAs string
	of      func(*Gaps) *Gap
}

var quantities = []quantity{
	{"Tb", "K", "subsurface", func(g *Gaps) *Gap { return g.SubsurfaceK }},
	{"power", "W", "power", func(g *Gaps) *Gap { return g.PowerW }},
	{"depth", "µm", "depth", func(g *Gaps) *Gap { return g.DepthUM }},
}

func (q quantity) signed(x float64) string { return fmt.Sprintf("%+.1f %s", x, q.unit) }
func (q quantity) plain(x float64) string  { return fmt.Sprintf("%.1f %s", x, q.unit) }

func (r *Result) differencesTable() report.Table {
	t := report.Table{
		Title:  "Differences from " + r.Reference,
		Header: []string{"Variant", "Quantity", "Mean", "RMS", "Relative", "Worst", "Where"},
		Note: "Each is the variant's value less the reference's. Relative is the RMS as a share of the reference's mean; for Tb, " +
			"of its mean rise above the plate.",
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
				t.Rows = append(t.Rows, []string{
					d.Variant, name, q.signed(g.Mean), q.plain(g.RMS), relative, q.signed(g.Worst.Difference), g.Worst.where(),
				})
			}
		}
	}
	return t
}

func (p *Place) where() string {
	if p.Difference == 0 {
		return missing
	}
	text := fmt.Sprintf("layer %d, vector %d, at (%.2f, %.2f) mm", p.Layer, p.Line, p.XMM, p.YMM)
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
			for _, q := range quantities[:2] { // the table is wide enough without the depth
				g := q.of(&l.Gaps)
				row = append(row, q.signed(g.Mean), q.plain(g.RMS), q.signed(g.Worst.Difference))
			}
			t.Rows = append(t.Rows, row)
		}
	}
	return t
}

func (r *Replay) scheduleName() string { return cmp.Or(r.Schedule, nominalName) }

func (r *Result) replaysTable() report.Table {
	t := report.Table{
		Title:  "Spread of area, replayed",
		Header: slices.Concat([]string{"Models of", "Powers of"}, spreadHeader, []string{"CV"}),
		Note:   "CV is the standard deviation of the area over its mean, by length. Unlike ε, it sees variation along a vector.",
	}
	if r.hasDepth() {
		t.Title, t.Header = "Spread of area and depth, replayed", append(t.Header, "Depth", "Depth CV", "Fusion risk", "Keyhole risk")
		t.Note += "\nDepth is the mean. Each risk is the highest on solid metal, against that of the nominal vector on a cold plate."
	}
	for _, replay := range r.Replays {
		models, powers, cv := replay.Models[0], replay.scheduleName(), missing
		if len(replay.Models) > 1 {
			models += fmt.Sprintf(" and %d more", len(replay.Models)-1)
		}
		if replay.Own {
			powers += " *"
		}
		if replay.Area != nil {
			cv = percent(replay.Area.CV)
		}
		row := slices.Concat([]string{models, powers}, replay.areaSummary(), []string{cv}, replay.depthSummary())
		t.Rows = append(t.Rows, row[:len(t.Header)])
	}
	if slices.ContainsFunc(r.Replays, func(replay Replay) bool { return replay.Own }) {
		t.Note = "* Judged by the models that chose these powers, so it is bound to look even.\n" + t.Note
	}
	return t
}

var spreadHeader = []string{"Even", "Merged", "ε", "ε/√N"}

func (r *Result) hasDepth() bool {
	return slices.ContainsFunc(r.finished(), func(v *Variant) bool { return v.Spread.Depth != nil })
}

// areaSummary has a cell for each of spreadHeader.
func (s *Spread) areaSummary() []string {
	epsilon, perRootN := missing, missing
	if a := s.Area; a != nil {
		epsilon, perRootN = fmt.Sprintf("%.3f", a.Epsilon), percent(a.EpsilonRootN)
	}
	return []string{percent(s.EvenShare), percent(s.MergedShare), epsilon, perRootN}
}

// depthSummary has the mean depth, its CV, and the two risks.
func (s *Spread) depthSummary() []string {
	d := s.Depth
	if d == nil {
		return []string{missing, missing, missing, missing}
	}
	times := func(ratio float64) string {
		if ratio == 0 {
			return missing
		}
		if ratio >= 100 {
			return "over 100×"
		}
		return fmt.Sprintf("%.2f×", ratio)
	}
	return []string{fmt.Sprintf("%.0f µm", d.MeanUM), percent(d.CV), times(d.FusionRatio), times(d.KeyholeRatio)}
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
