// Package cliexport is the exporter of CLI+.
package cliexport

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/cli"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

const fileName = "build.cli"

var format = exporting.Format{Name: "the CLI file", WritesWaits: true, KeepsKinds: true}

type output struct {
	req    core.ExportRequest
	writer *cli.Writer
}

func open(req core.ExportRequest) (*output, error) {
	writer, err := cli.NewWriter(req.Dir, false)
	if err != nil {
		return nil, err
	}
	writer.Scheduled = req.Scheduled
	return &output{req: req, writer: writer}, nil
}

func (o *output) Encode(req core.WriteRequest, inTurn func(step func())) (exporting.Encoded, error) {
	layer, err := o.writer.Encode(req, inTurn)
	if err != nil {
		return exporting.Encoded{}, err
	}
	return exporting.Encoded{ReadBack: layer.ReadBack, ToleranceMM: cli.ToleranceMM, Append: func() error { return o.writer.Append(layer) }}, nil
}

func (o *output) Finish() (core.ExportResult, error) {
	file, err := os.Create(filepath.Join(o.req.Dir, fileName))
	if err == nil {
		err = errors.Join(o.writer.Finish(func(string) (io.Writer, error) { return file, nil }), file.Close())
	}
	return exporting.Result(o.writer, fileName, o.req.Build.FirstLayer), errors.Join(err, o.writer.Close())
}

func (o *output) Abandon() error { return o.writer.Close() }
