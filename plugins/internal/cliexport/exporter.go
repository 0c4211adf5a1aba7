// Package cliexport is the exporter of CLI+.
package cliexport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/format/cli"
)

const (
	fileName = "build.cli"
	// draftName holds the layers until the header, which lists their labels, can be written.
	draftName = "build.cli.layers"
)

type exporter struct {
	req core.ExportRequest
	// draft is nil outside an export, and after a failure.
	draft  *os.File
	writer cli.Writer
	next   int
}

var errIdle = errors.New("there is no export to go on with: none has begun, or it failed or finished")

func (e *exporter) Begin(_ context.Context, req core.ExportRequest) error {
	if err := e.dropDraft(); err != nil {
		return err
	}
	if req.Dir == "" {
		return errors.New("the request names no folder to write into")
	}
	draft, err := os.Create(filepath.Join(req.Dir, draftName))
	if err == nil {
		*e = exporter{req: req, draft: draft, next: req.Build.FirstLayer}
	}
	return err
}

func (e *exporter) WriteLayer(ctx context.Context, req core.WriteRequest) error {
	if e.draft == nil {
		return errIdle
	}
	err := ctx.Err()
	if err == nil {
		err = e.append(req)
	}
	if err != nil {
		return errors.Join(err, e.dropDraft())
	}
	return nil
}

func (e *exporter) append(req core.WriteRequest) error {
	if build := e.req.Build; req.Layer != nil && (req.Layer.Number != e.next || e.next > build.LastLayer) {
		return fmt.Errorf("layer %d came out of turn in an export of layers %d to %d", req.Layer.Number, build.FirstLayer, build.LastLayer)
	}
	data, err := e.writer.Encode(req)
	if err != nil {
		return err
	}
	e.next++
	_, err = e.draft.Write(data)
	return err
}

func (e *exporter) Finish(context.Context) (core.ExportResult, error) {
	if e.draft == nil {
		return core.ExportResult{}, errIdle
	}
	if err := errors.Join(e.assemble(), e.dropDraft()); err != nil {
		return core.ExportResult{}, err
	}
	warnings := e.writer.Warnings()
	if first := e.req.Build.FirstLayer; first > 1 {
		warnings = append(warnings, fmt.Sprintf("%s begins at layer %d, at that layer's height and with nothing below it; schedule from layer 1 for a whole build", fileName, first))
	}
	return core.ExportResult{Warnings: warnings}, nil
}

func (e *exporter) assemble() error {
	if e.next <= e.req.Build.LastLayer {
		return fmt.Errorf("layer %d never came", e.next)
	}
	if _, err := e.draft.WriteString(cli.Footer); err != nil {
		return err
	}
	if _, err := e.draft.Seek(0, io.SeekStart); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(e.req.Dir, fileName))
	if err != nil {
		return err
	}
	if _, err = file.Write(e.writer.Header()); err == nil {
		_, err = io.Copy(file, e.draft)
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}

func (e *exporter) dropDraft() error {
	draft := e.draft
	if e.draft = nil; draft == nil {
		return nil
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}
