package engine

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// Layers travel in batches, so that the thermal model is seldom kept waiting or
// disturbed. A batch takes about batchTime, and holds little enough to cost no memory.
const (
	batchTime  = 400 * time.Millisecond
	batchMarks = 12_000
	mostLayers = 64
)

type stage func(context.Context, *Simulated) error

// stages takes the layers from 1 to last through three stages, each of which sees them in order.
type stages struct {
	last    int
	prepare func(context.Context, int) (*Simulated, error)
	scan    func(context.Context, []*Simulated) error
	finish  stage

	// spareLayers is how many a batch may have beyond its first.
	spareLayers atomic.Int64
}

// run has the stages work on different batches at once, if overlapped.
func (s *stages) run(ctx context.Context, overlapped bool) error {
	if !overlapped {
		return s.prepareAll(ctx, func(batch []*Simulated) error {
			if err := s.scanBatch(ctx, batch); err != nil {
				return err
			}
			return s.finishBatch(ctx, batch)
		})
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	prepared, scanned := make(chan []*Simulated), make(chan []*Simulated)
	send := func(to chan<- []*Simulated, batch []*Simulated) error {
		select {
		case to <- batch:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	check := func(err error) {
		if err != nil {
			fail(err)
		}
	}
	var others sync.WaitGroup
	others.Go(func() {
		defer close(prepared)
		check(s.prepareAll(ctx, func(batch []*Simulated) error { return send(prepared, batch) }))
	})
	others.Go(func() {
		for batch := range scanned {
			check(s.finishBatch(ctx, batch))
		}
	})
	for batch := range prepared {
		if check(s.scanBatch(ctx, batch)); ctx.Err() == nil {
			check(send(scanned, batch))
		}
	}
	close(scanned)
	others.Wait()
	return context.Cause(ctx)
}

func (s *stages) prepareAll(ctx context.Context, next func([]*Simulated) error) error {
	var batch []*Simulated
	marks := 0
	for number := 1; number <= s.last; number++ {
		l, err := s.prepare(ctx, number)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		batch, marks = append(batch, l), marks+len(l.Layer.Marks)
		// Prebuilt layers take no time, and so say nothing of those that follow.
		full := len(batch) == mostLayers || !l.prebuilt && int64(len(batch)) > s.spareLayers.Load()
		if number == s.last || l.wantsField || marks >= batchMarks || full {
			if err := next(batch); err != nil {
				return err
			}
			batch, marks = nil, 0
		}
	}
	return nil
}

func (s *stages) scanBatch(ctx context.Context, batch []*Simulated) error {
	began := time.Now()
	err := s.scan(ctx, batch)
	if !batch[0].prebuilt {
		fit := int64(len(batch)) * int64(batchTime) / int64(time.Since(began)+1)
		s.spareLayers.Store(min(fit, 4*int64(len(batch)), mostLayers) - 1)
	}
	return err
}

func (s *stages) finishBatch(ctx context.Context, batch []*Simulated) error {
	for _, l := range batch {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.finish(ctx, l); err != nil {
			return err
		}
	}
	return nil
}
