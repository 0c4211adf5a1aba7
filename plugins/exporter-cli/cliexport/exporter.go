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

const (
	fileName = "build.cli"
	// draftName holds the layers until the header, which lists their labels, can be written.
	draftName = "build.cli.layers"
)

var format = exporting.Format{Name: "the CLI file", WritesWaits: true, KeepsKinds: true}

type output struct {
	req    core.ExportRequest
	draft  *os.File
	writer cli.Writer
}

func open(req core.ExportRequest) (*output, error) {
	draft, err := os.Create(filepath.Join(req.Dir, draftName))
	if err != nil {
		return nil, err
	}
	return &output{req: req, draft: draft}, nil
}

func (o *output) Encode(req core.WriteRequest, inTurn func(step func())) (exporting.Encoded, error) {
	data, readBack, err := o.writer.Encode(req, inTurn)
	return exporting.Encoded{ReadBack: readBack, ToleranceMM: cli.ToleranceMM, Append: func() error {
		_, err := o.draft.Write(data)
		return err
	}}, err
}

func (o *output) Finish() ([]string, error) {
	warnings := exporting.WarnOfRaisedStart(o.writer.Warnings(), fileName, o.req.Build.FirstLayer)
	return warnings, errors.Join(o.assemble(), o.Abandon())
}

func (o *output) assemble() error {
	if _, err := o.draft.WriteString(cli.Footer); err != nil {
		return err
	}
	if _, err := o.draft.Seek(0, io.SeekStart); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(o.req.Dir, fileName))
	if err != nil {
		return err
	}
	if _, err = file.Write(o.writer.Header()); err == nil {
		_, err = io.Copy(file, o.draft)
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}

// Abandon removes the draft.
func (o *output) Abandon() error { return errors.Join(o.draft.Close(), os.Remove(o.draft.Name())) }
