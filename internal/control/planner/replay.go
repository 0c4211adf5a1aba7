package planner

import (
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/output/schedule"
)

// Replay returns the plan that gives a layer the pieces and powers of a schedule's rows.
func (p *Planner) Replay(layer *core.Layer, rows []schedule.Row) (*Plan, error) {
	const sameMM = 0.002
	plan := p.Nominal(layer)
	for i := range layer.Marks {
		mark, count := &layer.Marks[i], 0
		for count < len(rows) && rows[count].Layer == layer.Number && rows[count].Line == i+1 {
			count++
		}
		if count == 0 || rows[0].From.DistanceMM(mark.From) > sameMM || rows[count-1].To.DistanceMM(mark.To) > sameMM {
			return nil, fmt.Errorf("layer %d, vector %d is not the same in the schedule and in the input, "+
				"so the schedule is of another build", layer.Number, i+1)
		}
		line, start := &plan.Lines[i], 0.0
		for _, row := range rows[:count-1] {
			if end := mark.From.DistanceMM(row.To) / mark.LengthMM(); end > start && end < 1 {
				line.Replay, start = append(line.Replay, control.Given{End: end, PowerW: row.PowerW}), end
			}
		}
		line.Replay, rows = append(line.Replay, control.Given{End: 1, PowerW: rows[count-1].PowerW}), rows[count:]
	}
	if len(rows) > 0 {
		return nil, fmt.Errorf("layer %d has more vectors in the schedule than in the input, "+
			"so the schedule is of another build", layer.Number)
	}
	return plan, nil
}
