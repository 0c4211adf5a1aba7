package engine

import (
	"context"
	"math"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/survey"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/control/planner"
	"github.com/meltplan/meltplan/internal/control/pooltable"
	"github.com/meltplan/meltplan/internal/output/schedule"
	"github.com/meltplan/meltplan/internal/pipeline/calibration"
)

// fewMarks is the most for which asking the melt pool model costs less than a table.
const fewMarks = 40

// rowMaker turns decisions into the rows of a schedule. make is safe for concurrent
// use; note takes one layer at a time, in their order.
type rowMaker struct {
	tables      *pooltable.Tables
	marksOf     map[pooltable.Beam]int
	calibration *calibration.File
	swingTest   swingTest
	// overhangs are the survey's, and thermal names the plugin that should see them.
	overhangs map[int]core.Point
	thermal   string

	noted rowTally
}

func (s *Session) newRowMaker() *rowMaker {
	m := &rowMaker{tables: s.tables, marksOf: map[pooltable.Beam]int{}}
	m.swingTest = swingTestOf(s.Pipeline.Defaults().ToleratesSwings, s.readsSurface())
	m.overhangs, m.thermal = s.Survey.Overhangs, s.thermal.Name
	if calibrates(s.Calibration, &s.meltPool.Description) {
		m.calibration = s.Calibration
	}
	for _, set := range s.Survey.Sets {
		m.marksOf[pooltable.Beam{SpeedMMS: set.SpeedMMS, SpotUM: set.SpotUM}] += set.Marks
	}
	return m
}

// make puts cuts on whole micrometres, which every format can hold. Its error is a *control.LineError.
func (m *rowMaker) make(ctx context.Context, l *Simulated) ([]schedule.Row, *rowTally, error) {
	rows, tally, pools := make([]schedule.Row, 0, len(l.decisions)), &rowTally{}, sizer{rowMaker: m, layer: l.Layer}
	for i := range l.decisions {
		d := &l.decisions[i]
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
			row.To = onMicrometres(mark.From.Toward(mark.To, d.End))
			if tooClose(row.To, row.From) || tooClose(row.To, mark.To) {
				continue
			}
		}
		if row.Piece == 1 && l.pausesS != nil {
			row.AddedPauseMS = math.Round(l.pausesS[d.Mark]*1e6) / 1e3
		}
		var target *planner.Target
		if d.Rule != control.Keep {
			target = &l.plan.Targets[d.Rule]
			row.TargetAreaMM2 = target.AreaMM2
			if target.Size != pooltable.Area {
				row.TargetUM = target.Target
			}
		}
		pool, err := pools.size(ctx, &row, mark)
		if err != nil {
			return nil, nil, &control.LineError{Layer: row.Layer, Line: row.Line, Err: err}
		}
		if target != nil {
			tally.addControlled(&row, mark, target, pool)
		}
		rows = append(rows, row)
	}
	tally.totals.Add(rows, m.tables.MeltingK)
	tally.swings = m.swingTest.measure(l.Layer.Marks, rows)
	tally.overhang = findMissedOverhang(m.overhangs, l.Layer.Number, rows)
	return rows, tally, nil
}

func onMicrometres(p core.Point) core.Point {
	return core.Point{X: math.Round(p.X*1000) / 1000, Y: math.Round(p.Y*1000) / 1000}
}

func tooClose(a, b core.Point) bool { return a.DistanceMM(b) < 0.002 }

// sizer predicts the pools of one layer's rows. It keeps what it last looked up at hand.
type sizer struct {
	*rowMaker
	layer *core.Layer
	beam  pooltable.Beam
	table *pooltable.Table
	rare  bool
	// nominal is the pool of nominalW on a cold plate, with that beam.
	nominal  core.Pool
	nominalW float64
}

// size fills in a row's pool, and returns it.
func (s *sizer) size(ctx context.Context, row *schedule.Row, mark *core.Mark) (core.Pool, error) {
	if row.Molten || row.PowerW == 0 {
		return core.Pool{}, nil
	}
	if beam := (pooltable.Beam{SpeedMMS: mark.Style.SpeedMMS, SpotUM: mark.Style.SpotUM}); beam != s.beam {
		s.beam, s.table, s.rare, s.nominalW = beam, s.tables.For(beam), s.marksOf[beam] <= fewMarks, 0
	}
	pool, err := s.predict(ctx, row, row.PowerW, row.SubsurfaceK)
	row.WidthUM, row.LengthUM, row.AreaMM2, row.DepthUM = pool.WidthUM, pool.LengthUM, pool.AreaMM2, pool.DepthUM
	hasNoDepth := pool.AreaMM2 > 0 && pool.DepthUM == 0
	if err != nil || hasNoDepth || mark.PowerW == 0 {
		return pool, err
	}
	if s.nominalW != mark.PowerW {
		s.nominalW = mark.PowerW
		s.nominal, err = s.predict(ctx, row, mark.PowerW, s.tables.PlateK)
	}
	if n := s.nominal; n.DepthUM > 0 && n.WidthUM > 0 {
		spacing := planner.SpacingOf(survey.ParametersOf(s.layer, mark))
		row.FusionRatio = spacing.FusionIndex(pool) / spacing.FusionIndex(n)
		if pool.WidthUM > 0 {
			row.KeyholeRatio = pool.DepthUM * n.WidthUM / (pool.WidthUM * n.DepthUM)
		}
	}
	return pool, err
}

func (s *sizer) predict(ctx context.Context, row *schedule.Row, powerW, subsurfaceK float64) (core.Pool, error) {
	if row.TargetAreaMM2 == 0 && s.rare {
		return s.tables.Exact(ctx, s.beam, powerW, subsurfaceK)
	}
	return s.table.Pool(ctx, powerW, subsurfaceK)
}
