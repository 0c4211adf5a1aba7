package oasis

import (
	"bytes"
	"fmt"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

// Settings are what a file must state, and an input in another format may not.
type Settings struct {
	DosingFactor float64
	Scanner      core.Scanner
}

// UsualSettings are those of the OASIS Challenge.
var UsualSettings = Settings{DosingFactor: 1.5, Scanner: scancard.Usual}

// Writer turns scheduled layers into layer files. It is safe for concurrent use.
type Writer struct {
	Settings Settings
	// Scheduled ends each file with the [scanpath.ScheduledMark].
	Scheduled bool
	scanpath.Teller
}

// Encode appends a layer's file to out, and returns it with the marks that it reads back as. Where
// the layer was read from OASIS XML, the file is its source with new powers; otherwise it is built from the marks.
func (w *Writer) Encode(out []byte, req core.WriteRequest) (file []byte, readBack []core.Mark, err error) {
	if req.Layer.Source.Format != sourceFormat {
		file = w.compose(out, req)
	} else if file, err = rewrite(out, req); err != nil {
		return nil, nil, err
	} else if w.Settings != UsualSettings {
		w.Said.Note("settings", "the settings for dosing and the scanner are not used, because an OASIS XML input keeps its own")
	}
	if w.Scheduled && !isMarked(file) {
		file = append(file, "<!-- "+scanpath.ScheduledMark+" -->\n"...)
	}
	if size := len(file) - len(out); size > maxFileBytes {
		return nil, nil, fmt.Errorf("its file would have %d MiB, more than the limit of %d MiB; "+
			"schedule the build's parts separately", size>>20, maxFileBytes>>20)
	}
	doc, readBack, err := parseMarks(file[len(out):])
	if err != nil {
		return nil, nil, fmt.Errorf("its file would not be readable: %w", err)
	}
	defer doc.release()
	if doc.thicknessMM != req.Layer.ThicknessMM {
		return nil, nil, fmt.Errorf("its file would give a thickness of %g mm, not %g", doc.thicknessMM, req.Layer.ThicknessMM)
	}
	return file, readBack, nil
}

// isMarked looks after the root element, where a comment is in no reader's way.
func isMarked(file []byte) bool {
	const endBytes = 256
	return bytes.Contains(file[max(0, len(file)-endBytes):], []byte(scanpath.ScheduledMark))
}

func parseMarks(text []byte) (*document, []core.Mark, error) {
	doc, err := parse(text)
	if err != nil {
		return nil, nil, err
	}
	marks, err := doc.marks()
	return doc, marks, err
}

func near(a, b core.Point) bool { return a.DistanceMM(b) <= ResolutionMM }
