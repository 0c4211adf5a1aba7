package report

import (
	"net/url"
	"slices"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/output/record"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// figure is one tile of the verdict.
type figure struct {
	Label, Value, Detail string
	// Alarming figures are set off in colour.
	Alarming bool
}

// alarmingShare of the controlled length at one limit means that control is lost over much of the build.
const alarmingShare = 0.25

// powerFigures say what the schedule does, and what held it back.
func powerFigures(run *record.Run) []figure {
	t := &run.Totals
	list := []figure{
		{Label: "Power", Value: powerRange(t.MinPowerW, t.MaxPowerW), Detail: "as in the input"},
		{Label: "Energy", Value: energy(t.EnergyJ), Detail: "nominal"},
	}
	if run.Controlled {
		list[0].Detail = "no vector has a target"
		if t.ControlledMM > 0 {
			list[0].Detail = "controlled: " + powerRange(t.MinControlledPowerW, t.MaxControlledPowerW)
		}
		list[1] = figure{
			Label: "Energy against nominal", Value: change(t.EnergyJ, t.NominalEnergyJ, 1),
			Detail: energy(t.EnergyJ) + " of " + energy(t.NominalEnergyJ),
		}
		limit := func(label string, mm float64) figure {
			return figure{
				Label: label, Value: percent(mm, t.ControlledMM), Detail: "of controlled length",
				Alarming: mm > alarmingShare*t.ControlledMM,
			}
		}
		list = append(list, limit("At the lower limit", t.AtMinMM))
		if t.AtFusionMM > 0 {
			list = append(list, limit("At the fusion guard", t.AtFusionMM))
		}
		list = append(list, limit("At the upper limit", t.AtMaxMM), limit("At the powder cap", t.AtPowderCapMM))
		if t.DampedMM > 0 {
			list = append(list, figure{Label: "Damped", Value: percent(t.DampedMM, t.ControlledMM), Detail: "of controlled length"})
		}
	}
	if t.PausedLines > 0 {
		list = append(list, figure{
			Label: "Pauses added", Value: duration(run.PausesAddS),
			Detail: percent(run.PausesAddS, run.PrintS) + " of the print; " + counted(t.PausedLines, "vector"),
		})
	}
	return append(list, figure{
		Label: "Over powder", Value: percent(t.OverPowderMM, t.LengthMM), Detail: length(t.OverPowderMM) + " of " + length(t.LengthMM),
	})
}

// predictedFigures say what the models expect of the schedule. heat may be nil.
func predictedFigures(run *record.Run, r *Recorder, heat *heatData) (list []figure) {
	t, predicted := &run.Totals, &r.outcome
	if predicted.targetedMM > 0 {
		list = append(list, figure{
			Label: r.held.title() + " on target", Value: percent(predicted.onTargetMM(), predicted.targetedMM),
			Detail: "predicted within ±10%",
		})
	}
	if predicted.mergedMM > 0 {
		list = append(list, figure{
			Label: "Pools merge", Value: percent(predicted.mergedMM, t.LengthMM), Alarming: t.MoltenMM > 0,
			Detail: length(predicted.mergedMM) + "; " + length(t.MoltenMM) + " on molten metal",
		})
	}
	if depth := &predicted.hatchDepth; depth.weight > 0 {
		list = append(list, figure{
			Label: "Mean depth of hatches", Value: micrometres(depth.mean()),
			Detail: decimal(depth.least, 0) + "–" + micrometres(depth.most) + ", on solid metal",
		})
	}
	list = predicted.keyhole.appendFigure(predicted.fusion.appendFigure(list, "Lack-of-fusion risk"), "Keyhole risk")
	list = appendHeatFactor(list, run.Sets)
	if heat != nil {
		list = append(list, heat.figures(run)...)
	}
	return list
}

// appendHeatFactor gives that of the first set that has a pyramid of its own, as the sets are in order of their length.
func appendHeatFactor(list []figure, sets []record.Set) []figure {
	i := slices.IndexFunc(sets, func(s record.Set) bool { return s.Pyramid != nil && s.HeatFactor > 0 })
	if i < 0 {
		return list
	}
	label, pyramid := "Heat factor, automatic", sets[i].Pyramid
	if slices.ContainsFunc(sets, func(s record.Set) bool { return s.HeatFactor != sets[i].HeatFactor }) {
		label = "Heat factor, main set"
	}
	return append(list, figure{
		Label: label, Value: decimal(sets[i].HeatFactor, 2),
		Detail: "test spread " + decimal(pyramid.SpreadBeforePercent, 1) + "% → " + decimal(pyramid.SpreadAfterPercent, 1) + "%",
	})
}

func (r *risk) appendFigure(list []figure, label string) []figure {
	if r.weight == 0 {
		return list
	}
	const alarmingRaisedShare = 0.05
	f := figure{Label: label, Value: times(r.most), Detail: "of nominal, at most", Alarming: r.raisedMM > alarmingRaisedShare*r.weight}
	if r.raisedMM > 0 {
		f.Detail = "of nominal, at most; " + percent(r.raisedMM, r.weight) + " is above " + times(raisedRisk)
	}
	return append(list, f)
}

// againstBaseline sets the two predictions side by side.
func againstBaseline(run *record.Run, scheduled, baseline *Recorder) Table {
	table := Table{
		Title:  "Prediction with and without the schedule",
		Note:   "The models that chose the powers also judge them here, so the schedule looks better than it may print.",
		Header: []string{"", "Nominal powers", "Schedule"},
	}
	row := func(label string, value func(*Recorder) string) {
		table.Rows = append(table.Rows, []string{label, value(baseline), value(scheduled)})
	}
	h, both := scheduled.held, func(has func(*Recorder) float64) bool { return has(scheduled) > 0 && has(baseline) > 0 }
	if both(func(r *Recorder) float64 { return r.outcome.targetedMM }) {
		row("Length with the "+string(h)+" within 10% of target",
			func(r *Recorder) string { return percent(r.outcome.onTargetMM(), r.outcome.targetedMM) })
		row("Length with a larger "+string(h), func(r *Recorder) string { return percent(r.outcome.tooLargeMM, r.outcome.targetedMM) })
		row("Length with a smaller "+string(h), func(r *Recorder) string { return percent(r.outcome.tooSmallMM, r.outcome.targetedMM) })
	}
	if both(func(r *Recorder) float64 { return r.sizes.totalMM }) {
		row(h.title()+" of hatches, 5th percentile by length", func(r *Recorder) string { return h.write(r.sizes.quantile(0.05)) })
		row(h.title()+" of hatches, median", func(r *Recorder) string { return h.write(r.sizes.quantile(0.5)) })
		row(h.title()+" of hatches, 95th percentile", func(r *Recorder) string { return h.write(r.sizes.quantile(0.95)) })
	}
	if both(func(r *Recorder) float64 { return r.outcome.hatchDepth.weight }) {
		row("Depth of hatches on solid metal, mean", func(r *Recorder) string { return micrometres(r.outcome.hatchDepth.mean()) })
		row("Depth of hatches on solid metal, least", func(r *Recorder) string { return micrometres(r.outcome.hatchDepth.least) })
	}
	if both(func(r *Recorder) float64 { return r.outcome.fusion.weight }) {
		row("Highest lack-of-fusion risk, against nominal", func(r *Recorder) string { return times(r.outcome.fusion.most) })
	}
	if both(func(r *Recorder) float64 { return r.outcome.keyhole.weight }) {
		row("Highest keyhole risk, against nominal", func(r *Recorder) string { return times(r.outcome.keyhole.most) })
	}
	if both(func(r *Recorder) float64 { return r.outcome.subsurface.weight }) {
		row("Mean Tb", func(r *Recorder) string { return decimal(r.outcome.subsurface.mean(), 0) + " K" })
		row("Highest Tb", func(r *Recorder) string { return decimal(r.outcome.subsurface.most, 0) + " K" })
	}
	row("Length where pools merge", func(r *Recorder) string { return length(r.outcome.mergedMM) })
	table.Rows = append(table.Rows, []string{"Energy", energy(run.Totals.NominalEnergyJ), energy(run.Totals.EnergyJ)})
	return table
}

// placeView is a link into the viewer.
type placeView struct {
	Link         string
	Layer        int
	Where        string
	Text, Detail string
}

func viewPlace(layer int, at core.Point, text string) placeView {
	mm := func(x float64) string { return strconv.FormatFloat(bounded(x), 'f', 3, 64) }
	link := url.Values{"layer": {strconv.Itoa(layer)}, "x": {mm(at.X)}, "y": {mm(at.Y)}}
	return placeView{Link: "#" + link.Encode(), Layer: layer, Where: "x " + decimal(at.X, 1) + ", y " + decimal(at.Y, 1) + " mm", Text: text}
}

func (c *candidate) view(r *Recorder) placeView {
	row, h := &c.row, r.held
	size, target := h.of(row)
	h = h.in(row)
	var text, show string
	switch {
	case c.cause == molten && row.SubsurfaceK < r.meltingK:
		text = "Pools merge, near melting"
	case c.cause == molten:
		text = "Pools merge, on molten metal"
	case c.cause == poorFusion:
		text, show = "Lack-of-fusion risk "+times(row.FusionRatio), "fusion"
	case c.cause == keyholing:
		text, show = "Keyhole risk "+times(row.KeyholeRatio), "keyhole"
	case c.cause == hot && target > 0:
		text = "Hot, " + string(h) + " on target"
	case c.cause == hot:
		text = "Hot, not controlled"
	case size == 0:
		text = "Nothing melts"
	case size >= 10*target:
		text = h.title() + " over ×10"
	case size >= 2*target:
		text = h.title() + " ×" + decimal(size/target, 1)
	default:
		text = h.title() + " " + change(size, target, 0)
	}
	switch {
	case row.MostlyOverPowder():
		text += ", over powder"
	case row.Limited == schedule.AtMin:
		text += ", at lower limit"
	case row.Limited == schedule.AtMax:
		text += ", at upper limit"
	case row.Limited == schedule.AtFusion:
		text += ", at fusion guard"
	}
	view := viewPlace(row.Layer, c.at(), text)
	view.Detail = decimal(row.PowerW, 0) + " W, Tb " + decimal(row.SubsurfaceK, 0) + " K"
	if show != "" {
		view.Link += "&show=" + show
	}
	return view
}
