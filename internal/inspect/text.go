package inspect

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/meltplan/meltplan/internal/output/report"
)

// conclude adds what there is to say of the layers together.
func (r *Result) conclude() {
	const mostGapPercent = 50
	anyLayer := func(has func(LayerSummary) bool) bool {
		return slices.ContainsFunc(r.Layers, func(l LayerSummary) bool { return l.Judged > 0 && has(l) })
	}
	if anyLayer(func(l LayerSummary) bool { return l.Nominal.GapPercent > mostGapPercent }) {
		r.warnf("the model predicts gaps at nominal power too. If that process gives you dense parts, the model is too shallow " +
			"for your machine: cut a single track, and run meltplan calibrate meltpool")
	}
	if anyLayer(func(l LayerSummary) bool { return l.Nominal.MergedPercent+l.Scheduled.MergedPercent > 0 }) {
		r.notef("pools merge in some places, into one of over %d times the area of a lone track's; "+
			"the mean area and its spread count such a pool as %[1]d times", mergedPools)
	}
	if anyLayer(func(l LayerSummary) bool { return l.Nominal.ThroughPercent+l.Scheduled.ThroughPercent > 0 }) {
		r.notef("where a pool melts through a thin roof, its depth is given as the roof's thickness; the real one sinks into the powder")
	}
}

// table has a row for each layer at each power.
func (r *Result) table() report.Table {
	var rows [][]string
	header := []string{"Layer", "Starts at", "Judged", "Power", "Area", "Spread", "Depth", "Spread", "Gaps", "Merged", "Melts through"}
	for _, l := range r.Layers {
		first := []string{strconv.Itoa(l.Layer), fmt.Sprintf("%.0f K", l.StartK), fmt.Sprintf("%d of %d", l.Judged, l.Vectors)}
		if l.Judged == 0 {
			rows = append(rows, append(first, slices.Repeat([]string{"-"}, len(header)-len(first))...))
			continue
		}
		rows = append(rows, append(first, l.Nominal.cells("nominal")...), append([]string{"", "", ""}, l.Scheduled.cells("scheduled")...))
	}
	return report.Table{Header: header, Rows: rows}
}

func (s *Spread) cells(name string) []string {
	const mostMergedPercent = 25
	percent := func(x float64) string { return fmt.Sprintf("%.1f%%", x) }
	area, spread := fmt.Sprintf("%.4f mm²", s.AreaMM2), percent(s.AreaPercent)
	if s.MergedPercent > mostMergedPercent {
		area, spread = "pools merge", "-"
	}
	return []string{
		name, area, spread, fmt.Sprintf("%.0f to %.0f µm", s.LeastDepthUM, s.MostDepthUM), percent(s.DepthPercent),
		percent(s.GapPercent), percent(s.MergedPercent), percent(s.ThroughPercent),
	}
}

// notJudged says how many vectors were left out, and why.
func (r *Result) notJudged() (reasons []string) {
	for _, reason := range [][2]string{
		{string(overPowder), "over powder"},
		{string(nearEdge), "near an edge that the model does not see"},
		{string(otherBeam), "with a wobbled or followed beam"},
	} {
		count := 0
		for _, l := range r.Layers {
			count += l.NotJudged[reason[0]]
		}
		if count > 0 {
			reasons = append(reasons, fmt.Sprintf("%d %s", count, reason[1]))
		}
	}
	return reasons
}

// Write prints the result for the user.
func (r *Result) Write(w io.Writer) {
	fmt.Fprintf(w, "Resolved pools in %s, by %s\n", r.Material, r.Resolver)
	r.table().WriteColumns(w)
	if reasons := r.notJudged(); len(reasons) > 0 {
		fmt.Fprintf(w, "  Vectors not judged: %s\n", strings.Join(reasons, "; "))
	}
	for _, warning := range r.Warnings {
		fmt.Fprintln(w, "Warning:", warning)
	}
	if len(r.Notes) > 0 {
		fmt.Fprintf(w, "Notes: %d, at the foot of the page\n", len(r.Notes))
	}
	fmt.Fprintf(w, "Wrote %s and %s\n", r.Pools, r.Page)
}
