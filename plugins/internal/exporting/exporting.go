// Package exporting is what meltplan's exporters have in common. It holds an export to its
// order, encodes several layers at once, and compares each, as read back, with what was simulated.
package exporting

import (
	"context"
	"errors"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// Format says what may be expected of an exporter's files.
type Format struct {
	// Name stands for the files in messages, such as "the OVF file".
	Name string
	// WritesWaits is set if Encode writes WriteRequest.WaitS, so that it reads back as part
	// of the WaitS of the layer's first mark, and AddedPausesS, as part of their marks' WaitS.
	WritesWaits bool
	// WritesMeshes is set if Encode wants WriteRequest.Meshes.
	WritesMeshes bool
	// ForSolver is set for the input of another simulation, which has no use for a scanner's settings.
	ForSolver bool
	// KeepsKinds is set if every mark must read back as its own kind.
	KeepsKinds bool
	// OneLaser is set if the format cannot tell lasers apart. Merging two is then no error.
	OneLaser bool
	// Untimed is a remedy that is added to the note on pauses that the file lacks. It may be empty.
	Untimed string
	// Laser says how the file calls a laser that reads back under a name. It may be nil for "laser NAME".
	Laser func(readBack string) string
}

// Writer is the files of one export. It gets every layer, and then one call of Finish or Abandon.
type Writer interface {
	// Encode is called for several layers at once, with a request that has been checked. Whatever depends
	// on earlier layers, such as numbering, it must do within inTurn, which runs a step once all earlier
	// layers have had theirs. It may call that once at most, and other layers wait for the step.
	Encode(req core.WriteRequest, inTurn func(step func())) (Encoded, error)
	// Finish completes the files, closes them even if it fails, and tells what they could not keep.
	Finish() (core.ExportResult, error)
	// Abandon closes the files so that no program takes them for whole.
	Abandon() error
}

// Encoded is a layer that is ready to be added to the files.
type Encoded = scanpath.Encoded

// For returns an exporter that calls open for each export. It is a [core.WaitWriter], a [core.PauseWriter] and a [core.MeshWriter].
// It goes on reading a request after WriteLayer has returned, so an error may be about an earlier layer.
func For[W Writer](format Format, open func(core.ExportRequest) (W, error)) core.Exporter {
	return &exporter{waits: format.WritesWaits, meshes: format.WritesMeshes, open: func(req core.ExportRequest) (*queue, error) {
		writer, err := open(req)
		if err != nil {
			return nil, err
		}
		return newQueue(format, writer, req.Threads), nil
	}}
}

type exporter struct {
	open          func(core.ExportRequest) (*queue, error)
	waits, meshes bool
	// output is nil outside an export, and after a failure.
	output            *queue
	next, first, last int
}

func (e *exporter) WritesWaits() bool { return e.waits }

func (e *exporter) WritesPauses() bool { return e.waits }

func (e *exporter) WritesMeshes() bool { return e.meshes }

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
	result, err := e.output.Finish()
	e.output = nil
	if err != nil {
		return core.ExportResult{}, err
	}
	return result, nil
}

func (e *exporter) abandon(cause error) error {
	output := e.output
	e.output = nil
	if output == nil {
		return cause
	}
	return errors.Join(cause, output.Abandon())
}

// Teller is a format's writer, which says what is peculiar to that format.
type Teller interface {
	Warnings() []string
	Notes() []string
}

// Result is what a writer has to say of a machine file that begins at a given layer.
func Result(writer Teller, fileName string, firstLayer int) core.ExportResult {
	result := core.ExportResult{Warnings: writer.Warnings(), Notes: writer.Notes()}
	if firstLayer > 1 {
		warning := fmt.Sprintf("%s begins at layer %d, with nothing below it; schedule from layer 1 for a whole build", fileName, firstLayer)
		result.Warnings = append(result.Warnings, warning)
	}
	return result
}
