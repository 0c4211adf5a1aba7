package engine

import (
	"context"
	"sync"
	"time"
)

// relay is a step of a layer's work that the layers must take one at a time, in order.
type relay struct {
	last chan struct{}
	// busy is the time for which the step has been taken. No number of cores shortens it.
	busy time.Duration
}

// turn is one layer's place in a relay.
type turn struct {
	relay        *relay
	before, done chan struct{}
}

// next returns the turn after the one that it returned last.
func (r *relay) next() turn {
	t := turn{relay: r, before: r.last, done: make(chan struct{})}
	r.last = t.done
	return t
}

// take does the work once the turn before has been taken. If it fails, no later turn comes.
func (t turn) take(ctx context.Context, work func() error) error {
	if t.before != nil {
		select {
		case <-t.before:
		case <-ctx.Done():
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	began := time.Now()
	if err := work(); err != nil {
		return err
	}
	t.relay.busy += time.Since(began)
	close(t.done)
	return nil
}

// places limits how many do something at once.
type places chan struct{}

func (p places) enter(ctx context.Context) error {
	select {
	case p <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p places) leave() { <-p }

// sideBySide works on the layers from 1 to last, on at most inHand at once. begin is called in order, and
// returns a layer's work. The error is that of the lowest layer that failed, whichever failed first.
func sideBySide(ctx context.Context, last, inHand int, begin func(number int) func(context.Context) error) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var working sync.WaitGroup
	var ending relay
	free := make(places, inHand)
	for number := 1; number <= last && free.enter(ctx) == nil; number++ {
		work, end := begin(number), ending.next()
		working.Go(func() {
			defer free.leave()
			err := work(ctx)
			if err = end.take(ctx, func() error { return err }); err != nil {
				fail(err)
			}
		})
	}
	working.Wait()
	return context.Cause(ctx)
}
