package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/meltplan/meltplan/core"
)

// verify reads a layer's commands as any input is read, and compares them with the request.
func (w *Writer) verify(data []byte, req core.WriteRequest) error {
	heightMM, marks, err := w.readLayer(data)
	if err != nil {
		return err
	}
	if math.Abs(heightMM-req.Layer.HeightMM) > 1e-6 {
		return fmt.Errorf("its height is %g mm, not %g", heightMM, req.Layer.HeightMM)
	}
	for i, pieces := range req.Pieces {
		style := req.Layer.Marks[i].Style
		for _, piece := range pieces {
			if piece.PowerW == 0 {
				continue // it does not read back as a mark
			}
			if len(marks) == 0 || !w.matches(&marks[0], piece, style) {
				return fmt.Errorf("line %d should be a %s from %v to %v at %g W and %g mm/s", i+1, style.Kind, piece.From, piece.To, piece.PowerW, style.SpeedMMS)
			}
			marks = marks[1:]
		}
	}
	if len(marks) > 0 {
		return fmt.Errorf("%d of its lines were not asked for", len(marks))
	}
	return nil
}

func (w *Writer) readLayer(data []byte) (heightMM float64, marks []core.Mark, err error) {
	content := bytes.NewReader(append(data[:len(data):len(data)], Footer...))
	f := &file{place: "its text", content: content, size: content.Size(), header: header{unitMM: 1, labels: w.readBack}}
	in := f.decoder(position{line: 1}, parameters{}, f.size)
	var b markBuilder
	var r record
	for first := true; ; first = false {
		switch err := in.next(&r); {
		case errors.Is(err, io.EOF):
			return heightMM, b.marks, nil
		case err != nil:
			return 0, nil, err
		case first != (r.recordType == layerRecord):
			return 0, nil, errors.New("it is not one layer")
		case first:
			heightMM = r.zMM
		default:
			_, p := in.state()
			b.add(f, &r, p)
		}
	}
}

func (w *Writer) matches(got *core.Mark, piece core.Piece, want *core.Style) bool {
	s := got.Style
	return same(got.From, piece.From) && same(got.To, piece.To) && got.PowerW == piece.PowerW &&
		s.SpeedMMS == want.SpeedMMS && s.FocusShiftMM == want.FocusShiftMM &&
		s.Kind == knownKind(want.Kind) && s.Laser == strconv.Itoa(w.lasers.number(want.Laser))
}
