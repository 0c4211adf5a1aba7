package wire

import (
	"errors"
	"fmt"

	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// EncodePlan makes a step's plan.
func EncodePlan(plan *control.Plan) *pb.Plan {
	n := len(plan.Lines)
	m := &pb.Plan{
		MinPieceMm: plan.MinPieceMM, MaxPieceMm: plan.MaxPieceMM, Damping: plan.Damping, SwingTolerance: plan.SwingTolerance,
		HeatScale:  make([]float64, n),
		SpanCounts: make([]uint32, n), SpanEnd: make([]float64, 0, n), SpanRule: make([]int32, 0, n), ReplayCounts: make([]uint32, n),
	}
	for _, r := range plan.Rules {
		m.Rules = append(m.Rules, &pb.Rule{
			SubsurfaceK: r.SubsurfaceK, PowerW: r.PowerW, MinW: r.MinW, MaxW: r.MaxW, StepW: r.StepW,
			FusionFloor: encodeCurve(r.FusionFloor), DampingFloor: encodeCurve(r.DampingFloor), DampingCeiling: encodeCurve(r.DampingCeiling),
		})
	}
	rises := 0
	for i := range plan.Lines {
		rises += len(plan.Lines[i].BackgroundK)
	}
	if rises > 0 {
		m.BackgroundCounts, m.BackgroundK = make([]uint32, n), make([]float32, 0, rises)
	}
	for i := range plan.Lines {
		line := &plan.Lines[i]
		if rises > 0 {
			m.BackgroundCounts[i], m.BackgroundK = uint32(len(line.BackgroundK)), append(m.BackgroundK, line.BackgroundK...)
		}
		m.HeatScale[i], m.SpanCounts[i], m.ReplayCounts[i] = line.HeatScale, uint32(len(line.Spans)), uint32(len(line.Replay))
		for _, span := range line.Spans {
			m.SpanEnd, m.SpanRule = append(m.SpanEnd, span.End), append(m.SpanRule, int32(span.Rule))
		}
		for _, given := range line.Replay {
			m.ReplayEnd, m.ReplayPowerW = append(m.ReplayEnd, given.End), append(m.ReplayPowerW, given.PowerW)
		}
	}
	encodeSurface(m, plan)
	return m
}

// encodeSurface adds what only a model that reads the surface is given.
func encodeSurface(m *pb.Plan, plan *control.Plan) {
	if len(plan.Beams) == 0 {
		return
	}
	for _, b := range plan.Beams {
		m.Beams = append(m.Beams, &pb.PlanBeam{LagS: b.LagS, PowerW: b.PowerW, Share: b.Share, DepthUm: b.DepthUM})
	}
	m.Beam, m.PlateK = make([]uint32, len(plan.Lines)), plan.PlateK
	for i := range plan.Lines {
		m.Beam[i] = uint32(plan.Lines[i].Beam)
	}
	for _, pause := range plan.Pauses {
		m.MaxPauseS, m.CoolK = append(m.MaxPauseS, pause.MaxS), append(m.CoolK, pause.CoolK)
	}
}

func decodeSurface(plan *control.Plan, m *pb.Plan) error {
	if len(m.Beams) == 0 {
		return nil
	}
	err := checkLengths(len(plan.Lines), "marks", len(m.Beam))
	if len(m.MaxPauseS) > 0 {
		err = errors.Join(err, checkLengths(len(plan.Lines), "marks", len(m.MaxPauseS), len(m.CoolK)))
	}
	if err != nil {
		return err
	}
	for _, b := range m.Beams {
		plan.Beams = append(plan.Beams, control.Beam{LagS: b.LagS, PowerW: b.PowerW, Share: b.Share, DepthUM: b.DepthUm})
	}
	for i, beam := range m.Beam {
		plan.Lines[i].Beam = int(beam)
	}
	for i, maxS := range m.MaxPauseS {
		plan.Pauses = append(plan.Pauses, control.Pause{MaxS: maxS, CoolK: m.CoolK[i]})
	}
	plan.PlateK = m.PlateK
	return nil
}

func encodeCurve(c control.Curve) *pb.Curve {
	if len(c.PowerW) == 0 {
		return nil
	}
	return &pb.Curve{SubsurfaceK: c.SubsurfaceK, PowerW: c.PowerW}
}

func decodeCurve(m *pb.Curve) control.Curve {
	return control.Curve{SubsurfaceK: m.GetSubsurfaceK(), PowerW: m.GetPowerW()}
}

// DecodePlan reads a step's plan.
func DecodePlan(m *pb.Plan) (*control.Plan, error) {
	marks := len(m.HeatScale)
	err := errors.Join(
		checkLengths(marks, "marks", len(m.SpanCounts), len(m.ReplayCounts)),
		checkLengths(total(m.SpanCounts), "spans", len(m.SpanEnd), len(m.SpanRule)),
		checkLengths(total(m.ReplayCounts), "pieces to replay", len(m.ReplayEnd), len(m.ReplayPowerW)),
		checkLengths(total(m.BackgroundCounts), "rises", len(m.BackgroundK)),
		checkOptional(marks, "marks", len(m.BackgroundCounts)),
	)
	if err != nil {
		return nil, err
	}
	plan := &control.Plan{
		MinPieceMM: m.MinPieceMm, MaxPieceMM: m.MaxPieceMm, Damping: m.Damping, SwingTolerance: m.SwingTolerance,
		Lines: make([]control.Line, marks),
	}
	for _, r := range m.Rules {
		plan.Rules = append(plan.Rules, control.Rule{
			SubsurfaceK: r.SubsurfaceK, PowerW: r.PowerW, MinW: r.MinW, MaxW: r.MaxW, StepW: r.StepW,
			FusionFloor: decodeCurve(r.FusionFloor), DampingFloor: decodeCurve(r.DampingFloor), DampingCeiling: decodeCurve(r.DampingCeiling),
		})
	}
	spans := make([]control.Span, len(m.SpanEnd))
	for i := range spans {
		spans[i] = control.Span{End: m.SpanEnd[i], Rule: int(m.SpanRule[i])}
	}
	replay := make([]control.Given, len(m.ReplayEnd))
	for i := range replay {
		replay[i] = control.Given{End: m.ReplayEnd[i], PowerW: m.ReplayPowerW[i]}
	}
	risesK := m.BackgroundK
	for i := range plan.Lines {
		line := &plan.Lines[i]
		line.HeatScale = m.HeatScale[i]
		if len(risesK) > 0 {
			line.BackgroundK, risesK = take(risesK, m.BackgroundCounts[i])
		}
		line.Spans, spans = take(spans, m.SpanCounts[i])
		line.Replay, replay = take(replay, m.ReplayCounts[i])
	}
	return plan, decodeSurface(plan, m)
}

// EncodeDecisions makes the answer to a step's plan.
func EncodeDecisions(decisions []control.Decision) *pb.Decisions {
	n := len(decisions)
	m := &pb.Decisions{
		Mark: make([]uint32, n), End: make([]float64, n), OverPowder: make([]float64, n), SubsurfaceK: make([]float64, n),
		PowerW: make([]float64, n), Rule: make([]int32, n), Limit: make([]uint32, n),
	}
	for i, d := range decisions {
		m.Mark[i], m.End[i], m.OverPowder[i], m.SubsurfaceK[i] = uint32(d.Mark), d.End, d.OverPowder, d.SubsurfaceK
		m.PowerW[i], m.Rule[i], m.Limit[i] = d.PowerW, int32(d.Rule), uint32(d.Limit)
		setOptional(&m.PauseS, n, i, d.PauseS)
	}
	return m
}

// DecodeDecisions reads the answer to a step's plan. It still needs control.Verify.
func DecodeDecisions(m *pb.Decisions) ([]control.Decision, error) {
	err := errors.Join(
		checkLengths(len(m.Mark), "pieces", len(m.End), len(m.OverPowder), len(m.SubsurfaceK), len(m.PowerW), len(m.Rule), len(m.Limit)),
		checkOptional(len(m.Mark), "pieces", len(m.PauseS)))
	if err != nil {
		return nil, err
	}
	decisions := make([]control.Decision, len(m.Mark))
	for i := range decisions {
		limit := control.Limit(m.Limit[i])
		if limit != control.Free && limit.String() == "" {
			return nil, fmt.Errorf("a piece is at limit %d, which does not exist", limit)
		}
		decisions[i] = control.Decision{
			Mark: int(m.Mark[i]), End: m.End[i], OverPowder: m.OverPowder[i], SubsurfaceK: m.SubsurfaceK[i],
			PowerW: m.PowerW[i], Rule: int(m.Rule[i]), Limit: limit,
		}
		if len(m.PauseS) > 0 {
			decisions[i].PauseS = m.PauseS[i]
		}
	}
	return decisions, nil
}
