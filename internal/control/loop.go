package control

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/meltplan/meltplan/core"
)

// LineError is a failure at one vector of a layer.
type LineError struct {
	// Layer and Line count from 1, as in the schedule.
	Layer, Line int
	Err         error
}

func (e *LineError) Error() string {
	return fmt.Sprintf("layer %d, vector %d: %v", e.Layer, e.Line, e.Err)
}

func (e *LineError) Unwrap() error { return e.Err }

// Model is the part of a core.ThermalModel that the loop calls.
type Model interface {
	Subsurface(context.Context, core.SubsurfaceRequest) ([]core.Sample, error)
	Advance(context.Context, core.AdvanceRequest) error
}

// Order returns the indices of a layer's marks in the order in which the loop visits them.
func Order(layer *core.Layer) []int {
	order := make([]int, len(layer.Marks))
	for i := range order {
		order[i] = i
	}
	if layer.OneClock {
		slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(layer.Marks[a].StartS, layer.Marks[b].StartS), a-b) })
	}
	return order
}

// Scan runs the loop over a layer that the model has begun. It visits the marks by
// Order, and returns their pieces in the marks' own order. Its error is a *LineError.
func Scan(ctx context.Context, model Model, layer *core.Layer, plan *Plan) ([]Decision, error) {
	s := scanner{model: model, cutter: cutter{plan: plan}, raster: &raster{}, decisions: make([]Decision, 0, len(layer.Marks))}
	if layer.OneClock {
		s.rasterOf = map[string]*raster{}
	}
	for _, i := range Order(layer) {
		if err := s.scanMark(ctx, i, &layer.Marks[i]); err != nil {
			return nil, &LineError{Layer: layer.Number, Line: i + 1, Err: err}
		}
	}
	if layer.OneClock {
		return byMark(s.decisions, len(layer.Marks)), nil
	}
	return s.decisions, nil
}

// byMark sorts decisions by counting, which keeps each mark's pieces in order.
func byMark(decisions []Decision, marks int) []Decision {
	next := make([]int, marks+1)
	for i := range decisions {
		next[decisions[i].Mark+1]++
	}
	for mark := range marks {
		next[mark+1] += next[mark]
	}
	sorted := make([]Decision, len(decisions))
	for _, d := range decisions {
		sorted[next[d.Mark]] = d
		next[d.Mark]++
	}
	return sorted
}

type scanner struct {
	cutter
	model Model
	// raster is that of the mark in hand. Where lasers scan at once, rasterOf has one for each.
	raster    *raster
	rasterOf  map[string]*raster
	decisions []Decision
	samples   []core.Sample
	pieces    []core.Piece
	// lastPauseS is the first guess at the next pause.
	lastPauseS float64
	// gaveUp is set if the last hot vector did not wait, as that would have gained little.
	gaveUp bool
}

func (s *scanner) scanMark(ctx context.Context, index int, mark *core.Mark) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	samples, err := s.read(ctx, index, 0)
	if err != nil {
		return err
	}
	samples = s.withBackground(samples, s.plan.Lines[index].BackgroundK)
	first := len(s.decisions)
	s.decide(index, mark, samples)
	if s.plan.Damping > 0 {
		s.damp(mark, s.decisions[first:])
	}
	if len(s.plan.Pauses) > 0 && s.plan.Pauses[index].MaxS > 0 {
		if s.decisions[first].PauseS, err = s.pause(ctx, index, samples); err != nil {
			return err
		}
	}
	return s.model.Advance(ctx, s.heat(index, mark, s.decisions[first:]))
}

// read returns the samples of a mark, as they would be after a pause.
func (s *scanner) read(ctx context.Context, index int, pauseS float64) ([]core.Sample, error) {
	req := s.plan.Reading(index)
	req.LagS += pauseS
	samples, err := s.model.Subsurface(ctx, req)
	if err != nil {
		return nil, err
	}
	if len(samples) == 0 {
		return nil, errors.New("the model gave too few values: a vector needs at least one sample")
	}
	for _, sample := range samples {
		if err := checkSample(sample); err != nil {
			return nil, err
		}
	}
	return samples, nil
}

func (s *scanner) followLaser(laser string) {
	if s.rasterOf == nil {
		return
	}
	if s.raster = s.rasterOf[laser]; s.raster == nil {
		s.raster = &raster{}
		s.rasterOf[laser] = s.raster
	}
}

// withBackground adds rises to a copy of the samples, which are the model's own.
// The rise is linear between the places where it is given, and level beyond the outer two.
func (s *scanner) withBackground(samples []core.Sample, risesK []float32) []core.Sample {
	if len(risesK) == 0 {
		return samples
	}
	s.samples = append(s.samples[:0], samples...)
	last, step := len(risesK)-1, float64(len(risesK))/float64(len(samples))
	for q := range s.samples {
		at := (float64(q)+0.5)*step - 0.5
		if at < 0 {
			at = 0
		}
		i := int(at)
		before, after := float64(risesK[i]), float64(risesK[min(i+1, last)])
		s.samples[q].SubsurfaceK += before + (at-float64(i))*(after-before)
	}
	return s.samples
}

func (s *scanner) decide(index int, mark *core.Mark, samples []core.Sample) {
	start := 0.0
	add := func(end, powerW float64, rule int) {
		mean := meanBetween(samples, start, end)
		d := Decision{Mark: index, End: end, OverPowder: mean.OverPowder, SubsurfaceK: mean.SubsurfaceK, PowerW: powerW, Rule: rule}
		if rule != Keep {
			d.PowerW, d.Limit = s.plan.Rules[rule].choose(d.SubsurfaceK, d.OverPowder, mark.PowerW)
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

// damp reduces the swings of a mark's pieces, unless that of its mean power is within the tolerance. On a back-and-forth
// hatch one place is by turns a vector's hot start and its cooler finish, so there the right power does alternate.
func (s *scanner) damp(mark *core.Mark, pieces []Decision) {
	s.followLaser(mark.Style.Laser)
	s.raster.begin(mark)
	if toleratedW := s.plan.SwingTolerance * mark.PowerW; math.Abs(s.raster.meanSwingW(pieces)) >= toleratedW {
		start := 0.0
		for i := range pieces {
			d := &pieces[i]
			if d.Rule != Keep {
				swingW := s.raster.swingW(mark.From.Toward(mark.To, (start+d.End)/2), d)
				excessW := max(math.Abs(swingW)-toleratedW, 0)
				s.plan.Rules[d.Rule].damp(d, -s.plan.Damping*math.Copysign(excessW, swingW))
			}
			start = d.End
		}
	}
	s.raster.end(mark, pieces)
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
