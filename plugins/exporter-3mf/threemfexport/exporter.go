// Package threemfexport is the exporter of 3MF Toolpath.
package threemfexport

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/threemf"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

const fileName = "build.3mf"

type output struct {
	writer     *threemf.Writer
	archive    *exporting.Archive
	firstLayer int
}

func (c config) open(req core.ExportRequest) (*output, error) {
	settings := c.settings()
	settings.Scheduled = req.Scheduled
	writer, err := threemf.NewWriter(settings, req.Contents)
	if err != nil {
		return nil, err
	}
	file, err := os.Create(filepath.Join(req.Dir, fileName))
	if err != nil {
		return nil, err
	}
	return &output{writer: writer, archive: exporting.NewArchive(file), firstLayer: req.Build.FirstLayer}, nil
}

func (o *output) Encode(req core.WriteRequest, inTurn func(func())) (exporting.Encoded, error) {
	layer, err := o.writer.Encode(req, inTurn)
	if err != nil {
		return exporting.Encoded{}, err
	}
	zipped, err := exporting.Deflate(layer.Name, layer.XML)
	encoded, list := layer.Encoded, layer.Append
	encoded.Append = func() error {
		if err := o.archive.Add(zipped); err != nil {
			return err
		}
		return list()
	}
	return encoded, err
}

func (o *output) Finish() (core.ExportResult, error) {
	if err := o.writer.Finish(o.archive.Create); err != nil {
		return core.ExportResult{}, errors.Join(err, o.Abandon())
	}
	return exporting.Result(o.writer, fileName, o.firstLayer), o.archive.Finish()
}

func (o *output) Abandon() error { return o.archive.Abandon() }
