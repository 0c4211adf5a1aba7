// Package ovfexport is the exporter of OpenVectorFormat.
package ovfexport

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/ovf"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

const fileName = "build.ovf"

type output struct {
	*ovf.Writer
	file       io.Closer
	firstLayer int
}

func (c config) open(req core.ExportRequest) (*output, error) {
	file, err := os.Create(filepath.Join(req.Dir, fileName))
	if err != nil {
		return nil, err
	}
	writer := ovf.NewWriter(file, c.settings())
	writer.Scheduled = req.Scheduled
	return &output{Writer: writer, file: file, firstLayer: req.Build.FirstLayer}, nil
}

func (o *output) Finish() (core.ExportResult, error) {
	err := errors.Join(o.Writer.Finish(), o.file.Close())
	return exporting.Result(o.Writer, fileName, o.firstLayer), err
}

// Abandon leaves the file without its header.
func (o *output) Abandon() error { return o.file.Close() }
