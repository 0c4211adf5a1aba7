// Package xmlexport is the exporter of OASIS scan XML.
package xmlexport

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/format/oasis"
)

const (
	layerFolder = "scan"
	archiveName = "build.scn"
)

// exporter writes each layer twice: as a file, and as a member of the archive.
type exporter struct {
	req core.ExportRequest
	// archive is nil outside an export, and after a failure.
	archive *archive
	writer  oasis.Writer
	costs   cutCosts
	next    int
}

var errNotBegun = errors.New("no export is under way: it has not begun, or has failed or finished")

func (e *exporter) Begin(_ context.Context, req core.ExportRequest) error {
	if err := e.abandon(nil); err != nil {
		return err
	}
	if req.Dir == "" {
		return errors.New("no folder was given to write into")
	}
	if err := os.Mkdir(filepath.Join(req.Dir, layerFolder), 0o777); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(req.Dir, archiveName))
	if err != nil {
		return err
	}
	*e = exporter{req: req, archive: newArchive(file), next: req.Build.FirstLayer}
	return nil
}

func (e *exporter) WriteLayer(ctx context.Context, req core.WriteRequest) error {
	if e.archive == nil {
		return errNotBegun
	}
	if err := e.writeLayer(ctx, req); err != nil {
		return e.abandon(err)
	}
	return nil
}

func (e *exporter) writeLayer(ctx context.Context, req core.WriteRequest) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	data, err := e.writer.Encode(req)
	if err != nil {
		return err
	}
	if build := e.req.Build; req.Layer.Number != e.next || e.next > build.LastLayer {
		return fmt.Errorf("layer %d came out of turn in an export of layers %d to %d", req.Layer.Number, build.FirstLayer, build.LastLayer)
	}
	// A machine builds the files in alphabetical order, so all numbers have one width.
	name := fmt.Sprintf("scan_%0*d.xml", max(4, len(strconv.Itoa(max(e.req.Build.Layers, e.req.Build.LastLayer)))), e.next)
	if err := os.WriteFile(filepath.Join(e.req.Dir, layerFolder, name), data, 0o666); err != nil {
		return err
	}
	e.costs.add(req)
	e.next++
	return e.archive.add(name, data)
}

func (e *exporter) Finish(context.Context) (core.ExportResult, error) {
	if e.archive == nil {
		return core.ExportResult{}, errNotBegun
	}
	if e.next <= e.req.Build.LastLayer {
		return core.ExportResult{}, e.abandon(fmt.Errorf("layer %d never came", e.next))
	}
	err := e.archive.finish()
	if e.archive = nil; err != nil {
		return core.ExportResult{}, err
	}
	warnings := append(e.costs.warnings(), e.writer.Warnings()...)
	if first := e.req.Build.FirstLayer; first > 1 {
		warnings = append(warnings, fmt.Sprintf("the machine files begin at layer %d, and a machine would start the build with that one; schedule from layer 1 for a whole build", first))
	}
	return core.ExportResult{Warnings: warnings}, nil
}

// abandon ends a failed export. The archive gets no directory, so no program takes it for whole.
func (e *exporter) abandon(cause error) error {
	if e.archive == nil {
		return cause
	}
	file := e.archive.file
	e.archive = nil
	return errors.Join(cause, file.Close())
}
