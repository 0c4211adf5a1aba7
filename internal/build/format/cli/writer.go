package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
)

const (
	// Footer ends a file.
	Footer = "$$GEOMETRYEND\n"
	// ToleranceMM is how far writing can move a coordinate.
	ToleranceMM = 1e-6
)

// Writer turns scheduled layers into ASCII CLI+. A file is [Writer.Header], the
// layers and [Footer]. The zero value is ready to use.
type Writer struct {
	warnings scanpath.Warnings

	// The rest is used only in a layer's turn.

	// labels are in the order of their ids, which count from 1.
	labels []string
	ids    map[string]int
	lasers laserNumbers
	// carried has the last command written on each subject.
	carried map[string]string
	// spotUM is that of the first vector that has one.
	spotUM float64

	layers        int
	lowMM, highMM float64
	box           extent
}

// Encode returns a layer's commands, and the marks that a reader makes of them. The request must have passed
// [scanpath.Encode]. Several layers may be encoded at once, if inTurn runs their steps from the bottom up.
// After an error the Writer must not be used.
func (w *Writer) Encode(req core.WriteRequest, inTurn func(step func())) (data []byte, readBack []core.Mark, err error) {
	d, err := newDraft(req)
	if err != nil {
		return nil, nil, err
	}
	var n names
	if inTurn(func() { n, err = w.admit(d) }); err != nil {
		return nil, nil, err
	}
	data = d.text(&n)
	if readBack, err = readLayer(data, &n, d); err != nil {
		return nil, nil, fmt.Errorf("the file would not read back as scheduled: %w", err)
	}
	w.noteLosses(req, n.spotUM)
	return data, readBack, nil
}

// readLayer reads a layer's commands as any input is read, after those that are in force from the layers below.
func readLayer(data []byte, n *names, d *draft) ([]core.Mark, error) {
	f := &file{place: "its text", header: header{unitMM: 1, labels: map[int]label{}}}
	for i, name := range d.labels {
		f.labels[n.ids[i]] = parseLabel(name)
	}
	whole := io.MultiReader(strings.NewReader(n.standing), bytes.NewReader(data), strings.NewReader(Footer))
	in := &asciiDecoder{file: f, lexer: newLexer(whole, position{line: 1}, bufferBytes)}
	b := markBuilder{marks: slices.Grow([]core.Mark(nil), d.strokes)}
	var r record
	for first := true; ; first = false {
		switch err := in.next(&r); {
		case errors.Is(err, io.EOF):
			return b.marks, nil
		case err != nil:
			return nil, err
		case first != (r.recordType == layerRecord):
			return nil, errors.New("it is not one layer")
		case first && math.Abs(r.zMM-d.heightMM) > ToleranceMM:
			return nil, fmt.Errorf("its height is %g mm, not %g", r.zMM, d.heightMM)
		case !first:
			b.add(f, &r, in.parameters)
		}
	}
}

// Header returns the header for the layers encoded so far, so it is made last. It has no date.
func (w *Writer) Header() []byte {
	out := []byte("$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$VERSION/200\n")
	for i, name := range w.labels {
		out = fmt.Appendf(out, "$$LABEL/%d,%s\n", i+1, name)
	}
	out = append(out, "$$DIMENSION"...)
	separator := byte('/')
	for _, mm := range []float64{w.box.Min.X, w.box.Min.Y, w.lowMM, w.box.Max.X, w.box.Max.Y, w.highMM} {
		out, separator = appendLength(append(out, separator), mm), ','
	}
	return fmt.Appendf(out, "\n$$LAYERS/%d\n$$HEADEREND\n$$GEOMETRYSTART\n", w.layers)
}

// Warnings returns what is peculiar to the format, each matter once.
func (w *Writer) Warnings() []string {
	if !w.lasers.several {
		return w.warnings.List()
	}
	return append([]string{"plain CLI has one laser, so each record's laser is written as $$PARAM/laser_index; check that the machine reads it"}, w.warnings.List()...)
}

func knownKind(kind core.Kind) core.Kind {
	if kind == core.Hatch || kind == core.Contour || kind == core.Support {
		return kind
	}
	return core.Track
}

// labelText keeps a user's text from being read as a separator, a command or a comment.
func labelText(tag string) string {
	const maxRunes = 200
	count := 0
	name := strings.TrimSpace(strings.Map(func(r rune) rune {
		if count++; count > maxRunes {
			return -1
		}
		if !unicode.IsPrint(r) || strings.ContainsRune(`,$/"`, r) {
			return '_'
		}
		return r
	}, tag))
	if name == "" {
		return "part"
	}
	return name
}

// extent is the box around some points.
type extent struct {
	core.Box
	holdsAny bool
}

func (e *extent) include(p core.Point) {
	if !e.holdsAny {
		*e = extent{core.Box{Min: p, Max: p}, true}
	}
	e.Min = core.Point{X: min(e.Min.X, p.X), Y: min(e.Min.Y, p.Y)}
	e.Max = core.Point{X: max(e.Max.X, p.X), Y: max(e.Max.Y, p.Y)}
}

// appendNumber appends the shortest decimal without an exponent that reads back as v.
func appendNumber(out []byte, v float64) []byte {
	if whole := int64(v); float64(whole) == v && math.Abs(v) < 1e15 {
		return strconv.AppendInt(out, whole, 10) // never -0
	}
	return strconv.AppendFloat(out, v, 'f', -1, 64)
}

func appendLength(out []byte, mm float64) []byte { return appendNumber(out, roundMM(mm)) }
