// Package ovfexport is the exporter of OpenVectorFormat.
package ovfexport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/format/ovf"
)

const fileName = "build.ovf"

type exporter struct {
	build core.Build
	// file is nil outside an export, and after a failure.
	file   io.Closer
	writer *ovf.Writer
	next   int
}

var errIdle = errors.New("no export is under way: it has not begun, or has failed or finished")

func (e *exporter) Begin(_ context.Context, req core.ExportRequest) error {
	if err := e.close(); err != nil {
		return err
	}
	if req.Dir == "" {
		return errors.New("no folder was given to write into")
	}
	file, err := os.Create(filepath.Join(req.Dir, fileName))
	if err != nil {
		return err
	}
	*e = exporter{build: req.Build, file: file, writer: ovf.NewWriter(file), next: req.Build.FirstLayer}
	return nil
}

func (e *exporter) WriteLayer(ctx context.Context, req core.WriteRequest) error {
	if e.file == nil {
		return errIdle
	}
	err := ctx.Err()
	switch {
	case err != nil:
	case req.Layer != nil && (req.Layer.Number != e.next || e.next > e.build.LastLayer):
		err = fmt.Errorf("layer %d came out of turn in an export of layers %d to %d", req.Layer.Number, e.build.FirstLayer, e.build.LastLayer)
	default:
		err = e.writer.WriteLayer(req)
	}
	if err != nil {
		// The file is left without its header, so no program takes it for whole.
		return errors.Join(err, e.close())
	}
	e.next++
	return nil
}

func (e *exporter) Finish(context.Context) (core.ExportResult, error) {
	if e.file == nil {
		return core.ExportResult{}, errIdle
	}
	err := fmt.Errorf("layer %d never came", e.next)
	if e.next > e.build.LastLayer {
		err = e.writer.Finish()
	}
	if err := errors.Join(err, e.close()); err != nil {
		return core.ExportResult{}, err
	}
	warnings := e.writer.Warnings()
	if first := e.build.FirstLayer; first > 1 {
		warnings = append(warnings, fmt.Sprintf("%s begins at layer %d, at that layer's height and with nothing below it; schedule from layer 1 for a whole build", fileName, first))
	}
	return core.ExportResult{Warnings: warnings}, nil
}

func (e *exporter) close() error {
	file := e.file
	if file == nil {
		return nil
	}
	e.file = nil
	return file.Close()
}
