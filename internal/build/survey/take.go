package survey

import (
	"context"
	"fmt"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/pipeline"
)

// Request says what to survey.
type Request struct {
	Machine pipeline.Machine
	// First and Last bound the scheduled layers.
	First, Last int
	// Threads is how many layers are read at once. The survey does not depend on it.
	Threads int
	// InTurn times the lasers one after another, for a thermal model that cannot do otherwise.
	// Their marks are still grouped as Machine.Lasers says, for the exporters.
	InTurn bool
	// Progress, if not nil, is called for each layer in order, on the caller's goroutine.
	Progress func(layer int)
}

// Take reads every layer. Those above Last count toward the parameter sets only,
// so that part of a build gets the same powers as the whole.
func (req Request) Take(ctx context.Context, reader scanpath.Reader) (*Survey, error) {
	s := &Survey{reader: reader, machine: req.Machine, inTurn: req.InTurn, prints: []float64{0}, scannedS: []float64{0}}
	s.Build = core.Build{Layers: reader.Layers(), FirstLayer: req.First, LastLayer: req.Last}
	whole := newTally()
	var damage error
	for t := range s.tallies(max(req.Threads, 1)) {
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case damage != nil:
			// Reading goes on, or the reader's warnings would depend on how far the threads had got.
		case t.err == nil:
			s.add(whole, t)
		case t.number <= req.Last:
			return nil, t.err
		default:
			damage = t.err
			s.warnings = append(s.warnings, fmt.Sprintf("a run of the whole build would fail at layer %d: %v", t.number, t.err))
		}
		if req.Progress != nil {
			req.Progress(t.number)
		}
	}
	s.conclude(whole)
	return s, nil
}

// tallies yields each layer's tally in order. Nothing is being read once it returns.
func (s *Survey) tallies(threads int) func(yield func(*layerTally) bool) {
	return func(yield func(*layerTally) bool) {
		// A tally is small, so many may wait behind a slow layer.
		queue := make(chan chan *layerTally, 8*threads)
		busy, stop := make(chan struct{}, threads), make(chan struct{})
		var running sync.WaitGroup
		defer running.Wait()
		defer close(stop)
		running.Go(func() {
			defer close(queue)
			for number := 1; number <= s.Build.Layers; number++ {
				done := make(chan *layerTally, 1)
				if !send(busy, struct{}{}, stop) || !send(queue, done, stop) {
					return
				}
				read := sync.OnceValues(func() (*core.Layer, error) { return s.reader.Layer(number) })
				if !scanpath.IsConcurrent(s.reader) {
					_, _ = read() // here, in order; the result is kept
				}
				running.Go(func() {
					if layer, err := read(); err != nil {
						done <- &layerTally{number: number, err: err}
					} else {
						done <- s.tallyLayer(layer)
					}
					<-busy
				})
			}
		})
		for done := range queue {
			if !yield(<-done) {
				return
			}
		}
	}
}

func send[T any](to chan<- T, value T, stop <-chan struct{}) (sent bool) {
	select {
	case to <- value:
		return true
	case <-stop:
		return false
	}
}
