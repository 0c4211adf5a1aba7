package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/control"
	"github.com/meltplan/meltplan/internal/plugin/wire"
	"github.com/meltplan/meltplan/internal/plugin/wire/pb"
)

// scanByLine runs the control loop here, with one round trip for each vector.
func (t *Thermal) scanByLine(ctx context.Context, plan *control.Plan) ([]control.Decision, error) {
	p := t.plugin
	p.calling.Lock()
	defer p.calling.Unlock()
	p.line.Clear()
	lines := &lineStream{plan: plan, coming: control.Order(t.layer)}
	watched, stop := p.watch(ctx, func() int { return int(lines.trips.Load()) })
	defer stop()
	lines.explain = func(err error) error { return p.explain(ctx, watched, err) }

	start := time.Now()
	var err error
	if lines.stream, err = t.client.Lines(watched); err != nil {
		return nil, &control.LineError{Layer: t.layer.Number, Line: 1, Err: lines.explain(err)}
	}
	var model control.Model = lines
	if t.WrapLines != nil {
		model = t.WrapLines(model)
	}
	decisions, err := control.Scan(ctx, model, t.layer, plan)
	if atLine, ok := errors.AsType[*control.LineError](err); ok && lines.inDoubt {
		// Only a plugin that shows its progress tells which half of the request failed.
		next := lines.coming[0] + 1
		if shown := p.line.Line(); shown == atLine.Line || shown == next {
			atLine.Line = shown
		} else {
			atLine.Err = fmt.Errorf("%w (it was to simulate this vector, and then to read the temperature beneath vector %d)", atLine.Err, next)
		}
	}
	if err != nil {
		return nil, err
	}
	if err := lines.finish(); err != nil {
		return nil, &control.LineError{Layer: t.layer.Number, Line: len(t.layer.Marks), Err: err}
	}
	p.account(time.Since(start), lines.stream.Trailer())
	return decisions, nil
}

// lineStream asks for each vector's samples along with the advance over the vector before.
type lineStream struct {
	stream  pb.Thermal_LinesClient
	explain func(error) error
	plan    *control.Plan
	// coming has the vectors that are still to be simulated.
	coming []int
	trips  atomic.Int64
	// next is the answer that came with the last advance, until it is read.
	next *pb.LinesResponse
	// inDoubt is set if a request that was about two vectors has failed.
	inDoubt bool
}

func (l *lineStream) Subsurface(_ context.Context, req core.SubsurfaceRequest) ([]core.Sample, error) {
	if l.next == nil {
		if err := l.exchange(&pb.LinesRequest{Subsurface: wire.EncodeSubsurfaceRequest(req)}); err != nil {
			return nil, err
		}
	}
	answer := l.next
	l.next = nil
	return wire.DecodeSamples(answer)
}

func (l *lineStream) Advance(_ context.Context, req core.AdvanceRequest) error {
	message := &pb.LinesRequest{Advance: wire.EncodeAdvanceRequest(req)}
	if l.coming = l.coming[1:]; len(l.coming) > 0 {
		message.Subsurface = wire.EncodeSubsurfaceRequest(l.plan.Reading(l.coming[0]))
	}
	err := l.exchange(message)
	l.inDoubt = err != nil && message.Subsurface != nil
	return err
}

func (l *lineStream) exchange(message *pb.LinesRequest) (err error) {
	l.trips.Add(1)
	// If the stream has ended, Send gives io.EOF and Recv the reason.
	if err = l.stream.Send(message); err == nil || errors.Is(err, io.EOF) {
		l.next, err = l.stream.Recv()
	}
	if errors.Is(err, io.EOF) {
		return errors.New("too few values: it ended the stream of vectors early")
	}
	return l.explain(err)
}

func (l *lineStream) finish() error {
	err := l.stream.CloseSend()
	if err == nil {
		_, err = l.stream.Recv()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return cmp.Or(l.explain(err), errors.New("too many values: it answered more vectors than there are"))
}
