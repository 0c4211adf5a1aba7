package engine

import (
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
)

// withFill appends to a layer's step the vectors of later layers that melt its powder too. To a thermal
// model they are vectors like any other, so that every plugin gets the right metal. They add no heat.
func withFill(step wire.Step, fill []core.Mark) wire.Step {
	if len(fill) == 0 {
		return step
	}
	layer, own := *step.Begin.Layer, len(step.Begin.Layer.Marks)
	startS := survey.ScanS(&layer)
	layer.Marks = slices.Concat(layer.Marks, fill)
	for i := own; i < len(layer.Marks); i++ {
		layer.Marks[i].StartS, startS = startS, startS+layer.Marks[i].DurationS()
	}
	step.Begin = &core.LayerRequest{Layer: &layer, Prebuilt: step.Begin.Prebuilt}
	if step.Plan == nil {
		return step
	}
	plan, unheated := *step.Plan, control.Line{Spans: []control.Span{{End: 1, Rule: control.Keep}}, HeatScale: 0}
	plan.Lines = slices.Concat(plan.Lines, slices.Repeat([]control.Line{unheated}, len(fill)))
	if len(plan.Pauses) > 0 {
		plan.Pauses = slices.Concat(plan.Pauses, make([]control.Pause, len(fill)))
	}
	step.Plan = &plan
	return step
}

// withoutFill returns the decisions on a layer's own vectors.
func withoutFill(decisions []control.Decision, layer *core.Layer) []control.Decision {
	for len(decisions) > 0 && decisions[len(decisions)-1].Mark >= len(layer.Marks) {
		decisions = decisions[:len(decisions)-1]
	}
	return decisions
}
