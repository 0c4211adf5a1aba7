package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"unicode"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/build/format/scancard"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

const (
	footer = "$$GEOMETRYEND\n"
	// ToleranceMM is how far writing can move a coordinate.
	ToleranceMM = 1e-6
)

// Writer turns scheduled layers into ASCII CLI+: one file, or the members of an ILT archive.
// After an error it must only be closed.
type Writer struct {
	// Scheduled puts the [scanpath.ScheduledMark] in each header.
	Scheduled bool

	scanpath.Teller
	archive bool

	// spool holds the layers until the headers, which list their labels, can be written. It belongs to append.
	spool    *os.File
	spooled  int64
	appended int

	// The rest is used only in a layer's turn. sheets are in the order in which they are scanned.
	sheets    []*sheet
	heightsMM []float64
	lasers    laserNumbers
	// spotUM is that of the first vector that has one.
	spotUM float64
}

// NewWriter returns a writer of one CLI file, or with archive of an ILT's members. Until it is closed, it keeps a file in dir.
func NewWriter(dir string, archive bool) (*Writer, error) {
	spool, err := os.CreateTemp(dir, "layers-")
	if err != nil {
		return nil, err
	}
	w := &Writer{archive: archive, spool: spool, lasers: laserNumbers{byName: scancard.Lasers{}}}
	if !archive {
		w.sheets = []*sheet{newSheet(nil)}
	}
	return w, nil
}

// Encode takes a request that has passed [scanpath.Encode]. Several layers may be encoded
// at once, if inTurn runs their steps from the bottom up.
func (w *Writer) Encode(req core.WriteRequest, inTurn func(step func())) (scanpath.Encoded, error) {
	drafts, err := draftsOf(req, w.archive)
	if err != nil {
		return scanpath.Encoded{}, err
	}
	var spotUM float64
	inTurn(func() {
		err = w.admit(roundMM(req.Layer.HeightMM), drafts)
		spotUM = w.spotUM
	})
	if err != nil {
		return scanpath.Encoded{}, err
	}
	b, sheets, texts := newMarkBuilder(0, countPieces(req)), make([]*sheet, len(drafts)), make([][]byte, len(drafts))
	for i, d := range drafts {
		sheets[i], texts[i] = d.sheet, d.text()
		if err := d.readBack(texts[i], b); err != nil {
			return scanpath.Encoded{}, fmt.Errorf("the file would not read back as scheduled: %w", err)
		}
	}
	w.noteLosses(req, spotUM)
	return scanpath.Encoded{ReadBack: b.marks, ToleranceMM: ToleranceMM, Append: func() error { return w.append(sheets, texts) }}, nil
}

// readBack reads a draft's commands as any input is read, after those that are in force from the layers below.
func (d *draft) readBack(text []byte, b *markBuilder) error {
	f := &file{place: "its text", header: header{unitMM: 1, labels: map[int]label{}}}
	if d.member != nil {
		f.member = &d.member.label
	}
	for i, name := range d.labels.All {
		f.labels[d.ids[i]] = parseLabel(name)
	}
	whole := io.MultiReader(strings.NewReader(d.standing), bytes.NewReader(text), strings.NewReader(footer))
	in := &asciiDecoder{lexer: newLexer(whole, position{file: f, line: 1}, int64(len(d.standing)+len(text)+len(footer)))}
	for r := new(record); ; b.add(r, in.parameters) {
		switch err := in.next(r); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case r.recordType == layerRecord:
			return errors.New("it is not one layer")
		}
	}
}

// append adds a layer's text for each of its sheets.
func (w *Writer) append(sheets []*sheet, texts [][]byte) error {
	for i, text := range texts {
		if _, err := w.spool.Write(text); err != nil {
			return err
		}
		sheets[i].chunks = append(sheets[i].chunks, chunk{layer: w.appended, offset: w.spooled, size: int64(len(text))})
		w.spooled += int64(len(text))
	}
	w.appended++
	return nil
}

// Finish writes each file to the writer that create returns. A lone CLI file has no name.
func (w *Writer) Finish(create func(name string) (io.Writer, error)) error {
	if len(w.heightsMM) == 0 {
		return errors.New("there is no layer to write")
	}
	if w.archive {
		return w.finishArchive(create)
	}
	out, err := create("")
	if err != nil {
		return err
	}
	return w.assemble(out, w.sheets[0], 0, len(w.heightsMM))
}

// assemble writes a sheet with a range of the layers. The buffer tells of an error when it is flushed.
func (w *Writer) assemble(to io.Writer, s *sheet, from, end int) error {
	out, chunks := bufio.NewWriterSize(to, 1<<16), s.chunks
	_, _ = out.Write(s.header(w.heightsMM[from:end], w.Scheduled))
	for layer := from; layer < end; layer++ {
		fmt.Fprintf(out, "$$LAYER/%s\n", appendLength(nil, w.heightsMM[layer]))
		if len(chunks) > 0 && chunks[0].layer == layer {
			if _, err := io.CopyN(out, io.NewSectionReader(w.spool, chunks[0].offset, chunks[0].size), chunks[0].size); err != nil {
				return err
			}
			chunks = chunks[1:]
		}
	}
	_, _ = out.WriteString(footer)
	return out.Flush()
}

// header has no date, so that the same schedule gives the same bytes.
func (s *sheet) header(heightsMM []float64, scheduled bool) []byte {
	out := []byte("$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$VERSION/200\n")
	if scheduled {
		out = append(out, "//"+scanpath.ScheduledMark+"//\n"...)
	}
	for i, name := range s.labels.All {
		out = fmt.Appendf(out, "$$LABEL/%d,%s\n", i+1, name)
	}
	box := s.box
	if box == bounds.None() {
		box = core.Box{}
	}
	out = append(out, "$$DIMENSION"...)
	separator := byte('/')
	for _, mm := range []float64{box.Min.X, box.Min.Y, heightsMM[0], box.Max.X, box.Max.Y, heightsMM[len(heightsMM)-1]} {
		out, separator = appendLength(append(out, separator), mm), ','
	}
	return fmt.Appendf(out, "\n$$LAYERS/%d\n$$HEADEREND\n$$GEOMETRYSTART\n", len(heightsMM))
}

// Close removes the writer's own file.
func (w *Writer) Close() error { return errors.Join(w.spool.Close(), os.Remove(w.spool.Name())) }

// labelText keeps a user's text from being read as a separator, a command or a comment.
func labelText(tag string) string {
	const maxRunes = 200
	safe := func(r rune) rune {
		if !unicode.IsPrint(r) || strings.ContainsRune(`,$/"`, r) {
			return '_'
		}
		return r
	}
	return cmp.Or(strings.TrimSpace(strings.Map(safe, fmt.Sprintf("%.*s", maxRunes, tag))), "part")
}

// appendNumber appends the shortest decimal without an exponent that reads back as v.
func appendNumber(out []byte, v float64) []byte {
	if whole := int64(v); float64(whole) == v && math.Abs(v) < 1e15 {
		return strconv.AppendInt(out, whole, 10) // never -0
	}
	return strconv.AppendFloat(out, v, 'f', -1, 64)
}

func appendLength(out []byte, mm float64) []byte { return appendNumber(out, roundMM(mm)) }
