package control

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/meltplan/meltplan/core"
)

// LineError is a failure at one line of a layer.
type LineError struct {
	// Layer and Line count from 1, as in the schedule.
	Layer, Line int
	Err         error
}

func (e *LineError) Error() string {
	return fmt.Sprintf("layer %d, line %d: %v", e.Layer, e.Line, e.Err)
}

func (e *LineError) Unwrap() error { return e.Err }

// Model is the part of a core.ThermalModel that the loop calls.
type Model interface {
	Subsurface(context.Context, core.SubsurfaceRequest) ([]core.Sample, error)
	Advance(context.Context, core.AdvanceRequest) error
}

// Scan runs the loop over a layer that the model has begun, and returns the
// pieces of all its marks in scan order. Its error is a *LineError.
func Scan(ctx context.Context, model Model, layer *core.Layer, plan *Plan) ([]Decision, error) {
	s := scanner{model: model, cutter: cutter{plan: plan}, decisions: make([]Decision, 0, len(layer.Marks))}
	for i := range layer.Marks {
		if err := s.scanMark(ctx, i, &layer.Marks[i]); err != nil {
			return nil, &LineError{Layer: layer.Number, Line: i + 1, Err: err}
		}
	}
	return s.decisions, nil
}

type scanner struct {
	cutter
	model     Model
	raster    raster
	decisions []Decision
	pieces    []core.Piece
}

func (s *scanner) scanMark(ctx context.Context, index int, mark *core.Mark) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	samples, err := s.model.Subsurface(ctx, core.SubsurfaceRequest{Mark: index})
	if err != nil {
		return err
	}
	if len(samples) == 0 {
		return errors.New("the model gave too few values: a line needs at least one sample")
	}
	for _, sample := range samples {
		if err := checkSample(sample); err != nil {
			return err
		}
	}
	first := len(s.decisions)
	if s.plan.Damping > 0 {
		s.raster.begin(mark)
	}
	s.decide(index, mark, samples)
	s.raster.end(mark, s.decisions[first:])
	return s.model.Advance(ctx, core.AdvanceRequest{Mark: index, Pieces: s.heat(index, mark, s.decisions[first:])})
}

func (s *scanner) decide(index int, mark *core.Mark, samples []core.Sample) {
	start := 0.0
	add := func(end, powerW float64, rule int) {
		mean := meanBetween(samples, start, end)
		d := Decision{Mark: index, End: end, OverPowder: mean.OverPowder, SubsurfaceK: mean.SubsurfaceK, PowerW: powerW, Rule: rule}
		if rule != Keep {
			d.PowerW, d.Limit = s.plan.Rules[rule].choose(d.SubsurfaceK, d.OverPowder, mark.PowerW)
			s.plan.Rules[rule].damp(&d, -s.plan.Damping*s.raster.swingW(mark.From.Toward(mark.To, (start+end)/2), &d))
		}
		s.decisions = append(s.decisions, d)
		start = end
	}
	line := &s.plan.Lines[index]
	if len(line.Replay) > 0 {
		for _, given := range line.Replay {
			add(given.End, given.PowerW, Keep)
		}
		return
	}
	for _, span := range s.cut(mark.LengthMM(), line.Spans, samples) {
		add(span.End, mark.PowerW, span.Rule)
	}
}

// heat returns the pieces as the thermal model is to simulate them.
func (s *scanner) heat(index int, mark *core.Mark, decisions []Decision) []core.Piece {
	followersW := 0.0
	for _, follower := range mark.Style.Followers {
		followersW += follower.PowerW
	}
	s.pieces = s.pieces[:0]
	from := mark.From
	for _, d := range decisions {
		to := mark.To
		if d.End < 1 {
			to = mark.From.Toward(mark.To, d.End)
		}
		s.pieces = append(s.pieces, core.Piece{From: from, To: to, PowerW: (d.PowerW + followersW) * s.plan.Lines[index].HeatScale})
		from = to
	}
	return s.pieces
}

func checkSample(sample core.Sample) error {
	if !(sample.SubsurfaceK > 0 && sample.SubsurfaceK <= math.MaxFloat64) {
		return fmt.Errorf("the model gave a subsurface temperature of %v K; it must be finite and above zero", sample.SubsurfaceK)
	}
	if !(sample.OverPowder >= 0 && sample.OverPowder <= 1) {
		return fmt.Errorf("the model gave %v as the share over powder; it must be from 0 to 1", sample.OverPowder)
	}
	return nil
}
