package engine

import (
	"cmp"
	"context"
	"sync"
)

type stage func(context.Context, *Simulated) error

// inStages takes the layers from 1 to last through three stages, each of which
// sees them in order. If overlapped, the stages work on different layers at once.
func inStages(ctx context.Context, last int, overlapped bool, prepare func(context.Context, int) (*Simulated, error), scan, finish stage) error {
	each := func(ctx context.Context, next stage) error {
		for number := 1; number <= last; number++ {
			l, err := prepare(ctx, number)
			if err = cmp.Or(err, ctx.Err()); err == nil {
				err = next(ctx, l)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	if !overlapped {
		return each(ctx, scan.then(finish))
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var stages sync.WaitGroup
	start := func(work func() error, out chan *Simulated) {
		stages.Go(func() {
			if err := work(); err != nil {
				fail(err)
			}
			close(out)
		})
	}
	prepared, scanned := make(chan *Simulated, 1), make(chan *Simulated, 1)
	start(func() error { return each(ctx, sendTo(prepared)) }, prepared)
	start(func() error { return scan.then(sendTo(scanned)).drain(ctx, prepared) }, scanned)
	if err := finish.drain(ctx, scanned); err != nil {
		fail(err)
	}
	stages.Wait()
	return context.Cause(ctx)
}

func (s stage) then(next stage) stage {
	return func(ctx context.Context, l *Simulated) error {
		if err := s(ctx, l); err != nil {
			return err
		}
		return next(ctx, l)
	}
}

func (s stage) drain(ctx context.Context, layers <-chan *Simulated) error {
	for l := range layers {
		if err := s(ctx, l); err != nil {
			return err
		}
	}
	return nil
}

func sendTo(layers chan<- *Simulated) stage {
	return func(ctx context.Context, l *Simulated) error {
		select {
		case layers <- l:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
