package oasis

import (
	"errors"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/scanpath"
)

// Writer turns scheduled layers into layer files. The zero value is ready to use.
type Writer struct {
	warnings scanpath.Warnings
}

// Encode returns a layer's file. Where the layer was read from OASIS XML, that
// is its source with new powers; otherwise it is built from the marks. The file
// has been read back, and found to hold the request's pieces.
func (w *Writer) Encode(req core.WriteRequest) ([]byte, error) {
	if req.Layer == nil {
		return nil, errors.New("the request has no layer")
	}
	data, err := w.encode(req)
	if err != nil {
		return nil, fmt.Errorf("layer %d: %w", req.Layer.Number, err)
	}
	return data, nil
}

// Warnings returns what the files could not keep, each matter once.
func (w *Writer) Warnings() []string { return w.warnings.List() }

func (w *Writer) encode(req core.WriteRequest) (data []byte, err error) {
	if err := checkRequest(req); err != nil {
		return nil, err
	}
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

func checkRequest(req core.WriteRequest) error {
	marks := req.Layer.Marks
	if len(req.Pieces) != len(marks) {
		return fmt.Errorf("there are %d lines, but powers for %d", len(marks), len(req.Pieces))
	}
	for i := range marks {
		if err := checkMark(&marks[i], req.Pieces[i]); err != nil {
			return fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	return nil
}

func checkMark(mark *core.Mark, pieces []core.Piece) error {
	if mark.Style == nil || len(pieces) == 0 {
		return errors.New("it has no style, or no pieces")
	}
	if err := errors.Join(scanpath.CheckPoint(mark.From), scanpath.CheckPoint(mark.To), scanpath.CheckSpeed(mark.Style.SpeedMMS)); err != nil {
		return err
	}
	// Each cut may have been rounded to 1 µm, which takes it a little off the line.
	const slackMM = 0.002
	at := mark.From
	for i, piece := range pieces {
		if err := scanpath.CheckPower(piece.PowerW); err != nil {
			return err
		}
		if !near(piece.From, at) || i < len(pieces)-1 && !(distanceToLineMM(piece.To, at, mark.To) <= slackMM) {
			return fmt.Errorf("piece %d does not go on along the line", i+1)
		}
		at = piece.To
	}
	if !near(at, mark.To) {
		return errors.New("its pieces do not reach its end")
	}
	return nil
}

func near(a, b core.Point) bool { return a.DistanceMM(b) <= resolutionMM }

// distanceToLineMM returns how far p is from the nearest point between a and b.
func distanceToLineMM(p, a, b core.Point) float64 {
	dx, dy := b.X-a.X, b.Y-a.Y
	if dx == 0 && dy == 0 {
		return p.DistanceMM(a)
	}
	share := ((p.X-a.X)*dx + (p.Y-a.Y)*dy) / (dx*dx + dy*dy)
	return p.DistanceMM(a.Toward(b, min(max(share, 0), 1)))
}
