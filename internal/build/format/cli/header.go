package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/meltplan/meltplan/core"
	"github.com/meltplan/meltplan/internal/build/bounds"
	"github.com/meltplan/meltplan/internal/build/scanpath"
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
	head := make([]byte, min(f.Size(), HeadBytes))
	if _, err := io.ReadFull(position{file: f}.rest(), head); err != nil {
		return fmt.Errorf("%s: %w", f.place, err)
	}
	found := headerStart.FindIndex(head)
	if found == nil {
		return notCLI(f.place)
	}
	start := position{f, int64(found[1]), 1 + bytes.Count(head[:found[0]], []byte("\n"))}
	l := newLexer(start.rest(), start, f.Size())
	f.labels, f.scheduled = map[int]label{}, bytes.Contains(head, []byte(scanpath.ScheduledMark))
	for {
		l.skipArguments()
		at := l.position()
		switch keyword, err := l.keyword(); {
		case errors.Is(err, io.EOF):
			return at.errorf("the file ends before $$HEADEREND; it is cut short, so copy or export it again")
		case err != nil:
			return at.wrap(err)
		case keyword != "HEADEREND":
			f.headerCommand(l, keyword, at)
			if l.err != nil {
				return at.errorf("$$%.40s: %w", keyword, l.err)
			}
		case f.ascii == f.binary:
			return at.errorf("the header must have either $$ASCII or $$BINARY; put in the one that the geometry is")
		case f.unitMM == 0:
			return at.errorf("the header has no $$UNITS; add it, as $$UNITS/1 for millimetres")
		default:
			if l.guess != "" {
				f.warnings.Note("encoding", "%s: %s", f.place, l.guess)
			}
			f.geometry = l.position()
			return nil
		}
	}
}

func notCLI(place string) error {
	return fmt.Errorf("%s: there is no $$HEADERSTART in its first %d KiB, so it is not a CLI file; export it again", place, HeadBytes>>10)
}

func (f *file) headerCommand(l *lexer, keyword string, at position) {
	switch keyword {
	case "ASCII":
		f.ascii = true
	case "BINARY":
		f.binary = true
	case "ALIGN":
		f.aligned = true
	case "UNITS":
		unitMM := l.onlyNumber()
		if unitMM < 1e-9 || unitMM > 1000 {
			l.fail("%g mm is no unit of length; give the millimetres in one unit, such as 0.001 or 1", unitMM)
		} else if f.unitMM != 0 && f.unitMM != unitMM {
			l.fail("the unit is given as both %g and %g mm; keep the right one", f.unitMM, unitMM)
		}
		f.unitMM = unitMM
	case "LABEL":
		id := l.integer()
		if len(f.labels) >= maxLabels {
			l.fail("there are more than the limit of %d labels; schedule the build's parts separately", maxLabels)
		}
		f.labels[id] = parseLabel(l.restOfLine())
	case "DIMENSION":
		f.readBox(l, at)
	case "LAYERS":
		f.layers = l.integer()
	case "USERDATA":
		l.skipUserData()
	case "GEOMETRYSTART", "LAYER", "POLYLINE", "HATCHES":
		l.fail("it stands in the header; put $$HEADEREND before it")
	case "POWER", "SPEED", "FOCUS", "SPOTSIZE", "PARAM":
		l.check(f.initial.read(l, keyword, at))
	case "VERSION", "DATE":
	default:
		at.warn("header", "the header has commands that are not known, the first $$%.40s; "+
			"they are passed over, so check that none changes what the numbers mean", keyword)
	}
}

// readBox does without a box that it cannot read, since only 16-bit coordinates need one.
func (f *file) readBox(l *lexer, at position) {
	var fields []string
	for l.more() && len(fields) <= 12 {
		fields = append(fields, string(l.argument()))
	}
	var v []float64
	if len(fields) == 6 || len(fields) == 12 {
		// Twelve fields are six numbers with decimal commas.
		for parts := range slices.Chunk(fields, len(fields)/6) {
			v = append(v, l.parse(strings.Join(parts, ".")))
		}
	}
	f.badBox, l.err = v == nil || l.err != nil, nil
	if f.badBox {
		at.note(0, "box", "$$DIMENSION is not six numbers, and is ignored")
		return
	}
	f.box = new(bounds.OfPoints([]core.Point{{X: v[0], Y: v[1]}, {X: v[3], Y: v[4]}}))
}
