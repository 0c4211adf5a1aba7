// Package xmlexport is the exporter of OASIS scan XML.
package xmlexport

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/oasis"
	"github.com/meltplan/meltplan/plugins/internal/exporting"
)

const (
	layerFolder = "scan"
	archiveName = "build.scn"
)

// output writes each layer as a member of the archive, and as a file if it has a folder for those.
type output struct {
	build   core.Build
	folder  string
	archive *exporting.Archive
	writer  oasis.Writer
}

func (c config) open(req core.ExportRequest) (*output, error) {
	o := &output{build: req.Build, writer: oasis.Writer{Settings: c.settings(), Scheduled: req.Scheduled}}
	if c.ScanFolder {
		o.folder = filepath.Join(req.Dir, layerFolder)
		if err := os.Mkdir(o.folder, 0o777); err != nil {
			return nil, err
		}
	}
	file, err := os.Create(filepath.Join(req.Dir, archiveName))
	if err != nil {
		return nil, err
	}
	o.archive = exporting.NewArchive(file)
	return o, nil
}

var spareTexts = sync.Pool{New: func() any { return new([]byte) }}

// Encode writes the layer's own file at once, since that needs no order. If the
// layer then proves wrong, the export fails, and no file reaches the user.
func (o *output) Encode(req core.WriteRequest, _ func(func())) (exporting.Encoded, error) {
	spare, _ := spareTexts.Get().(*[]byte)
	defer spareTexts.Put(spare)
	text, readBack, err := o.writer.Encode((*spare)[:0], req)
	*spare = text
	if err != nil {
		return exporting.Encoded{}, err
	}
	// A machine builds the files in alphabetical order, so all numbers have one width.
	name := fmt.Sprintf("scan_%0*d.xml", max(4, len(strconv.Itoa(max(o.build.Layers, o.build.LastLayer)))), req.Layer.Number)
	if o.folder != "" {
		if err := os.WriteFile(filepath.Join(o.folder, name), text, 0o666); err != nil {
			return exporting.Encoded{}, err
		}
	}
	zipped, err := exporting.Deflate(name, text)
	return exporting.Encoded{ReadBack: readBack, ToleranceMM: oasis.ResolutionMM, Append: func() error { return o.archive.Add(zipped) }}, err
}

func (o *output) Finish() (core.ExportResult, error) {
	return exporting.Result(&o.writer, archiveName, o.build.FirstLayer), o.archive.Finish()
}

func (o *output) Abandon() error { return o.archive.Abandon() }
