package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

// fewMarks is the most for which asking the melt pool model costs less than a table.
const fewMarks = 40

// rowMaker turns decisions into the rows of a schedule.
type rowMaker struct {
	tables      *pooltable.Tables
	marksOf     map[pooltable.Beam]int
	calibration *calibration.File

	// used spans the controlled pieces.
	used calibration.Ranges
	// belowMinMM is the length that the cap over powder took below its lower limit.
	belowMinMM float64
	// chosenMM is the length whose power the model chose, and chosenKMM that times its Tb.
	chosenMM, chosenKMM float64
	swings              swings
	overhangs           overhangs
}

func (s *Session) newRowMaker() *rowMaker {
	m := &rowMaker{tables: s.tables, marksOf: map[pooltable.Beam]int{}}
	m.overhangs = overhangs{plugin: s.thermal.Name, barePlate: s.Pipeline.Input.BarePlate}
	if s.poolIsCalibrated() {
		m.calibration = s.Calibration
	}
	for _, set := range s.Survey.Sets {
		m.marksOf[pooltable.Beam{SpeedMMS: set.SpeedMMS, SpotUM: set.SpotUM}] += set.Marks
	}
	return m
}

// make puts cuts on whole micrometres, which every format can hold. Its error is a *control.LineError.
func (m *rowMaker) make(ctx context.Context, l *Simulated) ([]schedule.Row, error) {
	rows := make([]schedule.Row, 0, len(l.decisions))
	for _, d := range l.decisions {
		mark := &l.Layer.Marks[d.Mark]
		row := schedule.Row{
			Layer: l.Layer.Number, Line: d.Mark + 1, Piece: 1, Kind: mark.Style.Kind, From: mark.From, To: mark.To,
			SpeedMMS: mark.Style.SpeedMMS, NominalPowerW: mark.PowerW, OverPowder: d.OverPowder, SubsurfaceK: d.SubsurfaceK,
			PowerW: d.PowerW, Limited: schedule.Limit(d.Limit.String()), Molten: d.SubsurfaceK >= m.tables.MeltingK,
		}
		if last := len(rows) - 1; last >= 0 && rows[last].Line == row.Line {
			row.Piece, row.From = rows[last].Piece+1, rows[last].To
		}
		if d.End < 1 {
			if row.To = onMicrometres(mark.From.Toward(mark.To, d.End)); tooClose(row.To, row.From) || tooClose(row.To, mark.To) {
				continue
			}
		}
		if d.Rule != control.Keep {
			row.TargetAreaMM2 = l.plan.TargetsMM2[d.Rule]
			m.note(&row, mark, &l.plan.Rules[d.Rule])
		}
		if err := m.size(ctx, &row, mark); err != nil {
			return nil, &control.LineError{Layer: row.Layer, Line: row.Line, Err: err}
		}
		rows = append(rows, row)
	}
	m.swings.add(l.Layer.Marks, rows)
	m.overhangs.add(l.Layer.Number, rows)
	return rows, nil
}

func onMicrometres(p core.Point) core.Point {
	return core.Point{X: math.Round(p.X*1000) / 1000, Y: math.Round(p.Y*1000) / 1000}
}

func tooClose(a, b core.Point) bool { return a.DistanceMM(b) < 0.002 }

func (m *rowMaker) size(ctx context.Context, row *schedule.Row, mark *core.Mark) error {
	if row.Molten || row.PowerW == 0 {
		return nil
	}
	beam, predict := pooltable.Beam{SpeedMMS: mark.Style.SpeedMMS, SpotUM: mark.Style.SpotUM}, m.tables.Pool
	if row.TargetAreaMM2 == 0 && m.marksOf[beam] <= fewMarks {
		predict = m.tables.Exact
	}
	pool, err := predict(ctx, beam, row.PowerW, row.SubsurfaceK)
	row.WidthUM, row.LengthUM, row.AreaMM2 = pool.WidthUM, pool.LengthUM, pool.AreaMM2
	return err
}

func (m *rowMaker) note(row *schedule.Row, mark *core.Mark, rule *control.Rule) {
	if row.PowerW < rule.MinW {
		m.belowMinMM += row.LengthMM()
	}
	m.used.PowerW.Include(row.PowerW)
	m.used.SpeedMMS.Include(row.SpeedMMS)
	m.used.SpotUM.Include(mark.Style.SpotUM)
	if row.Limited == "" { // at a limit, the model did not choose the power
		m.chosenMM, m.chosenKMM = m.chosenMM+row.LengthMM(), m.chosenKMM+row.LengthMM()*row.SubsurfaceK
	}
}

func (m *rowMaker) warnings() []string {
	// Some lines always run hotter than a plate can be heated, so it is the mean that is judged.
	if m.chosenMM > 0 {
		m.used.SubsurfaceK.Include(math.Round(m.chosenKMM / m.chosenMM))
	}
	warnings := slices.Concat(m.overhangs.warnings(), m.calibration.Outside(m.used), m.swings.warnings())
	if m.belowMinMM > 0 {
		warnings = append(warnings, fmt.Sprintf("%.4g mm over powder get less than min_power_w, which is above their nominal power: no piece over powder gets more than nominal", m.belowMinMM))
	}
	return warnings
}
