// Package clifile is what the exporters of CLI+ and ILT share. An ILT file is a zip of CLI+ files.
package clifile

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/cli"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

// Output is a file that is being written.
type Output struct {
	*cli.Writer
	req     core.ExportRequest
	name    string
	archive bool
}

// Open begins a CLI file of the given name, or with archive an ILT file.
func Open(req core.ExportRequest, name string, archive bool) (*Output, error) {
	writer, err := cli.NewWriter(req.Dir, archive)
	if err != nil {
		return nil, err
	}
	writer.Scheduled = req.Scheduled
	return &Output{Writer: writer, req: req, name: name, archive: archive}, nil
}

// Finish puts the file together.
func (o *Output) Finish() (core.ExportResult, error) {
	err := errors.Join(o.assemble(), o.Close())
	return exporting.Result(o.Writer, o.name, o.req.Build.FirstLayer), err
}

func (o *Output) assemble() error {
	file, err := os.Create(filepath.Join(o.req.Dir, o.name))
	if err != nil {
		return err
	}
	if !o.archive {
		return errors.Join(o.Writer.Finish(func(string) (io.Writer, error) { return file, nil }), file.Close())
	}
	archive := exporting.NewArchive(file)
	if err := o.Writer.Finish(archive.Create); err != nil {
		return errors.Join(err, archive.Abandon())
	}
	return archive.Finish()
}

// Abandon removes what is unfinished.
func (o *Output) Abandon() error { return o.Close() }
