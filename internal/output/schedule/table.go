package schedule

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

// table reads a CSV file that meltplan wrote, plain or compressed. It also takes one that a
// spreadsheet has saved again, with another encoding, separator or decimal mark.
type table struct {
	file       *os.File
	compressed bool
	// asWritten says that the text begins as meltplan writes it, so that offsets in it can be trusted.
	asWritten bool
	csv       *csv.Reader
	// skipped is where reading began again, in bytes. Lines of the file cannot be counted after that.
	skipped int64

	names  []string
	places []int // of the names in the file; -1 for an optional one that is missing
	width  int   // of the header, in cells
	// decimalMark is the first point or comma that a number had.
	decimalMark byte

	// cells is the current row, of which the names up to column have been read. err is its first mistake.
	cells  []string
	column int
	err    error
}

const readBufferBytes = 256 << 10

// openTable reads the header, which is the line that has the landmark among its names.
func openTable(path, landmark string, required, optional []string) (*table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	t := &table{file: file, names: slices.Concat(required, optional)}
	if err := t.readHeader(landmark, len(required)); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return t, nil
}

// contentFrom returns the file's text from an offset, at which a row or a gzip member begins.
func (t *table) contentFrom(offset int64) (*bufio.Reader, error) {
	raw := bufio.NewReaderSize(io.NewSectionReader(t.file, offset, math.MaxInt64-offset), readBufferBytes)
	if magic, _ := raw.Peek(2); string(magic) != memberStart[:2] {
		return raw, nil
	}
	t.compressed = true
	text, err := gzip.NewReader(raw)
	if err != nil {
		return nil, t.damaged(err)
	}
	return bufio.NewReaderSize(text, readBufferBytes), nil
}

func (t *table) damaged(err error) error {
	return fmt.Errorf("%s: %w; run the pipeline again to restore it", t.file.Name(), err)
}

func (t *table) readHeader(landmark string, required int) error {
	text, err := t.contentFrom(0)
	if err != nil {
		return err
	}
	start := strings.Join(t.names[:required], ",")
	peeked, err := text.Peek(len(start))
	if err != nil && !errors.Is(err, io.EOF) {
		return t.damaged(err)
	}
	if t.asWritten = string(peeked) == start; !t.asWritten {
		text = bufio.NewReaderSize(transform.NewReader(text, unicode.BOMOverride(transform.Nop)), readBufferBytes)
	}
	if peeked, err = text.Peek(8 << 10); err != nil && !errors.Is(err, io.EOF) {
		return t.damaged(err)
	}
	head := strings.ToLower(string(peeked))
	var lines io.Reader = text
	if !strings.Contains(head, "\n") {
		t.asWritten, head, lines = false, strings.Map(fromOldMac, head), transform.NewReader(text, runes.Map(fromOldMac))
	}
	t.csv = newCSV(lines)
	// A title may stand above the header.
	before, after, found := strings.Cut(head, landmark)
	if i := strings.IndexAny(after, ",;\t"); i >= 0 {
		t.csv.Comma = rune(after[i])
	}
	var header []string
	line := 0
	for found && line <= strings.Count(before, "\n") {
		if header, err = t.csv.Read(); err != nil {
			return t.damaged(err)
		}
		line, _ = t.csv.FieldPos(len(header) - 1)
	}
	for i, name := range t.names {
		place := slices.IndexFunc(header, func(cell string) bool { return strings.EqualFold(strings.TrimSpace(cell), name) })
		if place < 0 && i < required {
			return fmt.Errorf("%s:%d: there is no column %q; give the file that meltplan wrote", t.file.Name(), max(line, 1), name)
		}
		t.places = append(t.places, place)
	}
	t.width = len(header)
	return nil
}

func newCSV(lines io.Reader) *csv.Reader {
	r := csv.NewReader(lines)
	r.ReuseRecord, r.FieldsPerRecord, r.LazyQuotes = true, -1, true
	return r
}

// fromOldMac turns the line ends that Excel for Mac once wrote into the usual ones.
func fromOldMac(c rune) rune {
	if c == '\r' {
		return '\n'
	}
	return c
}

// next moves to the next row that is not blank, or returns io.EOF.
func (t *table) next() (err error) {
	for {
		t.cells, err = t.csv.Read()
		switch {
		case errors.Is(err, io.EOF):
			return io.EOF
		case err != nil:
			return t.damaged(err)
		case !slices.ContainsFunc(t.cells, func(cell string) bool { return strings.TrimSpace(cell) != "" }):
			continue
		case len(t.cells) != t.width:
			return t.wrongRow(fmt.Errorf("the row has %d cells, and the header %d", len(t.cells), t.width))
		}
		t.column, t.err = -1, nil
		return nil
	}
}

// wrongRow adds the current row's place to a mistake.
func (t *table) wrongRow(err error) error {
	if t.skipped > 0 {
		return t.damaged(fmt.Errorf("in the row that begins %q, %w", strings.Join(t.cells[:min(3, len(t.cells))], ","), err))
	}
	line, _ := t.csv.FieldPos(0)
	return fmt.Errorf("%s:%d: %w; run the pipeline again to restore it", t.file.Name(), line, err)
}

// text returns the cell of the next name. So do the methods below, as numbers.
func (t *table) text() string {
	if t.column++; t.places[t.column] < 0 {
		return ""
	}
	return strings.TrimSpace(t.cells[t.places[t.column]])
}

func (t *table) number() float64 { return t.parse(t.text()) }

// optional gives zero for an empty cell.
func (t *table) optional() float64 {
	if cell := t.text(); cell != "" {
		return t.parse(cell)
	}
	return 0
}

// wasEmpty reports whether the cell that was last read, which is a required one, is empty.
func (t *table) wasEmpty() bool { return strings.TrimSpace(t.cells[t.places[t.column]]) == "" }

func (t *table) count() int {
	x := t.number()
	if (x < 1 || x > math.MaxInt32 || x != math.Trunc(x)) && t.err == nil {
		t.err = fmt.Errorf("%s is %g, and must be a whole number from 1", t.names[t.column], x)
	}
	return int(x)
}

func (t *table) parse(cell string) float64 {
	x, mark, ok := parseDecimal(cell)
	if mark != 0 {
		t.decimalMark = cmp.Or(t.decimalMark, mark)
	}
	switch {
	case t.err != nil:
	case !ok:
		t.err = fmt.Errorf("%s is %q, which is not a number", t.names[t.column], cell)
	case mark != 0 && mark != t.decimalMark:
		t.err = fmt.Errorf("%s is %q, but an earlier number has %q as its decimal mark; one of the two must be a thousands separator",
			t.names[t.column], cell, t.decimalMark)
	}
	return x
}

// parseDecimal reads a finite number, and returns its decimal mark if it has one. Up to 15 digits
// and their power of ten are exact as floats, so one division gives just what strconv would.
func parseDecimal(cell string) (x float64, mark byte, ok bool) {
	digits := strings.TrimPrefix(cell, "-")
	var value uint64
	decimals, plain := 0, len(digits) <= 15
	for i := range len(digits) {
		switch c := digits[i]; {
		case c >= '0' && c <= '9':
			value, ok = 10*value+uint64(c-'0'), true
		case (c == '.' || c == ',') && mark == 0:
			mark, decimals = c, len(digits)-1-i
		default:
			plain = false
		}
	}
	if !plain || !ok {
		x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
		return x, mark, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
	}
	if x = float64(value) / powersOfTen[decimals]; len(digits) < len(cell) {
		x = -x
	}
	return x, mark, true
}
