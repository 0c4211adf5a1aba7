package survey

import (
	"cmp"
	"context"
	"fmt"
	"slices"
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
	// LasersStated is set if the user gave Machine.Lasers, so that nothing is assumed of them.
	LasersStated bool
	// BarePlate says that layer 1 is the surface of a solid plate.
	BarePlate bool
	// Progress, if not nil, is called for each layer in order, on the caller's goroutine.
	Progress func(layer int)
}

// Take reads every layer. Those above Last count toward the parameter sets only,
// so that part of a build gets the same powers as the whole.
func (req Request) Take(ctx context.Context, reader scanpath.Reader) (*Survey, error) {
	s := &Survey{
		reader: reader, machine: req.Machine, inTurn: req.InTurn, lasersStated: req.LasersStated, Overhangs: map[int]core.Point{},
		prints: []float64{0}, scannedS: []float64{0}, topsMM: []float64{0}, skips: map[int][]skip{},
	}
	if req.BarePlate {
		s.plate = 1
	}
	s.Build = core.Build{Layers: reader.Layers(), FirstLayer: req.First, LastLayer: req.Last}
	whole, threads, numbers := newTally(), max(req.Threads, 1), make([]int, s.Build.Layers)
	for i := range numbers {
		numbers[i] = i + 1
	}
	damaged := false
	err := s.eachLayer(ctx, numbers, threads, s.tallyLayer, func(t *layerTally) error {
		switch {
		case damaged:
			// Reading goes on, or the reader's warnings would depend on how far the threads had got.
		case t.err == nil:
			s.add(whole, t)
		case t.number <= req.Last:
			return t.err
		default:
			damaged = true
			s.warnings = append(s.warnings, fmt.Sprintf("a run of the whole build would fail at layer %d: %v", t.number, t.err))
		}
		if req.Progress != nil {
			req.Progress(t.number)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// Every layer has been read, so the reader has no more to say.
	s.warnings, s.notes = slices.Concat(reader.Warnings(), s.warnings), scanpath.NotesOf(reader)
	if err := s.findSkips(ctx, whole, threads); err != nil {
		return nil, err
	}
	s.conclude(whole)
	return s, nil
}

// eachLayer tallies some layers side by side, and adds them in order until that fails. Nothing is being read once it returns.
func (s *Survey) eachLayer(
	ctx context.Context, numbers []int, threads int, tally func(*core.Layer) *layerTally, add func(*layerTally) error,
) (err error) {
	// A tally is small, so many may wait behind a slow layer.
	queue, busy := make(chan chan *layerTally, 8*threads), make(chan struct{}, threads)
	going, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		defer close(queue)
		for _, number := range numbers {
			if busy <- struct{}{}; going.Err() != nil {
				return
			}
			read := sync.OnceValues(func() (*core.Layer, error) { return s.read(number) })
			if !scanpath.IsConcurrent(s.reader) {
				_, _ = read() // here, in order; the result is kept
			}
			done := make(chan *layerTally, 1)
			queue <- done
			go func() {
				if layer, err := read(); err != nil {
					done <- &layerTally{number: number, err: err}
				} else {
					done <- tally(layer)
				}
				<-busy
			}()
		}
	}()
	for done := range queue {
		if t := <-done; going.Err() == nil {
			if err = add(t); err != nil {
				stop()
			}
		}
	}
	return cmp.Or(ctx.Err(), err)
}
