package report

import (
	"slices"

	"github.com/meltplan/meltplan/internal/output/record"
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
	before, after, h := &baseline.outcome, &scheduled.outcome, scheduled.held
	row := func(label string, value func(*outcome) string) {
		table.Rows = append(table.Rows, []string{label, value(before), value(after)})
	}
	if min(before.targetedMM, after.targetedMM) > 0 {
		row("Length with the "+string(h)+" within 10% of target", func(o *outcome) string { return percent(o.onTargetMM(), o.targetedMM) })
		row("Length with a larger "+string(h), func(o *outcome) string { return percent(o.tooLargeMM, o.targetedMM) })
		row("Length with a smaller "+string(h), func(o *outcome) string { return percent(o.tooSmallMM, o.targetedMM) })
	}
	if min(before.sizes.totalMM(), after.sizes.totalMM()) > 0 {
		row(h.title()+" of hatches, 5th percentile by length", func(o *outcome) string { return h.write(o.sizes.quantile(0.05)) })
		row(h.title()+" of hatches, median", func(o *outcome) string { return h.write(o.sizes.quantile(0.5)) })
		row(h.title()+" of hatches, 95th percentile", func(o *outcome) string { return h.write(o.sizes.quantile(0.95)) })
	}
	if min(before.hatchDepth.weight, after.hatchDepth.weight) > 0 {
		row("Depth of hatches on solid metal, mean", func(o *outcome) string { return micrometres(o.hatchDepth.mean()) })
		row("Depth of hatches on solid metal, least", func(o *outcome) string { return micrometres(o.hatchDepth.least) })
	}
	if min(before.fusion.weight, after.fusion.weight) > 0 {
		row("Highest lack-of-fusion risk, against nominal", func(o *outcome) string { return times(o.fusion.most) })
	}
	if min(before.keyhole.weight, after.keyhole.weight) > 0 {
		row("Highest keyhole risk, against nominal", func(o *outcome) string { return times(o.keyhole.most) })
	}
	if min(before.subsurface.weight, after.subsurface.weight) > 0 {
		row("Mean Tb", func(o *outcome) string { return decimal(o.subsurface.mean(), 0) + " K" })
		row("Highest Tb", func(o *outcome) string { return decimal(o.subsurface.most, 0) + " K" })
	}
	row("Length where pools merge", func(o *outcome) string { return length(o.mergedMM) })
	table.Rows = append(table.Rows, []string{"Energy", energy(run.Totals.NominalEnergyJ), energy(run.Totals.EnergyJ)})
	return table
}
