package report

import (
	"net/url"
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

func figures(run *record.Run, predicted *outcome) []figure {
	t := &run.Totals
	power := figure{Label: "Power", Value: powerRange(t.MinPowerW, t.MaxPowerW), Detail: "as in the input"}
	list := []figure{power, {Label: "Energy", Value: energy(t.EnergyJ), Detail: "nominal"}}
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
			return figure{Label: label, Value: percent(mm, t.ControlledMM), Detail: "of controlled length", Alarming: mm > alarmingShare*t.ControlledMM}
		}
		list = append(list, limit("At the lower limit", t.AtMinMM), limit("At the upper limit", t.AtMaxMM), limit("At the powder cap", t.AtPowderCapMM))
	}
	list = append(list, figure{Label: "Over powder", Value: percent(t.OverPowderMM, t.LengthMM), Detail: length(t.OverPowderMM) + " of " + length(t.LengthMM)})
	if predicted.targetedMM > 0 {
		list = append(list, figure{Label: "Area on target", Value: percent(predicted.onTargetMM(), predicted.targetedMM), Detail: "predicted within ±10%"})
	}
	if t.MoltenMM > 0 {
		list = append(list, figure{Label: "On molten metal", Value: percent(t.MoltenMM, t.LengthMM), Detail: length(t.MoltenMM) + ", predicted", Alarming: true})
	}
	return list
}

// againstBaseline sets the two predictions side by side.
func againstBaseline(run *record.Run, scheduled, baseline *outcome) Table {
	table := Table{
		Title:  "The model's prediction, with and without the schedule",
		Note:   "The model that chose the powers also judges them here, which flatters the schedule.",
		Header: []string{"", "Nominal powers", "Schedule"},
	}
	row := func(label string, value func(*outcome) string) {
		table.Rows = append(table.Rows, []string{label, value(baseline), value(scheduled)})
	}
	if scheduled.targetedMM > 0 && baseline.targetedMM > 0 {
		row("Length with area within 10% of target", func(o *outcome) string { return percent(o.onTargetMM(), o.targetedMM) })
		row("Length with a larger area", func(o *outcome) string { return percent(o.tooLargeMM, o.targetedMM) })
		row("Length with a smaller area", func(o *outcome) string { return percent(o.tooSmallMM, o.targetedMM) })
	}
	if scheduled.hatchAreas.totalMM > 0 && baseline.hatchAreas.totalMM > 0 {
		row("Area of hatches, 5th percentile by length", func(o *outcome) string { return area(o.hatchAreas.quantile(0.05)) })
		row("Area of hatches, median", func(o *outcome) string { return area(o.hatchAreas.quantile(0.5)) })
		row("Area of hatches, 95th percentile", func(o *outcome) string { return area(o.hatchAreas.quantile(0.95)) })
	}
	if scheduled.subsurface.weight > 0 && baseline.subsurface.weight > 0 {
		row("Mean Tb", func(o *outcome) string { return decimal(o.subsurface.mean(), 0) + " K" })
		row("Highest Tb", func(o *outcome) string { return decimal(o.subsurface.most, 0) + " K" })
	}
	row("Length on molten metal", func(o *outcome) string { return length(o.moltenMM) })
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
	return placeView{Link: "#" + link.Encode(), Layer: layer, Where: decimal(at.X, 1) + ", " + decimal(at.Y, 1) + " mm", Text: text}
}

func (c *candidate) view() placeView {
	row := &c.row
	var text string
	switch {
	case c.cause == molten:
		text = "Molten"
	case c.cause == hot && row.TargetAreaMM2 > 0:
		text = "Hot, area on target"
	case c.cause == hot:
		text = "Hot, has no target"
	case row.AreaMM2 == 0:
		text = "Nothing melts"
	case row.AreaMM2 >= 2*row.TargetAreaMM2:
		text = "Area ×" + decimal(row.AreaMM2/row.TargetAreaMM2, 1)
	default:
		text = "Area " + change(row.AreaMM2, row.TargetAreaMM2, 0)
	}
	switch {
	case row.MostlyOverPowder():
		text += ", over powder"
	case row.Limited == schedule.AtMin:
		text += ", at lower limit"
	case row.Limited == schedule.AtMax:
		text += ", at upper limit"
	}
	view := viewPlace(row.Layer, c.at(), text)
	view.Detail = decimal(row.PowerW, 0) + " W, Tb " + decimal(row.SubsurfaceK, 0) + " K"
	return view
}
