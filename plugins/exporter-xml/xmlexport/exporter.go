// Package xmlexport is the exporter of OASIS scan XML.
package xmlexport

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/oasis"
)

const (
	layerFolder = "scan"
	archiveName = "build.scn"
)

// output writes each layer twice: as a file, and as a member of the archive.
type output struct {
	req     core.ExportRequest
	archive *archive
	writer  oasis.Writer
	costs   cutCosts
}

func open(req core.ExportRequest) (*output, error) {
	if err := os.Mkdir(filepath.Join(req.Dir, layerFolder), 0o777); err != nil {
		return nil, err
	}
	file, err := os.Create(filepath.Join(req.Dir, archiveName))
	if err != nil {
		return nil, err
	}
	return &output{req: req, archive: newArchive(file)}, nil
}

func (o *output) WriteLayer(req core.WriteRequest) error {
	data, err := o.writer.Encode(req)
	if err != nil {
		return err
	}
	// A machine builds the files in alphabetical order, so all numbers have one width.
	name := fmt.Sprintf("scan_%0*d.xml", max(4, len(strconv.Itoa(max(o.req.Build.Layers, o.req.Build.LastLayer)))), req.Layer.Number)
	if err := os.WriteFile(filepath.Join(o.req.Dir, layerFolder, name), data, 0o666); err != nil {
		return err
	}
	o.costs.add(req)
	return o.archive.add(name, data)
}

func (o *output) Finish() ([]string, error) {
	warnings := append(o.costs.warnings(), o.writer.Warnings()...)
	if first := o.req.Build.FirstLayer; first > 1 {
		warnings = append(warnings, fmt.Sprintf("the machine files begin at layer %d, and a machine would start the build with that one; schedule from layer 1 for a whole build", first))
	}
	return warnings, o.archive.finish()
}

// Abandon leaves the archive without its directory.
func (o *output) Abandon() error { return o.archive.file.Close() }
