package oasis

import (
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// Writer turns scheduled layers into layer files. The zero value is ready to use.
type Writer struct {
	warnings scanpath.Warnings
}

// Encode returns a layer's file. Where the layer was read from OASIS XML, that
// is its source with new powers; otherwise it is built from the marks. The file
// has been read back, and found to hold the request's pieces.
func (w *Writer) Encode(req core.WriteRequest) ([]byte, error) {
	return scanpath.Encode(req, w.encode)
}

// Warnings returns what the files could not keep, each matter once.
func (w *Writer) Warnings() []string { return w.warnings.List() }

func (w *Writer) encode(req core.WriteRequest) (data []byte, err error) {
	if req.Layer.Source.Format == sourceFormat {
		if data, err = rewrite(req); err != nil {
			return nil, err
		}
	} else {
		data = compose(req, &w.warnings)
	}
	if err := verify(data, req); err != nil {
		return nil, fmt.Errorf("the file would not read back as scheduled: %w", err)
	}
	return data, nil
}

func near(a, b core.Point) bool { return a.DistanceMM(b) <= resolutionMM }
