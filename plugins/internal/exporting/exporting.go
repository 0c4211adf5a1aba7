// Package exporting holds an export to its order: one Begin, every layer in turn,
// and one Finish. An exporter built on it has only to write its files.
package exporting

import (
	"context"
	"errors"
	"fmt"

	"github.com/meltplan/meltplan/core"
)

// Output is the files of one export. It gets the layers in turn, and then one
// call of Finish or Abandon. After an error from WriteLayer, that is Abandon.
type Output interface {
	WriteLayer(req core.WriteRequest) error
	// Finish completes the files, closes them even if it fails, and tells what they could not keep.
	Finish() (warnings []string, err error)
	// Abandon closes the files so that no program takes them for whole.
	Abandon() error
}

// New returns an exporter that calls open for each export.
func New[O Output](open func(core.ExportRequest) (O, error)) core.Exporter {
	return &exporter{open: func(req core.ExportRequest) (Output, error) { return open(req) }}
}

type exporter struct {
	open func(core.ExportRequest) (Output, error)
	// output is nil outside an export, and after a failure.
	output            Output
	next, first, last int
}

var errIdle = errors.New("no export is under way: it has not begun, or has failed or finished")

func (e *exporter) Begin(_ context.Context, req core.ExportRequest) error {
	if err := e.abandon(nil); err != nil {
		return err
	}
	if req.Dir == "" {
		return errors.New("no folder was given to write into")
	}
	output, err := e.open(req)
	if err != nil {
		return err
	}
	e.output, e.next, e.first, e.last = output, req.Build.FirstLayer, req.Build.FirstLayer, req.Build.LastLayer
	return nil
}

func (e *exporter) WriteLayer(ctx context.Context, req core.WriteRequest) error {
	switch {
	case e.output == nil:
		return errIdle
	case ctx.Err() != nil:
		return e.abandon(ctx.Err())
	case req.Layer == nil:
		return e.abandon(errors.New("the request has no layer"))
	case req.Layer.Number != e.next || e.next > e.last:
		return e.abandon(fmt.Errorf("layer %d came out of turn in an export of layers %d to %d", req.Layer.Number, e.first, e.last))
	}
	if err := e.output.WriteLayer(req); err != nil {
		return e.abandon(err)
	}
	e.next++
	return nil
}

func (e *exporter) Finish(context.Context) (core.ExportResult, error) {
	switch {
	case e.output == nil:
		return core.ExportResult{}, errIdle
	case e.next <= e.last:
		return core.ExportResult{}, e.abandon(fmt.Errorf("layer %d never came", e.next))
	}
	warnings, err := e.output.Finish()
	if e.output = nil; err != nil {
		return core.ExportResult{}, err
	}
	return core.ExportResult{Warnings: warnings}, nil
}

func (e *exporter) abandon(cause error) error {
	output := e.output
	if e.output = nil; output == nil {
		return cause
	}
	return errors.Join(cause, output.Abandon())
}

// WarnOfRaisedStart adds a warning if a file that keeps its layers' heights lacks the lowest layers.
func WarnOfRaisedStart(warnings []string, fileName string, firstLayer int) []string {
	if firstLayer <= 1 {
		return warnings
	}
	return append(warnings, fmt.Sprintf("%s begins at layer %d, at that layer's height and with nothing below it; schedule from layer 1 for a whole build", fileName, firstLayer))
}
