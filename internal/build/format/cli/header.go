package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/scanpath"
	"github.com/meltplan/meltplan/internal/text"
)

const (
	// HeadBytes is how far into a file [Is] and [Open] look for the header.
	HeadBytes = 64 << 10
	maxLabels = 100_000
)

var headerStart = regexp.MustCompile(`(?i)\$\$HEADERSTART`)

// Is reports whether a file that begins with head is CLI.
func Is(head []byte) bool { return headerStart.Match(head) || isWide(head) }

// isWide reports whether head is that of CLI in UTF-16 or UTF-32.
func isWide(head []byte) bool {
	if bytes.IndexByte(head, 0) < 0 || headerStart.Match(head) {
		return false
	}
	return headerStart.Match(bytes.ReplaceAll(head, []byte{0}, nil))
}

type header struct {
	ascii, binary, aligned bool
	unitMM                 float64
	labels                 map[int]label
	// box is nil, and layers zero, where the header gives none.
	box    *core.Box
	layers int
	// badBox is set where it gives a box that cannot be read.
	badBox bool
	// scheduled is set by the [scanpath.ScheduledMark].
	scheduled bool
	// geometry is where the records begin.
	geometry position
}

func (f *file) readHeader() error {
	head := make([]byte, min(f.size, HeadBytes))
	if _, err := io.ReadFull(f.from(0), head); err != nil {
		return fmt.Errorf("%s: %w", f.place, err)
	}
	found := headerStart.FindIndex(head)
	if found == nil {
		return notCLI(f.place)
	}
	start := position{offset: int64(found[1]), line: 1 + bytes.Count(head[:found[0]], []byte("\n"))}
	l := newLexer(f.from(start.offset), start, f.size)
	f.labels, f.scheduled = map[int]label{}, bytes.Contains(head, []byte(scanpath.ScheduledMark))
	for {
		l.skipArguments()
		at := l.position()
		keyword, err := l.keyword()
		switch {
		case errors.Is(err, io.EOF):
			err = errors.New("the file ends before $$HEADEREND; it is cut short, so copy or export it again")
		case keyword == "HEADEREND":
			f.geometry = l.position()
			if l.guess != "" && f.warnings != nil {
				f.warnings.Note("encoding", "%s: %s", f.place, l.guess)
			}
			if err = f.checkHeader(); err == nil {
				return nil
			}
		case err == nil:
			err = inCommand(keyword, f.headerCommand(l, keyword, at))
		}
		if err != nil {
			return f.errorAt(at, err)
		}
	}
}

func notCLI(place string) error {
	return fmt.Errorf("%s: there is no $$HEADERSTART in its first %d KiB, so it is not a CLI file; export it again", place, HeadBytes>>10)
}

func inCommand(keyword string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("$$%.40s: %w", keyword, err)
}

func (f *file) headerCommand(l *lexer, keyword string, at position) (err error) {
	switch keyword {
	case "ASCII":
		f.ascii = true
	case "BINARY":
		f.binary = true
	case "ALIGN":
		f.aligned = true
	case "UNITS":
		return f.readUnits(l)
	case "LABEL":
		return f.readLabel(l)
	case "DIMENSION":
		f.readBox(l, at)
	case "LAYERS":
		f.layers, err = l.integer()
	case "USERDATA":
		return skipUserData(l)
	case "GEOMETRYSTART", "LAYER", "POLYLINE", "HATCHES":
		return errors.New("it stands in the header; put $$HEADEREND before it")
	case "POWER", "SPEED", "FOCUS", "SPOTSIZE", "PARAM":
		return f.readParameter(l, keyword, at, &f.initial)
	case "VERSION", "DATE":
	default:
		f.warnAt(at, "header", "the header has commands that are not known, the first $$%.40s; "+
			"they are passed over, so check that none changes what the numbers mean", keyword)
	}
	return err
}

func (h *header) readUnits(l *lexer) error {
	unitMM, err := l.onlyNumber()
	switch {
	case err != nil:
		return err
	case unitMM < 1e-9 || unitMM > 1000:
		return fmt.Errorf("%g mm is no unit of length; give the millimetres in one unit, such as 0.001 or 1", unitMM)
	case h.unitMM != 0 && h.unitMM != unitMM:
		return fmt.Errorf("the unit is given as both %g and %g mm; keep the right one", h.unitMM, unitMM)
	}
	h.unitMM = unitMM
	return nil
}

func (h *header) readLabel(l *lexer) error {
	id, err := l.integer()
	if err != nil {
		return err
	}
	if len(h.labels) >= maxLabels {
		return fmt.Errorf("there are more than the limit of %d labels; schedule the build's parts separately", maxLabels)
	}
	name, err := l.restOfLine()
	h.labels[id] = parseLabel(withoutPadding(name))
	return err
}

// readBox does without a box that it cannot read, since only 16-bit coordinates need one.
func (f *file) readBox(l *lexer, at position) {
	var fields []string
	var err error
	for l.more() && err == nil && len(fields) <= 12 {
		var field []byte
		field, err = l.argument()
		fields = append(fields, string(field))
	}
	var v [6]float64
	for i := 0; i < len(v) && err == nil; i++ {
		switch len(fields) {
		case 6:
			v[i], err = text.ParseNumber(fields[i])
		case 12: // with decimal commas
			v[i], err = text.ParseNumber(fields[2*i] + "." + fields[2*i+1])
		default:
			err = errors.ErrUnsupported
		}
	}
	if f.badBox = err != nil; f.badBox {
		f.noteAt(at, "box", "$$DIMENSION is not six numbers, and is ignored")
		return
	}
	f.box = &core.Box{Min: core.Point{X: min(v[0], v[3]), Y: min(v[1], v[4])}, Max: core.Point{X: max(v[0], v[3]), Y: max(v[1], v[4])}}
}

// skipUserData goes by the stated length, because the data may hold any bytes.
func skipUserData(l *lexer) error {
	for l.peek(0) != ',' {
		if l.atCommandEnd() {
			return nil
		}
		l.advance()
	}
	l.advance()
	length, err := l.integer()
	for ; length > 0 && err == nil; length-- {
		if l.peek(0) == endOfFile {
			return errors.New("its length reaches beyond the end of the file; copy or export the file again")
		}
		l.advance()
	}
	return err
}

func (h *header) checkHeader() error {
	if h.ascii == h.binary {
		return errors.New("the header must have either $$ASCII or $$BINARY; put in the one that the geometry is")
	}
	if h.unitMM == 0 {
		return errors.New("the header has no $$UNITS; add it, as $$UNITS/1 for millimetres")
	}
	return nil
}

// narrow returns data with wide text turned into UTF-8. Other data may be binary, and stays.
func narrow(place string, data []byte) ([]byte, error) {
	if !isWide(data[:min(len(data), HeadBytes)]) {
		return data, nil
	}
	data, err := text.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", place, err)
	}
	return data, nil
}
