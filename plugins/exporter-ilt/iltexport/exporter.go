// Package iltexport is the exporter of ILT.
package iltexport

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/cli"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
	"github.com/meltplan/meltplan/sdk"
)

const fileName = "build.ilt"

var format = exporting.Format{Name: "the ILT file", WritesWaits: true, KeepsKinds: true}

// Plugin returns the exporter "ilt". It has no settings.
func Plugin() sdk.Plugin {
	return sdk.Exporter(sdk.Definition[struct{}, core.Exporter]{
		Name:    "ilt",
		Version: "1.0.0",
		Summary: "ILT, a zip of CLI+ files, as Aconity's machines take it",
		New:     func(core.Material, struct{}) (core.Exporter, error) { return exporting.For(format, open), nil },
	})
}

type output struct {
	req    core.ExportRequest
	writer *cli.Writer
}

func open(req core.ExportRequest) (*output, error) {
	writer, err := cli.NewWriter(req.Dir, true)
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
	return exporting.Result(o.writer, fileName, o.req.Build.FirstLayer), errors.Join(o.pack(), o.writer.Close())
}

func (o *output) pack() error {
	file, err := os.Create(filepath.Join(o.req.Dir, fileName))
	if err != nil {
		return err
	}
	archive := exporting.NewArchive(file)
	if err := o.writer.Finish(archive.Create); err != nil {
		return errors.Join(err, archive.Abandon())
	}
	return archive.Finish()
}

func (o *output) Abandon() error { return o.writer.Close() }
