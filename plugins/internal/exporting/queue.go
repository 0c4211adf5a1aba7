package exporting

import (
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync/atomic"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// queue has a Writer encode layers side by side, and append them in order.
type queue struct {
	format Format
	writer Writer
	// places holds a token for each layer between WriteLayer and the end of its Append, which bounds cores and memory.
	places chan struct{}
	last   *job
	// failure is the error of the lowest layer that has one.
	failure atomic.Pointer[error]
	// owedS is the wait of empty layers, which have no mark to put it before.
	owedS  float64
	losses losses
}

// job is a layer on its way. Its channels close when it has had its turn, and when it is done with.
type job struct{ turned, done chan struct{} }

func newJob() *job { return &job{turned: make(chan struct{}), done: make(chan struct{})} }

func newQueue(format Format, writer Writer, threads int) *queue {
	none := newJob()
	close(none.turned)
	close(none.done)
	return &queue{format: format, writer: writer, places: make(chan struct{}, max(threads, 1)), last: none}
}

func (q *queue) err() error {
	if err := q.failure.Load(); err != nil {
		return *err
	}
	return nil
}

func (q *queue) WriteLayer(req core.WriteRequest) error {
	if req.WaitS != 0 && !q.format.WritesWaits || !(req.WaitS >= 0) {
		return fmt.Errorf("layer %d: %s cannot hold a wait of %g s before the layer", req.Layer.Number, q.format.Name, req.WaitS)
	}
	req.WaitS, q.owedS = req.WaitS+q.owedS, 0
	if len(req.Layer.Marks) == 0 {
		req.WaitS, q.owedS = 0, req.WaitS
	}
	if q.places <- struct{}{}; q.err() != nil {
		return q.err()
	}
	before, this := q.last, newJob()
	q.last = this
	if cap(q.places) == 1 {
		q.work(req, before, this)
	} else {
		go q.work(req, before, this)
	}
	return q.err()
}

func (q *queue) work(req core.WriteRequest, before, this *job) {
	turned := false
	inTurn := func(step func()) {
		<-before.turned
		turned = true
		defer close(this.turned)
		step()
	}
	var encoded Encoded
	found, err := scanpath.Encode(req, func(req core.WriteRequest) (found *losses, err error) {
		// Nothing above this goroutine would catch a panic, and say which layer it was.
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("the exporter has a bug; please report it: %v\n%s", cause, debug.Stack())
			}
		}()
		req.Layer = grouped(req.Layer)
		if encoded, err = q.writer.Encode(req, inTurn); err != nil {
			return nil, err
		}
		if found, err = compare(q.format, req, encoded); err != nil {
			return nil, fmt.Errorf("%s would not read back as scheduled: %w", q.format.Name, err)
		}
		return found, nil
	})
	if !turned {
		inTurn(func() {})
	}
	if <-before.done; q.err() == nil {
		if err == nil {
			err = q.accept(req.Layer.Number, found, encoded)
		}
		if err != nil {
			q.failure.Store(&err)
		}
	}
	close(this.done)
	<-q.places
}

func (q *queue) accept(layer int, found *losses, encoded Encoded) error {
	err := q.losses.merge(q.format, found)
	if err == nil {
		err = encoded.Append()
	}
	if err != nil {
		return fmt.Errorf("layer %d: %w", layer, err)
	}
	return nil
}

// grouped makes one group of a layer whose lasers ran together though its input has no groups.
func grouped(layer *core.Layer) *core.Layer {
	if !layer.OneClock || slices.ContainsFunc(layer.Marks, func(m core.Mark) bool { return m.Group != 0 }) {
		return layer
	}
	whole := *layer
	whole.Marks = slices.Clone(layer.Marks)
	for i := range whole.Marks {
		whole.Marks[i].Group = 1
	}
	return &whole
}

func (q *queue) Finish() (core.ExportResult, error) {
	if <-q.last.done; q.err() != nil {
		return core.ExportResult{}, errors.Join(q.err(), q.writer.Abandon())
	}
	result, err := q.writer.Finish()
	return q.losses.tell(q.format, result), err
}

func (q *queue) Abandon() error {
	<-q.last.done
	return q.writer.Abandon()
}
