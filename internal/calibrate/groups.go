package calibrate

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/meltplan/meltplan/internal/calibrate/poolfit"
	"github.com/meltplan/meltplan/internal/text/sheet"
)

// noteGroups names the passed-over columns that sort a sheet's rows into groups, but for those of meltplan's own sheets.
func noteGroups(report *sheet.Report, groupings []sheet.Grouping) {
	var headers []string
	for _, g := range groupings {
		if !slices.Contains(tracksHeader, g.Header) && !slices.Contains(areasHeader, g.Header) {
			headers = append(headers, fmt.Sprintf("%.60q", g.Header))
		}
	}
	if headers != nil {
		report.Notes = append(report.Notes, fmt.Sprintf("rows that differ in %s are taken together; "+
			"if that matters, choose some with --where HEADER=VALUE", strings.Join(headers, ", ")))
	}
}

// judgeGroups doubts a fit that has averaged over two kinds of track, such as two alloys or machines under names of their own.
func (r *MeltPoolResult) judgeGroups(groupings []sheet.Grouping, tracks []poolfit.Track) {
	noteGroups(&r.Sheet, groupings)
	settings := map[int][2]float64{}
	for _, t := range tracks {
		settings[t.Line] = [2]float64{t.PowerW, t.SpeedMMS}
	}
	for _, g := range groupings {
		for _, size := range r.Fits[0].Sizes {
			if low, high, ratio := splitBy(g, size.Points, settings); size.Fitted && ratio > 0 {
				r.doubtf("tracks with %.40q in column %.60q have %ss %.0f%% larger than those with %.40q, beyond what the model explains, "+
					"so one fit suits neither; take one kind with a flag such as %s, or both with %s",
					high, g.Header, size.Size, 100*(ratio-1), low, g.Flag(low), g.Flag("any"))
				break
			}
		}
	}
}

// splitBy returns the groups that lie lowest and highest about a fit, and the ratio between them. That is zero
// unless it is large, and the groups explain most of the fit's error. A group needs several powers or speeds,
// or it would only show where the model is weak.
func splitBy(g sheet.Grouping, points []poolfit.Point, settings map[int][2]float64) (low, high string, ratio float64) {
	const leastSettings, leastRatio, leastExplained = 3, 1.15, 0.6
	misses, seen := map[string][]float64{}, map[string]map[[2]float64]bool{}
	for _, p := range points {
		if value := g.Values[p.Line]; p.PredictedUM > 0 {
			if misses[value] = append(misses[value], math.Log(p.MeasuredUM/p.PredictedUM)); seen[value] == nil {
				seen[value] = map[[2]float64]bool{}
			}
			seen[value][settings[p.Line]] = true
		}
	}
	var all, means []float64
	least, most := math.Inf(1), math.Inf(-1)
	for _, value := range slices.Sorted(maps.Keys(misses)) {
		if len(seen[value]) < leastSettings {
			continue
		}
		mean := stat.Mean(misses[value], nil)
		all, means = append(all, misses[value]...), append(means, slices.Repeat([]float64{mean}, len(misses[value]))...)
		if mean < least {
			low, least = value, mean
		}
		if mean > most {
			high, most = value, mean
		}
	}
	if ratio = math.Exp(most - least); ratio < leastRatio || stat.RSquaredFrom(means, all, nil) < leastExplained {
		return "", "", 0
	}
	return low, high, ratio
}
